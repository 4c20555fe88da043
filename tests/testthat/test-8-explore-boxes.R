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

test_that("boxes are of the prepared rows", {
  x <- list(a = cbind(u = c(1, 10, 100)), b = cbind(u = c(10, 100, 1000)))
  expect_equal(plot_boxplots(x, prepare = log10)$data$middle, 1:2)
  expect_equal(plot_boxplots(x, hybrid_kmeans(x, 2, prepare = log10))$data$middle, 1:2)
  spread <- sqrt(mean((c(0:2, 1:3) - 1.5)^2))
  expect_equal(plot_boxplots(x, prepare = log10, rescale = TRUE)$data$middle, 1:2 / spread)
})

test_that("of many variables, those that differ most are drawn", {
  rows <- matrix(sin(1:100), 5, dimnames = list(NULL, paste0("v", 1:20)))
  x <- list(rows, t(t(rows) + 1:20))
  expect_identical(levels(plot_boxplots(x)$data$variable), paste0("v", 9:20))
  expect_match(plot_boxplots(x)$labels$caption, "12 of 20")
  expect_identical(nlevels(plot_boxplots(x, vars = 1:20)$data$variable), 20L)
})
