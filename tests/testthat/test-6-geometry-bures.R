test_that("the distance has its closed forms", {
  set.seed(1)
  for_each_kernel({
    for (d in c(1, 2, 3, 9)) {
      a <- runif(d, 0.005, 0.95)
      b <- runif(d, 0.005, 0.95)
      full <- random_covariance(d)
      expect_equal(
        bures_dist(diag(a, d), diag(b, d)), sqrt(sum((sqrt(a) - sqrt(b))^2))
      )
      expect_equal(bures_dist(full, 0 * full)^2, sum(diag(full)))
      expect_equal(bures_dist(full, 9 * full)^2, 4 * sum(diag(full)))
      expect_identical(bures_dist(full, full), 0)
    }
    u <- rnorm(5)
    v <- rnorm(5)
    expect_equal(
      bures_dist(u %o% u, v %o% v)^2, sum(u^2 + v^2) - 2 * abs(sum(u * v))
    )
  })
})

test_that("the distance agrees with singular values, at any rank", {
  set.seed(2)
  pairs <- lapply(c(rep(2:8, 30), 17, 33, 40), function(d) {
    replicate(2, random_covariance(d, sample(c(d, d + 3, 1:d), 1)), FALSE)
  })
  expected <- vapply(pairs, function(p) oracle_bures(p[[1]], p[[2]]), 1)
  for_each_kernel({
    found <- vapply(pairs, function(p) bures_dist(p[[1]], p[[2]]), 1)
    expect_lt(max(abs(found / expected - 1)), 1e-9)
  })
})

test_that("close, tiny and huge covariances keep their digits", {
  set.seed(3)
  for (d in c(2, 5)) {
    a <- random_covariance(d, 20)
    b <- random_covariance(d, 20)
    close <- bures_dist(a, a * (1 + 1e-9)^2)
    expect_equal(close / sqrt(sum(diag(a))) / 1e-9, 1, tolerance = 1e-5)
    for (unit in c(1e-90, 1e90)) {
      expect_equal(bures_dist(a * unit^2, b * unit^2) / unit, bures_dist(a, b))
      expect_equal(
        c(bures_barycenter(list(a * unit^2, b * unit^2))) / unit^2,
        c(bures_barycenter(list(a, b)))
      )
    }
  }
})

test_that("commuting covariances average by their roots", {
  variances <- list(c(0.005, 0.95, 0.3), c(0.95, 0.005, 0.1), c(0.5, 0.5, 0.005))
  center <- bures_barycenter(lapply(variances, diag), weights = c(2, 0, 6))
  roots <- (sqrt(variances[[1]]) + 3 * sqrt(variances[[3]])) / 4
  expect_equal(c(center), c(diag(roots^2)), tolerance = 1e-14)
  expect_true(attr(center, "converged"))
})

test_that("the barycenter agrees with the plain fixed-point iteration", {
  set.seed(4)
  for (d in c(2, 3, 6)) {
    covariances <- replicate(11, random_covariance(d, d + 2), FALSE)
    weights <- runif(11)
    expected <- oracle_bures_barycenter(covariances, weights)
    for_each_kernel({
      found <- bures_barycenter(simplify2array(covariances), weights)
      expect_equal(c(found), c(expected), tolerance = 1e-8)
    })
  }
})

test_that("no nearby matrix beats the barycenter of singular covariances", {
  set.seed(5)
  for (rank in 1:3) {
    covariances <- replicate(4, random_covariance(5, rank), FALSE)
    loss <- function(v) sum(vapply(covariances, oracle_bures, 1, v)^2)
    center <- bures_barycenter(covariances)
    rivals <- replicate(30, {
      loss(tcrossprod(power_of(center, 1 / 2) + 0.01 * normal_rows(5, 5)))
    })
    expect_lt(loss(center), min(rivals))
  }
})

test_that("what is not a covariance is refused", {
  expect_snapshot(error = TRUE, {
    bures_dist(diag(2), diag(3))
    bures_dist(diag(c(1, -1)), diag(2))
    bures_dist(diag(2), matrix(1:4, 2))
    bures_barycenter(diag(2))
    bures_barycenter(list(1, 2), weights = c(1, -1))
    bures_barycenter(list(1, 2), weights = c(0, 0))
  })
})

test_that("the barycenter of many singular covariances is a fixed point, found in few steps", {
  set.seed(11)
  covariances <- replicate(12, random_covariance(20, 4), FALSE)
  center <- bures_barycenter(covariances)
  root <- power_of(center, 0.5)
  images <- lapply(covariances, function(x) power_of(root %*% x %*% root, 0.5))
  expect_equal(Reduce(`+`, images) / 12, center[, ], tolerance = 1e-6)
  expect_lt(attr(center, "iterations"), 100)
})

test_that("many variables keep their digits, however singular or ill-conditioned", {
  set.seed(1)
  for (d in c(5, 8, 13, 33, 70)) {
    spectra <- list(rexp(d), 10^-seq(0, 10, length.out = d), c(1:2, double(d - 2)), rep(1, d), 0)
    roots <- lapply(rep(spectra, 2), function(variances) {
      axes <- qr.Q(qr(normal_rows(d, d)))
      axes %*% (sqrt(variances) * t(axes))
    })
    expected <- pairwise(roots, function(a, b) sum(a^2 + b^2) - 2 * sum(svd(a %*% b)$d))
    for_each_kernel({
      found <- cpp_pairwise_distances(root_blocks(sapply(roots, c)), list(), new_runtime())
      expect_lt(max(abs(found^2 - expected)), 1e-12 * d)
    })
  }
})

test_that("barycenters of many variables are fixed points, with or without a singular member", {
  set.seed(1)
  for (rank in c(60, 17, 3)) {
    covariances <- lapply(c(rep(40, 5), rank), random_covariance, d = 17)
    for_each_kernel({
      center <- bures_barycenter(covariances)
      half <- power_of(center, 1 / 2)
      images <- lapply(covariances, function(x) power_of(half %*% x %*% half, 1 / 2))
      expect_equal(Reduce(`+`, images) / 6, center, ignore_attr = TRUE)
    })
  }
})
