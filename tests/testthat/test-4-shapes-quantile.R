test_that("in one variable the distance is transport's, exactly or to the grid's error", {
  skip_if_not_installed("transport")
  set.seed(1)
  exact <- function(x) pairwise(x, function(a, b) transport::wasserstein1d(a, b, p = 2))
  heavy <- list(function(n) rlnorm(n, sdlog = 2), function(n) runif(n)^-0.8)
  for (law in c(rnorm, heavy, function(n) rpois(n, 2))) {
    small <- lapply(c(1, 7, 30, 200), law)
    expect_equal(c(hybrid_dist(small, shape = "quantile")), c(exact(small)))
    large <- lapply(c(53, 701, 4999, 20011), law)
    errors <- c(exact(large)) - c(hybrid_dist(large, shape = "quantile"))
    expect_true(all(errors > -1e-9 & errors < 0.005 * combn(vapply(large, sd, 1), 2, max)))
  }
  expect_lt(max(abs(errors)), 1e-9)
})

test_that("one variable gets this shape by default, and counts are exact in a large study", {
  skip_if_not_installed("transport")
  set.seed(4)
  laws <- list(function(n) rpois(n, 3), function(n) rbinom(n, 1, 0.001), function(n) rgeom(n, 0.1))
  for (law in laws) {
    x <- lapply(c(1, 9, sample(2000:9000, 100)), law)
    triples <- hybrid_transform(x)
    expect_identical(format(shape_of(triples)), "quantiles, exact")
    expected <- pairwise(x[1:8], function(a, b) transport::wasserstein1d(a, b, p = 2))
    expect_equal(c(hybrid_dist(triples[1:8])), expected)
  }
  first <- function(rows) rows[, 1, drop = FALSE]
  expect_s3_class(shape_of(hybrid_transform(list(cars, cars), prepare = first)), "shape_quantile")
})

test_that("counts in files are exact too", {
  set.seed(5)
  x <- lapply(3001:3006, function(n) cbind(count = rpois(n, 4)))
  folder <- withr::local_tempdir()
  for (j in 1:6) write_fcs(x[[j]], file.path(folder, paste0(j, ".fcs")))
  expect_equal(c(hybrid_dist(suppressMessages(read_samples(folder)))), c(wasserstein_dist(x)))
})

test_that("standard deviations are exact where the grid is not", {
  set.seed(6)
  x <- lapply(c(1501, 2002, 7003), function(n) rnorm(n) + 50 * rbinom(n, 1, 0.3))
  variances <- vapply(x, function(values) mean((values - mean(values))^2), 1)
  triples <- hybrid_transform(x)
  expect_equal(tidy(triples)$sd, sqrt(variances))
  expect_equal(c(c(triples, hybrid_barycenter(triples))[[2]]$covariance), variances[2])
})

test_that("masses, tables and several variables work, and the components add up", {
  set.seed(2)
  counts <- lapply(c(2, 5, 9), function(mean) rpois(5000, mean))
  expect_equal(
    c(hybrid_dist(lapply(counts, table), shape = "quantile")), c(wasserstein_dist(counts))
  )
  x <- lapply(c(20, 30, 45), function(n) cbind(a = rexp(n), b = rnorm(n, n), w = runif(n)))
  triples <- hybrid_transform(x, "quantile", mass = "w")
  each <- lapply(c("a", "b"), function(v) wasserstein_dist(x, vars = v, mass = "w")^2)
  expect_equal(c(hybrid_dist(triples)^2), c(each[[1]] + each[[2]]))
  parts <- lapply(components, function(component) hybrid_dist(triples, component = component)^2)
  expect_equal(c(Reduce(`+`, parts)), c(each[[1]] + each[[2]]))
  expected <- cov.wt(x[[2]][, 1:2], x[[2]][, 3], method = "ML")$cov
  expect_equal(triples[[2]]$covariance, replace(expected, 2:3, NA))
  expect_equal(c(variable_spreads(triples[2])), unname(sqrt(diag(expected))))
  expect_equal(c(hybrid_dist(predict(triples, x))), c(hybrid_dist(triples)))

  z <- rexp(50)
  z <- (z - mean(z)) / sqrt(mean((z - mean(z))^2))
  alike <- hybrid_transform(list(z, 3 + 5 * z, rep(1, 9)), "quantile")
  expect_equal(c(hybrid_dist(alike, component = "scale")), c(4, 1, 5))
  expect_lt(max(hybrid_dist(alike, component = "shape")), 1e-12)
})

test_that("quantiles are the samples' own, and a barycenter's are their average", {
  set.seed(3)
  x <- lapply(c(a = 20, b = 33, c = 50, d = 41), function(n) rlnorm(n, sdlog = n / 20))
  probs <- c(0, 0.1, 0.333, 0.5, 1)
  expected <- t(vapply(x, quantile, probs, probs, type = 2))
  info <- data.frame(
    arm = c("p", "q", "p", "q"), site = c(1, 2, 1, 2), age = 1:4, row.names = names(x)
  )
  triples <- hybrid_transform(x, "quantile", rescale = TRUE, info = info)
  expect_equal(quantile(triples, probs), expected, ignore_attr = TRUE)
  expect_identical(dimnames(quantile(triples, 0.025)), list(names(x), "2.5%"))
  centers <- hybrid_barycenter(triples, 1:4, by = "arm")
  expect_equal(
    quantile(centers, probs), rowsum(1:4 * expected, info$arm) / c(4, 6), ignore_attr = TRUE
  )
  expect_identical(
    sample_info(centers), data.frame(arm = c("p", "q"), site = c(1, 2), row.names = c("p", "q"))
  )
  expect_message(hybrid_barycenter(triples, by = c(1, 1, 2, NA)), "Left out.*d")
  expect_no_message(hybrid_points(centers))
  expect_refusal(quantile(triples, 1.2), "probs")

  both <- lapply(x, function(values) cbind(u = values, v = -values))
  expect_equal(
    quantile(hybrid_transform(both, "quantile"), probs)[, , "u"], expected, ignore_attr = TRUE
  )
  normal <- quantile(hybrid_transform(both, "gaussian"), 0.9)["b", , "v"]
  expect_equal(normal, qnorm(0.9, -mean(x$b), sd(x$b) * sqrt(32 / 33)))
  smooth <- list(qnorm(ppoints(1000)), 2 * qnorm(ppoints(1000)))
  tangent <- hybrid_transform(smooth, "tangent")
  expect_message(rough <- quantile(tangent, c(0.25, 0.9)), "approximate")
  expect_equal(rough, outer(1:2, qnorm(c(0.25, 0.9))), tolerance = 0.1, ignore_attr = TRUE)
  expect_refusal(quantile(hybrid_transform(x, "polynomial")), "no inverse")
})
