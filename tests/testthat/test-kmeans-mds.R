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
