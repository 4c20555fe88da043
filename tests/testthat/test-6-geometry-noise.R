skewed_rows <- function(n, d) matrix(rexp(n * d), n)

test_that("a noise floor is near half the mean squared distance between samples of one law", {
  set.seed(1)
  for (shape in c("tangent", "marginal", "gaussian")) {
    for (d in c(2, 8)) {
      x <- hybrid_transform(replicate(30, normal_rows(150, d) * 40, FALSE), shape)
      ratio <- mean(summary(x)$samples$noise^2) / (mean(hybrid_dist(x)^2) / 2)
      expect_true(ratio > 2 / 3 && ratio < 3 / 2, label = paste(shape, d, ratio))
    }
  }
})

test_that("the floor in location is the variance over n - 1, and counts count as rows", {
  set.seed(2)
  x <- list(a = c(1, 1, 1, 2, 5, 5), b = rnorm(9))
  floors <- function(x) {
    summary(hybrid_transform(x, "gaussian", c(1, 0, 0)))$samples$noise^2
  }
  expect_equal(floors(x), c(var(x$a) / 6, var(x$b) / 9))
  expect_equal(floors(list(table(x$a), x$b)), floors(x))
  expect_identical(summary(hybrid_barycenter(x))$samples$noise, NA_real_)
})

test_that("every result cautions when it is mostly noise, and only then", {
  set.seed(3)
  noisy <- hybrid_transform(lapply(rep(c(30, 300), 6), normal_rows, d = 6))
  clear <- hybrid_transform(grouped_samples(c(0, 3, 6), 4, n = 200))
  methods <- list(
    identity, hybrid_pca, function(x) hybrid_kmeans(x, 2), function(x) hybrid_elbow(x, 1:4),
    function(x) hybrid_hclust(x, "average")
  )
  for (method in methods) {
    expect_output(print(method(noisy)), "Sampling noise")
    expect_no_match(capture_output(print(method(clear))), "noise")
  }
})

test_that("printing neither uses nor changes the seed", {
  set.seed(4)
  x <- hybrid_transform(varied_samples(5))
  before <- .Random.seed
  first <- summary(x)
  expect_identical(.Random.seed, before)
  set.seed(5)
  expect_identical(summary(x), first)
})

test_that("debiasing takes off the noise and leaves a true distance", {
  set.seed(6)
  for (d in c(3, 12)) {
    x <- lapply(rep(c(60, 900), 5), skewed_rows, d = d)
    expect_lt(mean(hybrid_dist(x, debias = TRUE)^2), 0.2 * mean(hybrid_dist(x)^2))
    apart <- hybrid_dist(x[1:5], lapply(x[6:10], `+`, 2), debias = TRUE)
    expect_equal(mean(apart), 2 * sqrt(d), tolerance = 0.05)
  }
})

test_that("a transform is debiased by simulation, and a barycenter not at all", {
  set.seed(7)
  x <- hybrid_transform(lapply(rep(c(50, 500), 5), normal_rows, d = 6))
  expect_message(debiased <- hybrid_dist(x, debias = TRUE), "simulated")
  expect_lt(mean(debiased^2), 0.2 * mean(hybrid_dist(x)^2))
  expect_refusal(hybrid_dist(x, hybrid_barycenter(x), debias = TRUE), "barycenter.*not known")
  expect_refusal(hybrid_dist(x, debias = "yes"), "TRUE")
})

test_that("samples of one or two rows are debiased to finite distances", {
  set.seed(8)
  x <- lapply(c(1, 2, 3, 50), normal_rows, d = 2)
  debiased <- withr::with_seed(1, hybrid_dist(x, debias = TRUE))
  expect_true(all(debiased >= 0 & debiased <= withr::with_seed(1, hybrid_dist(x))))
})

test_that("the noise of proportions is not known, and that of equal counts is", {
  counts <- list(as.table(c(`0` = 500, `1` = 500)), as.table(c(`0` = 100, `1` = 900)))
  floors <- summary(hybrid_transform(counts, "gaussian", c(1, 0, 0)))$samples$noise
  expect_equal(floors^2, c(0.25, 0.09) / 999)
  for (x in list(lapply(counts, proportions), list(density(1:9), density(3:20)))) {
    expect_refusal(hybrid_dist(as_samples(x), debias = TRUE), "not known")
    expect_no_match(capture_output(print(hybrid_transform(x))), "noise")
  }
})

test_that("debiased distances between small samples keep their nearest neighbours", {
  set.seed(9)
  group <- rep(1:3, each = 15)
  x <- hybrid_transform(lapply(group, function(g) normal_rows(12, 6) + 0.8 * g))
  accuracy <- function(distances) {
    mean(group[max.col(-as.matrix(distances) - diag(1e9, 45), "first")] == group)
  }
  debiased <- suppressMessages(hybrid_dist(x, debias = TRUE))
  expect_gt(min(debiased), 0)
  expect_gte(accuracy(debiased), accuracy(hybrid_dist(x)) - 0.1)
})

test_that("the floors of narrow and wide samples follow their own spreads", {
  set.seed(10)
  spreads <- rep(c(0.01, 100), each = 12)
  for (d in 1:2) {
    x <- hybrid_transform(lapply(spreads, function(spread) spread * normal_rows(200, d)))
    for (own in split(1:24, spreads)) {
      ratio <- mean(summary(x)$samples$noise[own]^2) / (mean(hybrid_dist(x[own])^2) / 2)
      expect_true(ratio > 1 / 2 && ratio < 2, label = paste(d, ratio))
    }
  }
})

test_that("a variable that dominates by its units is named in place of the noise", {
  set.seed(11)
  x <- lapply(rep(1:2, 8), function(g) cbind(income = rnorm(99, 5e4, 1e4), age = rnorm(99, 30 * g)))
  methods <- list(hybrid_transform, hybrid_pca, hybrid_elbow, hybrid_hclust)
  for (method in methods) {
    printed <- capture_output(print(method(x)))
    expect_match(printed, "income decides.*rescale")
    expect_no_match(printed, "noise")
    expect_no_match(capture_output(print(method(x, rescale = TRUE))), "decides")
  }
  # Here the narrow variable is what differs.
  apart <- lapply(1:6, function(j) cbind(wide = rnorm(500, 0, 10), narrow = rnorm(500, 5 * j)))
  expect_length(dominant_variables(hybrid_transform(apart)), 0)
})
