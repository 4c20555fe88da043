test_that("the heat map holds the distances in cluster order", {
  x <- list(a = 0, b = 10, c = 1)
  for (subject in list(x, dist(unlist(x)))) {
    plot <- plot_heatmap(subject, c(2, 1, 2))
    expect_equal(sort(plot$data$distance[1:3]), c(0, 9, 10))
    expect_draws(plot)
  }
  expect_identical(nrow(plot_heatmap(dist(1:1000))$data), 160000L)
})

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

test_that("distances are drawn pair against pair", {
  plot <- plot_distances(dist(1:3), list(double = dist(2 * 1:3), same = dist(1:3)))
  expect_identical(plot$data$y, plot$data$x * rep(2:1, each = 3))
  expect_draws(plot)
  expect_draws(plot_distances(dist(1:300), dist(sqrt(1:300))))
  expect_refusal(plot_distances(dist(1:3), dist(1:4)), "different samples")
  expect_refusal(plot_distances(dist(1:3), 1:3), "finite distance")
})

test_that("a contrast adds up to the distance, under every shape", {
  set.seed(4)
  x <- varied_samples(6, d = 3)
  for (shape in c("tangent", "marginal", "polynomial", "gaussian")) {
    fit <- hybrid_kmeans(x, 2, shape = shape, component_weights = 1:3)
    plot <- plot_contrast(fit)
    terms <- sapply(components, function(term) hybrid_dist(fit$centers, component = term)^2)
    expect_equal(c(tapply(plot$data$squared, plot$data$component, sum)), terms)
    expect_draws(plot)
  }
  expect_refusal(plot_contrast(fit, between = c(1, 3)), "two different clusters")
})

test_that("a contrast blames the variables that differ", {
  grid <- as.matrix(expand.grid(a = c(-1, 1), b = c(-1, 1), c = c(-1, 1)))
  moved <- cbind(a = grid[, 1] + 2, b = 4 * grid[, 2], c = grid[, 3])
  bars <- plot_contrast(list(grid, moved), 1:2)$data
  expect_equal(unname(tapply(bars$squared, bars[1:2], sum)[c("a", "b", "c"), ]), diag(c(4, 9, 0)))
})
