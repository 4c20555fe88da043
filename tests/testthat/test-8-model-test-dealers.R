rejects <- function(...) {
  hybrid_test(..., replicates = 19, shape = "gaussian")$p.value[["all"]] <= 0.05
}

test_that("series of one process do not differ, and too short ones are refused", {
  set.seed(1)
  series <- function(n, ar = 0.8) c(arima.sim(list(ar = ar), n))
  expect_lte(sum(replicate(40, rejects(list(series(500), series(500))))), qbinom(0.999, 40, 0.05))
  expect_true(rejects(list(series(500), series(500) + 3)))
  expect_refusal(rejects(list(cumsum(rnorm(100)), cumsum(rnorm(100)))), "too few for a test")
})

test_that("counts are tested as the rows that they stand for", {
  set.seed(2)
  rows <- list(sample(rpois(300, 3)), sample(rpois(200, 3.3)))
  tests <- lapply(list(rows, lapply(rows, table)), hybrid_test, shape = "gaussian")
  expect_equal(tests[[1]]$statistic, tests[[2]]$statistic)
  expect_equal(tests[[1]]$observed, tests[[2]]$observed, tolerance = 0.1)
  # Each p-value has a standard error of at most 0.016.
  expect_lt(max(abs(tests[[1]]$p.value - tests[[2]]$p.value), na.rm = TRUE), 0.08)
})

test_that("sampling weights keep the level, and count in the result", {
  set.seed(3)
  weights <- function() list(rexp(80), rexp(80))
  null <- replicate(40, {
    rejects(list(rnorm(80), rnorm(80)), mass = weights(), weighting = "sampling")
  })
  expect_lte(sum(null), qbinom(0.999, 40, 0.05))
  whole <- list(sample(50:500, 80), sample(50:500, 80))
  expect_refusal(quietly(rejects(list(rnorm(80), rnorm(80)), mass = whole)), "counts or survey")
  x <- rnorm(400)
  expect_true(rejects(list(x, x), mass = list(exp(x), exp(-x)), weighting = "sampling"))
})
