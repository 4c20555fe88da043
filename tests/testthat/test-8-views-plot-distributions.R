test_that("boxes are the samples' quantiles, or their means by cluster", {
  set.seed(1)
  x <- varied_samples(4, sizes = 40:41)
  expected <- sapply(x, apply, 2, quantile, c(0.05, 0.25, 0.5, 0.75, 0.95), type = 2)
  plot <- plot_boxplots(x, c("b", "a", "b", "a"))
  expect_equal(c(t(plot$data[box_parts])), c(expected), tolerance = 1e-6)
  expect_identical(plot$data$place, rep(c(3L, 1L, 4L, 2L), each = 2))
  expect_draws(plot)
  means <- plot_boxplots(x, c("b", "a", "b", "a"), by = "cluster")$data
  expect_equal(c(t(means[1:2, box_parts])), rowMeans(expected[, c(2, 4)]), tolerance = 1e-6)
})

test_that("a long table is read as its clustering read it", {
  set.seed(2)
  fit <- hybrid_kmeans(iris, 2, group = "Species", vars = c("Petal.Width", "Sepal.Width"))
  expect_identical(levels(plot_boxplots(iris, fit)$data$variable), c("Petal.Width", "Sepal.Width"))
  expect_draws(plot_barycenters(iris, fit))
})

test_that("barycenters are drawn from rows or from triples", {
  set.seed(3)
  x <- grouped_samples(c(0, 5), 3, d = 3)
  fit <- hybrid_kmeans(x, 2)
  plot <- plot_barycenters(fit, show = c(3, 1))
  drawn <- c(tapply(plot$data$x, plot$data$cluster, mean))
  expect_equal(drawn, sapply(fit$centers, function(center) {
    center$mean[[3]]
  }))
  expect_draws(plot)
  expect_draws(plot_barycenters(x, fit, show = "V2"))
  expect_draws(plot_barycenters(list(1, 2)))
  expect_refusal(plot_barycenters(fit, show = 4), "one or two of the variables")
  expect_refusal(plot_barycenters(mds_kmeans(x, 2)), "Pass the samples")
})
