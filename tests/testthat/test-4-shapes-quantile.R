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
  expect_message(rough <- quantile(hybrid_transform(smooth), c(0.25, 0.9)), "approximate")
  expect_equal(rough, outer(1:2, qnorm(c(0.25, 0.9))), tolerance = 0.1, ignore_attr = TRUE)
  expect_refusal(quantile(hybrid_transform(x, "polynomial")), "no inverse")
})
