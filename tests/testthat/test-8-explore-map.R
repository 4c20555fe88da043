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

test_that("show_names works alike in every plot that draws a map", {
  set.seed(1)
  x <- hybrid_transform(varied_samples(6))
  pops <- hybrid_populations(varied_samples(6), 2)
  pca <- hybrid_pca(x)
  clusters <- hybrid_kmeans(x, 2)
  withr::local_pdf(NULL)
  plots <- list(
    function(...) plot_map(x, ...), function(...) autoplot(x, ...), function(...) plot(pca, ...),
    function(...) plot(clusters, ...), function(...) autoplot(pops, type = "map", ...)
  )
  is_named <- function(plot) {
    any(vapply(plot$layers, function(layer) inherits(layer$geom, "GeomTextRepel"), TRUE))
  }
  for (map in plots) {
    expect_true(is_named(map()))
    expect_false(is_named(map(show_names = FALSE)))
    expect_refusal(map(show_names = "yes"), "`show_names`")
  }
  many <- hybrid_transform(varied_samples(21), "gaussian")
  expect_false(is_named(plot_map(many)))
  expect_true(is_named(plot_map(many, show_names = TRUE)))
  expect_true(is_named(plot_map(many, NULL, TRUE)))
  expect_false(is_named(autoplot(pca, NULL, NULL, FALSE)))
  expect_refusal(plot_map(x, show_names = "a"), "`show_names` must be `TRUE` or `FALSE`")
})
