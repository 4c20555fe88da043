test_that("a sample between clusters is unstable, and the others are not", {
  set.seed(1)
  exact <- function(mean) scale(rnorm(50)) + mean
  x <- lapply(c(0, 0, 0, 0, 2, 4, 4, 4, 4), exact)
  fit <- hybrid_stability(x, 2, replicates = 40)
  expect_true(all(fit$stability[-5, c("reference", "rows")] == 1))
  expect_lt(abs(fit$stability[5, "rows"] - 0.5), 0.25)
  expect_output(print(fit), "1 sample keeps its cluster in under 80% of runs: \"5\"")
  expect_named(
    augment(fit), c("sample", ".cluster", ".distance", ".reference", ".rows", ".silhouette")
  )
  expect_draws(autoplot(fit))
})

test_that("fresh references unsettle a clustering of noise", {
  set.seed(2)
  x <- replicate(20, normal_rows(300, 3), FALSE)
  expect_lt(mean(hybrid_stability(x, 3, 5, shape = "paper")$stability[, "reference"]), 0.7)
})

test_that("clusters are matched whatever their numbers", {
  expect_identical(
    same_cluster(c(1, 1, 2, 2, 3, 0, 0), c(3, 3, 1, 2, 2, 0, 1)),
    c(TRUE, TRUE, TRUE, FALSE, TRUE, TRUE, FALSE)
  )
})

test_that("it takes long data, one cluster and trimming, but not a transform", {
  set.seed(3)
  fit <- hybrid_stability(chickwts, 1, 2, trim = 0.1, group = "feed", vars = "weight")
  expect_identical(sum(fit$cluster == 0), 1L)
  expect_identical(predict(fit, chickwts), fit$cluster)
  expect_draws(autoplot(fit))
  expect_refusal(hybrid_stability(fit$transform, 2), "needs the samples' rows")
  expect_refusal(hybrid_stability(list(1, 2), 2, shpe = "paper"), "Did you mean `shape`")
})

test_that("masses that are counts are resampled as that many rows", {
  set.seed(4)
  x <- lapply(rep(c(0.4, 0.6), 3), function(p) cbind(x = 0:5, n = round(1e4 * dbinom(0:5, 5, p))))
  expect_true(all(hybrid_stability(x, 2, 10, mass = "n")$stability[, "rows"] == 1))
})
