test_that("maps draw for one sample, for equal ones and for many clusters", {
  set.seed(3)
  expect_draws(autoplot(hybrid_transform(cars)))
  expect_draws(autoplot(hybrid_kmeans(list(cars, cars), 1)))
  expect_draws(autoplot(hybrid_kmeans(list(1:3, 5:9), 2)))
  expect_draws(autoplot(hybrid_kmeans(varied_samples(60), 50)))
})

test_that("labels colour the map, matched by name", {
  x <- list(a = 1:3, b = 2:5, c = 7:9)
  plot <- plot_map(x, cluster = c(c = "u", a = "v", b = "u"))
  expect_identical(plot$data$cluster, factor(c("v", "u", "u")))
  expect_refusal(plot_map(x, cluster = 1:2), "each of the 3 samples")
})

test_that("a subject's samples are joined in the order of their colours", {
  x <- hybrid_transform(annotated_points(12), "gaussian")
  for (subject in list("arm", ~arm, sample_info(x)$arm)) {
    plot <- plot_map(x, "age", subject = subject)
    lines <- ggplot2::layer_data(plot, 1)
    drawn <- sample_info(x)[match(lines$x, plot$data$x), ]
    expect_same_groups(lines$group, drawn$arm)
    expect_false(any(tapply(drawn$age, drawn$arm, is.unsorted)))
  }
  expect_draws(plot_map(hybrid_dist(x), subject = c(NA, rep(1:5, 2), 6)))
})
