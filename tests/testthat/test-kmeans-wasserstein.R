test_that("it is k-means on quantile functions", {
  set.seed(1)
  x <- varied_samples(30, d = 1, sizes = c(4, 5, 6, 10, 12))
  quantiles <- t(sapply(x, function(rows) rep(sort(rows), each = 60 / nrow(rows))))
  for (cut in c(0, 9)) {
    kept <- quantiles[, (cut + 1):(60 - cut)]
    fit <- wasserstein_kmeans(x, 4, delta = cut / 60)
    again <- kmeans(kept, rowsum(kept, fit$cluster) / fit$size, algorithm = "Lloyd")
    expect_identical(unname(fit$cluster), again$cluster)
    expect_equal(fit$withinss, again$withinss / ncol(kept))
    expect_equal(c(hybrid_dist(fit$transform)), c(wasserstein_dist(x, delta = cut / 60)))
    expect_identical(predict(fit, x), fit$cluster)
  }
})

test_that("masses count, and centers are mean quantiles", {
  fit <- wasserstein_kmeans(list(c(0, 4), c(2, 6)), 1, mass = list(c(1, 3), c(1, 1)))
  expect_equal(c(hybrid_points(fit$centers)[[1]]), rep(c(1, 3, 5), c(50, 50, 100)))
  expect_output(print(fit), "Wasserstein k-means: 2 samples")
  expect_draws(autoplot(fit))
})

test_that("several variables are refused", {
  expect_snapshot(wasserstein_kmeans(list(cars, cars + 1), 2), error = TRUE)
  expect_refusal(wasserstein_kmeans(list(1, 2), 2, delta = 0.5), "under 0.5")
})
