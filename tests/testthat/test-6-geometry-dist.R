test_that("H is symmetric and obeys the triangle inequality", {
  set.seed(1)
  for (shape in c("tangent", "paper", "gaussian")) {
    x <- hybrid_transform(varied_samples(25, d = 4, sizes = 2:40), shape)
    table <- hybrid_dist(x, x)
    expect_equal(table, t(table), tolerance = 1e-12)
    expect_equal(table, as.matrix(hybrid_dist(x)), tolerance = 1e-12)
    detours <- vapply(1:25, function(j) min(outer(table[, j], table[j, ], "+") - table), 1)
    expect_gte(min(detours), -1e-12)
  }
})

test_that("tables of many samples are laid out as dist() lays them", {
  set.seed(2)
  means <- normal_rows(1100, 2)
  x <- hybrid_transform(asplit(array(means, c(1100, 1, 2)), 1), "gaussian")
  expect_equal(c(hybrid_dist(x)), c(dist(means)))
  expect_equal(
    unname(hybrid_dist(x[1:300], x[301:370])),
    sqrt(squared_gaps(means[1:300, ], means[301:370, ]))
  )
})

test_that("H(aX + b, aY + b) = a H(X, Y)", {
  set.seed(3)
  x <- varied_samples(5, d = 3)
  moved <- function(a, b) {
    c(withr::with_seed(4, hybrid_dist(lapply(x, function(rows) a * rows + b)))) / a
  }
  for (a in c(1e-95, 1e-12, 1000, 1e95)) {
    expect_equal(moved(a, 3 * a), moved(1, 0), tolerance = 1e-9)
  }
  expect_equal(moved(1, 1e9), moved(1, 0), tolerance = 1e-6)
})

test_that("components add up, and weights multiply their squares", {
  set.seed(5)
  x <- hybrid_transform(varied_samples(6))
  terms <- sapply(components, function(term) hybrid_dist(x, component = term)^2)
  expect_equal(rowSums(terms), c(hybrid_dist(x))^2)
  expect_equal(
    c(hybrid_dist(x, component_weights = c(shape = 5, location = 0)))^2,
    c(terms %*% c(0, 1, 5))
  )
  expect_equal(summary(x)$totss[c(1, 3)], colSums(terms)[c(1, 3)] / 6)
})

test_that("a second collection gives a matrix, or a number", {
  set.seed(6)
  x <- setNames(varied_samples(5), letters[1:5])
  all <- withr::with_seed(7, hybrid_transform(x))
  expected <- as.matrix(hybrid_dist(all))[1:2, 3:5]
  expect_equal(withr::with_seed(7, hybrid_dist(x[1:2], x[3:5])), expected)
  expect_equal(hybrid_dist(all[1:2], x[3:5]), expected)
  expect_equal(hybrid_dist(x[1:2], all[3:5]), expected)
  expect_equal(hybrid_dist(x$a, x$a + 3), sqrt(18))
  expect_equal(hybrid_dist(cars, rev(cars)), 0)
  expect_message(expect_length(hybrid_dist(x[1]), 0), "only one sample")
})

test_that("a sample is at no distance from itself, in any row order", {
  worst <- vapply(1:200, function(seed) {
    set.seed(seed)
    rows <- normal_rows(100, 3)
    max(hybrid_dist(list(rows, rows, rows[100:1, ])))
  }, 1)
  expect_lt(max(worst), 1e-7)
})

test_that("singular covariances give the right finite distances", {
  set.seed(8)
  base <- normal_rows(50, 5)
  x <- list(
    few = normal_rows(4, 5), constant = cbind(base[, -5], 2), full = base,
    collinear = cbind(base[, -5], base[, 1] - base[, 2]),
    one = normal_rows(1, 5), zeros = matrix(0, 3, 5)
  )
  for (shape in c("tangent", "paper")) {
    transform <- hybrid_transform(x, shape)
    expect_true(all(is.finite(hybrid_dist(transform))))
  }
  expect_identical(summary(transform)$samples$rank, c(3L, 4L, 5L, 4L, 0L, 0L))
  expect_equal(c(hybrid_dist(x, shape = "gaussian"))^2, pairwise(x, oracle_gaussian_term))
  expect_equal(hybrid_dist(x$one, x$zeros), sqrt(sum(x$one^2)))
})

test_that("129 rows in 128 variables give finite, symmetric distances", {
  set.seed(9)
  x <- hybrid_transform(replicate(2, normal_rows(129, 128), FALSE))
  expect_gt(hybrid_dist(x[1], x[2]), 0)
  expect_equal(hybrid_dist(x[1], x[2]), hybrid_dist(x[2], x[1]), tolerance = 1e-10)
})

test_that("two-valued data get the exact distance", {
  x <- list(rep(c(-1, 1), 5000), rep(c(-2, 2), each = 3))
  expect_equal(c(hybrid_dist(x)), 1)
})

test_that("tables past the limit are refused at once", {
  expect_snapshot(error = TRUE, {
    hybrid_dist(as.list(1:40001))
    hybrid_transform(matrix(0, 2, 1001))
  })
})
