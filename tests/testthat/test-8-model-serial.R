test_that("whitening and variances are those of the autoregression's covariance", {
  set.seed(1)
  times <- sample(c(1:8, 11, 15))
  lags <- serial_lags(list(members = list(1:10), times = times))
  covariance <- 0.7^abs(outer(times, times, "-"))
  expect_equal(whiten_gram(covariance, lags, 0.7), diag(10))
  weights <- normal_rows(10, 2)
  expect_equal(serial_variances(weights, lags, 0.7), colSums(weights * covariance %*% weights))
})

test_that("an autocorrelated series has no trend by chance, in the test or the interval", {
  set.seed(2)
  sheet <- data.frame(month = 1:50)
  found <- function(rise, ...) {
    x <- as.list(c(arima.sim(list(ar = 0.7), 50)) + rise * 1:50)
    fit <- quietly(hybrid_lm(x ~ month, sheet, replicates = 39, shape = "gaussian", ...))
    c(model_column(fit, "p.value"), tidy(hybrid_effects(fit))$p.value[1]) <= 0.05
  }
  most <- qbinom(0.999, 60, 0.08)
  expect_lte(max(rowSums(replicate(60, found(0)))), most)
  expect_gt(min(rowSums(replicate(60, found(0, time = FALSE)))), most)
  expect_true(all(found(0.5)))
})
