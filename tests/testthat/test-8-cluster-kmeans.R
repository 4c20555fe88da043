test_that("a fit is a fixed point of Lloyd's iteration", {
  set.seed(1)
  x <- hybrid_transform(varied_samples(300, d = 3), shape_tangent(m = 10))
  for (k in c(1, 2, 7, 40)) {
    fit <- hybrid_kmeans(x, k, nstart = 2)
    table <- matrix(hybrid_dist(x, fit$centers), 300)
    centers <- lapply(split(1:300, fit$cluster), function(i) hybrid_barycenter(x[i])[[1]])
    expect_true(fit$converged)
    expect_identical(unname(fit$cluster), apply(table, 1, which.min))
    expect_identical(unique(unname(fit$cluster)), seq_len(k))
    expect_equal(as.list(fit$centers), centers)
    expect_equal(fit$withinss, c(rowsum(apply(table, 1, min)^2, fit$cluster)))
    expect_equal(fit$totss, sum(hybrid_dist(x, hybrid_barycenter(x))^2))
    expect_identical(fit$size, tabulate(fit$cluster))
  }
})

test_that("on single rows it finds the best of all partitions", {
  set.seed(2)
  for (trial in 1:10) {
    points <- normal_rows(8, 2)
    partitions <- as.matrix(expand.grid(c(1, rep(list(1:2), 7))))
    best <- min(apply(partitions, 1, function(cluster) {
      sum((points - apply(points, 2, ave, cluster))^2)
    }))
    fit <- hybrid_kmeans(lapply(asplit(points, 1), rbind), 2, nstart = 200)
    expect_equal(fit$tot.withinss, best)
  }
})

test_that("the objective never rises from one iteration to the next", {
  set.seed(3)
  x <- hybrid_transform(varied_samples(200), shape_tangent(m = 10))
  for (seed in 1:5) {
    objective <- vapply(1:10, function(steps) {
      set.seed(seed)
      suppressWarnings(hybrid_kmeans(x, 6, 1, steps, debias = FALSE))$tot.withinss
    }, 1)
    expect_true(all(diff(objective) <= 0))
    expect_lt(objective[10], objective[1])
  }
  expect_warning(fit <- hybrid_kmeans(x, 6, 1, iter_max = 1), "iter_max")
  expect_false(fit$converged)
})

test_that("no cluster is empty, even when it has to be refilled", {
  x <- hybrid_transform(list(0, 1, 10, 11), "gaussian")
  far <- predict(x, list(0, 100, 200))$triples$values
  fit <- run_kmeans(blocks_of(x), 3L, kmeans_options(1, 10), new_runtime(), given = far)
  expect_setequal(fit$cluster, 1:3)
  expect_equal(sum(fit$squared_distance), 0.5)
})

test_that("predict() gives the nearest center", {
  set.seed(4)
  x <- grouped_samples(c(5, 0, 9), 4)
  fit <- hybrid_kmeans(x, 3)
  expect_identical(predict(fit, x), fit$cluster)
  expect_identical(predict(fit, fit$transform), fit$cluster)
  expect_identical(predict(fit, list(new = normal_rows(9, 2))), c(new = 2L))
})

test_that("real cytometry tubes cluster by treatment", {
  skip_if_not_installed("gss")
  set.seed(5)
  cells <- get(data("Sachs", package = "gss", envir = environment()))
  cells$tube <- sample(3, nrow(cells), replace = TRUE)
  fit <- hybrid_kmeans(cells, 9, group = c("grp", "tube"))
  expect_gt(adjusted_rand(fit$cluster, sub("_.*", "", names(fit$cluster))), 0.9)
})

test_that("a fit prints what matters", {
  set.seed(6)
  fit <- hybrid_kmeans(grouped_samples(c(0, 1), 8), 2)
  expect_snapshot({
    fit
    summary(fit)
  })
})

test_that("k above the number of distinct samples is refused", {
  set.seed(7)
  rows <- normal_rows(20, 3)
  x <- list(rows, rows[20:1, ], rows + 1)
  expect_snapshot(error = TRUE, {
    hybrid_kmeans(x, 3)
    hybrid_kmeans(x, 4)
    hybrid_kmeans(cars, 2)
    hybrid_kmeans(x)
    hybrid_kmeans(x, 1.5)
    hybrid_kmeans(x, 2, nstart = NA)
  })
})

test_that("large clusters, whose centers are tracked, end as Lloyd's iteration does", {
  set.seed(9)
  x <- hybrid_transform(varied_samples(900, d = 3, sizes = 12), shape_tangent(m = 6))
  fit <- hybrid_kmeans(x, 3, nstart = 1)
  expect_gt(min(fit$size), 100)
  expect_identical(predict(fit, x), fit$cluster)
  for (cluster in 1:3) {
    expect_lt(hybrid_dist(fit$centers[cluster], hybrid_barycenter(x[fit$cluster == cluster])), 1e-8)
  }
  objective <- vapply(1:8, function(iterations) {
    set.seed(9)
    suppressWarnings(hybrid_kmeans(x, 3, 1, iterations))$tot.withinss
  }, 1)
  expect_false(is.unsorted(-objective))
})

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
