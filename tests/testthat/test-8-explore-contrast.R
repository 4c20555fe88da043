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
  bars <- plot_contrast(list(grid, moved), 1:2, shape = "marginal")$data
  expect_equal(unname(tapply(bars$squared, bars[1:2], sum)[c("a", "b", "c"), ]), diag(c(4, 9, 0)))
})
