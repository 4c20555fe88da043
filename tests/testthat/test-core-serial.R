series <- function(n, correlation) as.vector(arima.sim(list(ar = correlation), n))
inflations <- function(x) inflations_of(hybrid_transform(x, "gaussian"))

test_that("the inflation is that of the process, in any units", {
  set.seed(1)
  for (correlation in c(0.5, 0.9)) {
    x <- replicate(40, series(5000, correlation), FALSE)
    expect_equal(mean(inflations(x)), (1 + correlation) / (1 - correlation), tolerance = 0.15)
  }
  expect_equal(inflations(lapply(x, function(v) v * 1e-90)), inflations(x))
  expect_equal(inflations(lapply(x, function(v) v + 1e9)), inflations(x), tolerance = 1e-5)
  repeated <- replicate(40, rep(rnorm(300), each = 5), FALSE)
  expect_equal(mean(inflations(repeated)), 5, tolerance = 0.15)
  beside <- replicate(40, cbind(series(2000, 0.8) * 0.6, rnorm(2000)), FALSE)
  expect_equal(mean(inflations(beside)), (9 + 1) / 2, tolerance = 0.15)
})

test_that("independent rows are no time series, however they are sorted", {
  set.seed(2)
  orders <- list(
    function(rows) rows, function(rows) rows[order(rows[, 1]), ],
    function(rows) rows[order(-rows[, 1]), -1], function(rows) rows[order(rowSums(rows)), ],
    function(rows) rows[order(round(rows[, 1]), rows[, 2]), ],
    function(rows) rows + 3 * normal_rows(6, 3)[sort(sample(6, 400, TRUE)), ],
    function(rows) cbind(sort(rpois(400, 2)), 7)
  )
  for (arrange in orders) {
    x <- replicate(50, arrange(normal_rows(400, 3) + rnorm(400)), FALSE)
    expect_lte(sum(inflations(x) > 1), 1)
  }
})

test_that("the noise of time series is allowed for, and so it is in tests of their rows", {
  set.seed(3)
  x <- replicate(60, series(500, 0.9), FALSE)
  triples <- hybrid_transform(x)
  expect_equal(2 * mean(summary(triples)$samples$noise^2), mean(hybrid_dist(triples)^2),
               tolerance = 0.3)
  expect_output(print(triples), "autocorrelated in 60 of 60")
  expect_message(debiased <- hybrid_dist(x, debias = TRUE), "autocorrelated")
  expect_lt(mean(debiased^2), 0.5 * mean(hybrid_dist(x)^2))
  expect_output(print(hybrid_test(x[1:2], replicates = 9)), "autocorrelated")
  expect_null(hybrid_test(lapply(x[1:2], sort), replicates = 9)$note)
  expect_match(report_sheets(x[1:5])$Summary$Finding, "autocorrelated", all = FALSE)
  means <- replicate(300, mean(resample_rows(cbind(x[[1]]), 19)))
  expect_gt(var(means), 5 * var(x[[1]]) / 500)
  skip_if_not_installed("rlemon")
  expect_message(crossmatch_test(x[[1]][1:150], x[[2]][1:150]), "autocorrelated")
})
