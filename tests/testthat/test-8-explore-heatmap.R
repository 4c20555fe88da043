test_that("the heat map holds the distances in cluster order", {
  x <- list(a = 0, b = 10, c = 1)
  for (marked in list(x, dist(unlist(x)))) {
    plot <- plot_heatmap(marked, c(2, 1, 2))
    expect_equal(sort(plot$data$distance[1:3]), c(0, 9, 10))
    expect_draws(plot)
  }
  expect_identical(nrow(plot_heatmap(dist(1:1000))$data), 250000L)
})

test_that("distances are drawn pair against pair", {
  plot <- plot_distances(dist(1:3), list(double = dist(2 * 1:3), same = dist(1:3)))
  expect_identical(plot$data$y, plot$data$x * rep(2:1, each = 3))
  expect_draws(plot)
  expect_draws(plot_distances(dist(1:300), dist(sqrt(1:300))))
  expect_refusal(plot_distances(dist(1:3), dist(1:4)), "different samples")
  expect_refusal(plot_distances(dist(1:3), 1:3), "finite distance")
})

test_that("an outlier does not take the heat map's colours from the others", {
  plot <- plot_heatmap(dist(c(1:20, 1000)))
  cells <- ggplot2::layer_data(plot)
  expect_length(unique(cells$fill[plot$data$distance %in% 1:19]), 19)
  expect_match(plot$labels$caption, "share one colour")
})
