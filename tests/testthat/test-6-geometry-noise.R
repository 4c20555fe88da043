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
