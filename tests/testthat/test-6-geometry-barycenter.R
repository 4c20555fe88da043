test_that("the barycenter averages each component in its own geometry", {
  set.seed(1)
  x <- hybrid_transform(varied_samples(4, d = 3))
  weights <- c(3, 0, 1, 4)
  mean_of <- function(part) Reduce(`+`, Map(`*`, lapply(x, `[[`, part), weights / 8))
  center <- hybrid_barycenter(x, weights)
  expect_length(center, 1)
  expect_equal(center[[1]]$mean, mean_of("mean"))
  expect_equal(center[[1]]$shape, mean_of("shape"))
  expect_equal(
    unname(center[[1]]$covariance),
    oracle_bures_barycenter(lapply(x, `[[`, "covariance"), weights)
  )
})

test_that("no other mixture has a smaller sum of squared distances", {
  set.seed(2)
  x <- hybrid_transform(varied_samples(6, d = 3, sizes = 2:30))
  weights <- runif(6)
  loss <- function(w) sum(weights * hybrid_dist(x, hybrid_barycenter(x, w))^2)
  rivals <- replicate(40, loss(weights * runif(6, 0.98, 1.02)))
  expect_lt(loss(weights), min(rivals))
})

test_that("bad weights are refused", {
  x <- list(1:3, 2:5)
  expect_refusal(hybrid_barycenter(x, 1), "must be 2 numbers")
  expect_refusal(hybrid_barycenter(x, c(-1, 2)), "not negative")
  expect_refusal(hybrid_barycenter(x, c(0, 0)), "not all zero")
})

test_that("points have each triple's mean and covariance", {
  set.seed(1)
  x <- varied_samples(6, d = 3, sizes = c(1, 2, 3, 50, 400))
  for (shape in c("tangent", "gaussian")) {
    transform <- hybrid_transform(x, shape)
    transform <- c(transform, hybrid_barycenter(transform))
    points <- hybrid_points(transform)
    expect_equal(lapply(points, colMeans), lapply(transform, `[[`, "mean"))
    expect_equal(lapply(points, covariance_of), lapply(transform, `[[`, "covariance"))
  }
})

test_that("a sample of m rows comes back as it was", {
  set.seed(2)
  x <- varied_samples(3, sizes = 20)
  points <- hybrid_points(x, shape = shape_tangent(m = 20))[[2]]
  expect_equal(unname(points[order(points[, 1]), ]), x[[2]][order(x[[2]][, 1]), ])
})

test_that("the permutation estimator's points lean the way the sample does", {
  set.seed(3)
  shape <- shape_tangent(300, "permutation", reference = rnorm(300))
  points <- hybrid_points(rexp(300), shape = shape)[[1]]
  expect_gt(mean(scale(points)^3), 0.3)
})

test_that("too few atoms for the covariance draw a warning", {
  set.seed(4)
  expect_warning(
    hybrid_points(normal_rows(30, 4), shape = shape_tangent(m = 3)),
    "too few directions"
  )
})

test_that("points outside the data's range get a caution, and others do not", {
  set.seed(1)
  skewed <- lapply(seq(0.5, 1.2, length = 20), function(s) rlnorm(2000, 10, s))
  for (sign in c(1, -1)) {
    expect_gt(min(sign * hybrid_points(hybrid_barycenter(lapply(skewed, `*`, sign)))[[1]]), 0)
    center <- hybrid_barycenter(lapply(skewed, `*`, sign), shape = "gaussian")
    expect_message(points <- hybrid_points(center)[[1]], "outside the range")
    expect_lt(min(sign * points), 0)
  }
  expect_silent(hybrid_points(hybrid_barycenter(skewed, prepare = log)))
  expect_silent(hybrid_points(predict(hybrid_transform(skewed, prepare = log), 1e9 * skewed[[1]])))
})
