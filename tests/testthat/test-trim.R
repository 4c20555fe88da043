with_wild <- function(wild) {
  laws <- c(normal_rows, function(n, d) ring_rows(n), function(n, d) normal_rows(n, d) + 2)
  laws <- rep(laws, each = 9)
  c(lapply(laws, function(law) law(200, 2)), replicate(3, wild(normal_rows(200, 2)), FALSE))
}
truth <- rep(c(1L, 2L, 3L, 0L), c(9, 9, 9, 3))

test_that("wild samples are trimmed, and leave the clusters of the rest intact", {
  set.seed(1)
  for (wild in list(function(x) x + rnorm(1, sd = 1e4), function(x) x * runif(1, 100, 1000))) {
    x <- with_wild(wild)
    expect_identical(unname(hybrid_kmeans(x, 3, trim = 0.1)$cluster), truth)
    ready <- hybrid_transform(x)
    expect_identical(unname(suppressMessages(hybrid_kmeans(ready, 3, trim = 0.1))$cluster), truth)
    expect_lt(adjusted_rand(hybrid_kmeans(ready, 3)$cluster[1:27], truth[1:27]), 0.6)
  }
})

test_that("wild samples have no say in the common covariance or the rescaling", {
  set.seed(2)
  x <- with_wild(function(x) 500 * x + 1e4)
  trimmed <- hybrid_transform(x, trim = 0.1)
  expected <- oracle_bures_barycenter(lapply(x[1:27], covariance_of))
  expect_equal(crossprod(trimmed$space$shape$root), expected)
  spreads <- hybrid_transform(x, trim = 0.1, rescale = TRUE)$space$preparation$spreads
  expect_equal(spreads, sqrt(diag(covariance_of(do.call(rbind, x[1:27])))))

  expect_message(deflated <- hybrid_transform(hybrid_transform(x), trim = 0.1), "weight of shape")
  expect_identical(expect_silent(hybrid_transform(deflated, trim = 0.1)), deflated)
  expect_identical(expect_silent(hybrid_transform(trimmed, trim = 0.1)), trimmed)
})

test_that("trimmed k-means finds the optimum that brute force finds", {
  set.seed(3)
  choices <- as.matrix(expand.grid(rep(list(0:2), 7)))
  choices <- choices[rowSums(choices == 0) == 2, ]
  for (case in 1:10) {
    means <- rcauchy(7)
    sums <- apply(choices, 1, function(cluster) sum((means - ave(means, cluster))[cluster > 0]^2))
    fit <- hybrid_kmeans(as.list(means), 2, nstart = 200, trim = 0.25, shape = "gaussian")
    expect_equal(fit$tot.withinss, min(sums))
  }
})

test_that("the trimmed are the farthest, and the centers are those of the rest", {
  set.seed(4)
  x <- hybrid_transform(varied_samples(400, sizes = 10), shape_tangent(m = 10), trim = 0.07)
  fit <- hybrid_kmeans(x, 2, nstart = 2, trim = 0.07)
  expect_identical(sum(fit$cluster == 0), 28L)
  expect_equal(fit$distance, apply(hybrid_dist(x, fit$centers), 1, min))
  expect_gt(min(fit$distance[fit$cluster == 0]), max(fit$distance[fit$cluster > 0]))
  expect_lt(hybrid_dist(fit$centers[1], hybrid_barycenter(x[fit$cluster == 1])), 1e-8)
  expect_identical(predict(fit, x), fit$cluster)
  expect_output(print(fit), "372 samples.*28 are trimmed.*Trimmed:")
  expect_identical(levels(autoplot(fit)$data$cluster), c("1", "2", "trimmed"))
  expect_draws(autoplot(fit))
})

test_that("wild samples do not squeeze the others on the map", {
  set.seed(7)
  points <- autoplot(hybrid_kmeans(with_wild(function(x) x + 1e6), 3, trim = 0.1))$data
  expect_gt(diff(range(points$x[1:27])) / diff(range(points$x)), 0.3)
})

test_that("the elbow can trim", {
  set.seed(5)
  elbow <- hybrid_elbow(with_wild(function(x) 100 * x), 1:6, trim = 0.1)
  expect_identical(unname(elbow$cluster[, 3]), truth)
  expect_false(is.unsorted(-elbow$tot.withinss))
})

test_that("too much trimming is refused", {
  expect_refusal(hybrid_kmeans(list(1, 2, 3), 1, trim = 0.5), "`trim` must be .* under 0.5")
  expect_refusal(hybrid_kmeans(list(1, 2, 3), 3, trim = 0.1), "only 2 untrimmed samples")
})

test_that("samples that are mostly equal can be trimmed, from any start", {
  set.seed(6)
  sums <- replicate(10, hybrid_kmeans(list(1, 1, 1, 2), 2, nstart = 1, trim = 0.1)$tot.withinss)
  expect_identical(sums, rep(0, 10))
})
