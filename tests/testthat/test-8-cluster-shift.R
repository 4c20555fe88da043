test_that("mean shift follows the plain algorithm's paths", {
  set.seed(1)
  x <- hybrid_transform(varied_samples(25), shape_tangent(m = 10))
  fit <- hybrid_meanshift(x, 6)
  for (j in 1:25) {
    path <- x[j]
    before <- NULL
    repeat {
      nearest <- sort(order(hybrid_dist(x, path[length(path)]))[1:6])
      if (identical(nearest, before)) break
      path <- c(path, hybrid_barycenter(x[nearest]))
      before <- nearest
    }
    expect_equal(unname(as.list(fit$stops[fit$paths[[j]]])), unname(as.list(path)))
  }
})

test_that("medoid shift follows the plain algorithm's paths", {
  set.seed(2)
  x <- hybrid_transform(varied_samples(40), shape_tangent(m = 10))
  table <- unname(hybrid_dist(x, x))
  for (r in c(2, 9, 39)) {
    radius <- signif(apply(table, 1, sort)[r + 1, ], 12)
    paths <- lapply(1:40, function(path) {
      repeat {
        around <- sort(order(table[path[length(path)], ])[1:(r + 1)])
        best <- around[which.min(radius[around])]
        if (best %in% path) break
        path <- c(path, best)
      }
      path
    })
    expect_identical(unname(hybrid_medoidshift(x, r)$paths), paths)
  }
})

test_that("both find four well-separated groups of 20", {
  set.seed(3)
  truth <- rep(1:4, each = 20)
  samples <- lapply(truth, function(g) normal_rows(100, 2) + 6 * g + rnorm(1, sd = 0.3))
  x <- hybrid_transform(samples)
  for (shift in c(hybrid_meanshift, hybrid_medoidshift)) {
    for (r in c(10, 15)) {
      fit <- shift(x, r)
      expect_identical(unname(fit$cluster), truth)
      expect_identical(unname(predict(fit, fit$modes)), 1:4)
    }
    expect_draws(autoplot(fit))
    expect_output(print(summary(fit)), "With 15 neighbours")
  }
})

test_that("stops merge along chains of shared samples", {
  group <- merge_stops(cbind(1:2, 5:6, 8:9, c(2, 5)))
  expect_identical(match(group, unique(group)), c(1L, 1L, 2L, 1L))
})

test_that("equal samples end together", {
  for (shift in c(hybrid_meanshift, hybrid_medoidshift)) {
    fit <- shift(rep(list(cars, cars + 50), each = 4), 2)
    expect_identical(fit$size, c(4L, 4L))
    expect_draws(autoplot(fit))
  }
})

test_that("too many neighbours are refused", {
  expect_snapshot(error = TRUE, {
    hybrid_meanshift(list(1, 2, 3), 3)
    hybrid_medoidshift(list(1, 2, 3))
  })
})
