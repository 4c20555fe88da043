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
      suppressWarnings(hybrid_kmeans(x, 6, 1, steps))$tot.withinss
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
