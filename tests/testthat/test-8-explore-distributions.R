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

test_that("a barycenter's curve is that of the mean quantiles, with its members' tails", {
  quantiles <- qexp(ppoints(2000))
  x <- lapply(1:3, function(j) cbind(skewed = exp(j * quantiles), other = sin(j * 1:2000)))
  plot <- plot_barycenters(x, show = "skewed", prepare = function(x) cbind(log(x[, 1]), x[, 2]))
  members <- ggplot2::layer_data(plot, 1)
  expect_equal(plot$data$y, members$y[members$group == 2])
  expect_gt(max(plot$data$x), 3 * qexp(0.999))
  tail <- plot$data$x > 4 & plot$data$x < 7
  expect_equal(plot$data$y[tail], dexp(plot$data$x[tail], 1 / 2), tolerance = 0.05)
})

test_that("many amounts make a panel for each quarter", {
  x <- annotated_points(16)
  panels <- levels(plot_barycenters(x, 1:16 + 0.5, show = "a")$data$cluster)
  expect_identical(panels, c("1.5 to 4.5", "5.5 to 8.5", "9.5 to 12.5", "13.5 to 16.5"))
})
