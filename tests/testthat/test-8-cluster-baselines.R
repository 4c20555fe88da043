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

test_that("it is k-means on the classical scaling of exact distances", {
  set.seed(1)
  x <- varied_samples(20)
  fit <- mds_kmeans(x, 3, dims = 4, nstart = 50)
  points <- cmdscale(wasserstein_dist(x), 4)
  expected <- kmeans(points, 3, nstart = 50)
  expect_equal(c(dist(fit$points)), c(dist(points)))
  expect_equal(fit$tot.withinss, expected$tot.withinss)
  expect_identical(adjusted_rand(fit$cluster, expected$cluster), 1)
  expect_output(print(summary(fit)), "4 dimensions keep")
  expect_draws(autoplot(fit))
})

test_that("it takes ready distances, and more dimensions than there are", {
  expect_identical(unname(mds_kmeans(dist(c(1, 2, 9)), 2, dims = 5)$cluster), c(1L, 1L, 2L))
  expect_refusal(mds_kmeans(list(1, 2), 3), "only 2 samples")
})

test_that("medoids are the samples with the least sum of statistics", {
  skip_if_not_installed("cluster")
  set.seed(4)
  x <- setNames(grouped_samples(c(0, 3), 6), letters[1:12])
  table <- as.matrix(energy_dist(x))
  sums <- combn(12, 2, function(pair) sum(apply(table[, pair], 1, min)))
  fit <- energy_kmedoids(x, 2)
  expect_equal(fit$objective, min(sums))
  expect_identical(fit$medoids, combn(letters[1:12], 2)[, which.min(sums)])
  expect_identical(unname(fit$cluster), rep(1:2, each = 6))
  expect_identical(energy_kmedoids(x, 12)$size, rep(1L, 12))
  expect_output(print(fit), "Medoids: ")
  expect_draws(autoplot(fit))
  expect_refusal(energy_kmedoids(list(1, 1, 1, 2), 3), "only 2 distinct")
  expect_refusal(without_packages(energy_kmedoids(x, 2)), "install.packages")
})
