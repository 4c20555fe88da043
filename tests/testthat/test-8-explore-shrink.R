error_ratio <- function(samples, truth, ...) {
  raw <- hybrid_transform(samples, ...)
  truth <- predict(raw, truth)[rep_len(seq_along(truth), length(raw))]
  sum(diag(hybrid_dist(hybrid_shrink(raw), truth))^2) / sum(diag(hybrid_dist(raw, truth))^2)
}

test_that("small samples from one law get at least twice as near to it", {
  set.seed(1)
  for (law in c(normal_rows, function(n, d) matrix(rexp(n * d), n))) {
    expect_lt(error_ratio(replicate(40, law(15, 2), FALSE), list(law(1e4, 2))), 0.5)
  }
  for (shape in c("marginal", "polynomial", "gaussian")) {
    x <- replicate(40, normal_rows(15, 2), FALSE)
    expect_lt(
      error_ratio(x, list(normal_rows(1e4, 2)), shape = shape),
      if (shape == "polynomial") 1 else 0.5
    )
  }
})

test_that("laws that are far apart are not harmed", {
  set.seed(2)
  moves <- cbind(rnorm(40, sd = 50), exp(rnorm(40)))
  draw <- function(n) lapply(asplit(moves, 1), function(by) by[[1]] + by[[2]] * normal_rows(n, 2))
  expect_lt(error_ratio(draw(15), draw(3000)), 1.02)
  expect_lt(max(hybrid_shrink(draw(15))$shrinkage[, "location"]), 0.01)
})

test_that("means of equal error get the James-Stein estimate", {
  set.seed(3)
  means <- rnorm(12)
  shrunk <- hybrid_shrink(lapply(means, function(mean) 2 * scale(rnorm(10)) + mean))
  expected <- mean(means) + (1 - 9 * 0.4 / sum((means - mean(means))^2)) * (means - mean(means))
  expect_equal(tidy(shrunk)$mean, expected)
})

test_that("covariances move along geodesics, and small samples move most", {
  set.seed(4)
  sizes <- rep(c(1, 8, 500), 8)
  raw <- hybrid_transform(lapply(sizes, function(n) normal_rows(n, 2) * runif(1, 0.7, 1.3)))
  shrunk <- hybrid_shrink(raw)
  amounts <- shrunk$shrinkage[, "scale"]
  expect_false(is.unsorted(-tapply(amounts, raw$triples$n, mean)))
  expect_true(all(summary(shrunk)$samples$rank == 2))
  # In one variable, the rest of each way leads to one standard deviation.
  raw <- hybrid_transform(lapply(sizes, function(n) rnorm(n, sd = runif(1, 0.7, 1.3))), "gaussian")
  shrunk <- hybrid_shrink(raw)
  ends <- tidy(raw)$sd + (tidy(shrunk)$sd - tidy(raw)$sd) / unname(shrunk$shrinkage[, "scale"])
  expect_equal(ends[sizes == 8], rep(ends[2], 8), tolerance = 1e-6)
})

test_that("a variable in small units keeps its differences, and positive data stay positive", {
  set.seed(6)
  x <- lapply(rep(0:1, 10), function(arm) cbind(rnorm(30, sd = 100), rnorm(30, arm, 0.1)))
  means <- vapply(hybrid_shrink(x), function(triple) triple$mean[[2]], 1)
  expect_equal(unname(means), rep(0:1, 10), tolerance = 0.05)
  skewed <- lapply(seq(0.5, 1.5, length.out = 10), rlnorm, n = 200, meanlog = 10)
  expect_gt(min(quantile(hybrid_shrink(skewed), 0)), 0)
})

test_that("the result is a transform like any other, in any units", {
  x <- withr::with_seed(5, varied_samples(6))
  shrunk <- withr::with_seed(5, hybrid_shrink(x))
  scaled <- withr::with_seed(5, hybrid_shrink(lapply(x, `*`, 2^-150)))
  expect_equal(scaled$shrinkage, shrunk$shrinkage, tolerance = 1e-6)
  expect_identical(class(shrunk[1:2]), "hybrid_transform")
  expect_length(hybrid_kmeans(shrunk, 2)$cluster, 6)
  expect_output(print(shrunk), "Shrunk on average")
  expect_draws(autoplot(shrunk))
  expect_identical(c(hybrid_dist(hybrid_shrink(list(1, 1, 1, 1)))), rep(0, 6))
  expect_refusal(hybrid_shrink(shrunk), "shrunk already")
  expect_refusal(hybrid_shrink(x[1]), "two or more")
})

test_that("counts are shrunk as their rows are, and survey weights as their effective size", {
  set.seed(6)
  rows <- lapply(runif(12, 4, 4.6), rpois, n = 5000)
  amounts <- function(...) suppressMessages(hybrid_shrink(..., shape = "gaussian"))$shrinkage
  expect_equal(amounts(lapply(rows, table)), amounts(rows))
  x <- replicate(12, rnorm(30), FALSE)
  weights <- replicate(12, sample(200:900, 30), FALSE)
  expect_message(as_samples(x, mass = weights), "weighting")
  expect_lt(max(amounts(x, mass = weights)[, "location"]), 0.05)
  expect_equal(
    amounts(x, mass = weights, weighting = "sampling"), amounts(x, mass = lapply(weights, `/`, pi))
  )
  expect_message(shrunk <- hybrid_shrink(lapply(x, density)), "not moved")
  expect_identical(max(shrunk$shrinkage), 0)
})
