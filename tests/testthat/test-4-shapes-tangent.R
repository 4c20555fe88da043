test_that("the transport estimator agrees with a plain rendering", {
  skip_if_not_installed("clue")
  set.seed(1)
  for (d in 1:3) {
    for (units in c("data", "standard")) {
      x <- varied_samples(5, d, sizes = c(5, 8, 12, 18, 30))
      atoms <- normal_rows(12, d)
      found <- hybrid_dist(x, shape = shape_tangent(units = units, reference = atoms))
      expect_equal(c(found), oracle_dist(x, atoms, units, oracle_map), tolerance = 1e-8)
    }
    found <- hybrid_dist(x, shape = shape_tangent(reference = atoms, precondition = FALSE))
    expect_equal(c(found), oracle_dist(x, atoms, "data", oracle_map, FALSE), tolerance = 1e-8)
  }
})

test_that("wide samples do not inflate the distance between narrow ones, in any shape", {
  set.seed(1)
  pair <- list(normal_rows(1000, 2), cbind(rnorm(1000), rexp(1000) - 1))
  exact <- c(wasserstein_dist(pair))
  for (spreads in list(c(1, 1), c(30, 30), c(1, 30))) {
    wide <- replicate(8, normal_rows(300, 2) %*% diag(spreads), FALSE)
    for (shape in list(NULL, "marginal", shape_tangent(precondition = FALSE))) {
      expect_equal(hybrid_dist(c(pair, wide), shape = shape)[1], exact, tolerance = 0.25)
    }
  }
})

test_that("shifted and scaled copies have no shape term, and new ones have none either", {
  set.seed(2)
  rows <- matrix(rexp(600), ncol = 3)
  for (shape in c("tangent", "marginal")) {
    x <- hybrid_transform(lapply(c(1, 3, 50), function(factor) factor * rows + factor), shape)
    all <- c(x, predict(x, list(rows / 7, matrix(1, 1, 3))))
    expect_lt(max(hybrid_dist(all, component = "shape")), 1e-8)
  }
})

test_that("trimmed samples, and those with extreme values, leave the others' distances alone", {
  set.seed(3)
  x <- varied_samples(9, sizes = 200)
  shape <- shape_tangent(reference = normal_rows(20, 2))
  among_rest <- function(...) as.matrix(hybrid_dist(..., shape = shape))[1:9, 1:9]
  expect_equal(among_rest(c(x, list(100 * ring_rows(200))), trim = 0.1), among_rest(x))
  spiked <- c(x, list(replace(x[[1]], 1, 1e6)))
  expect_equal(suppressWarnings(among_rest(spiked)), among_rest(x))
})

test_that("the permutation estimator agrees with a plain rendering", {
  skip_if_not_installed("clue")
  set.seed(2)
  for (d in 1:3) {
    for (units in c("data", "standard")) {
      x <- varied_samples(5, d, sizes = 25)
      atoms <- normal_rows(25, d)
      shape <- shape_tangent(25, "permutation", units, atoms)
      expect_equal(
        c(hybrid_dist(x, shape = shape)),
        oracle_dist(x, atoms, units, oracle_smoothing, exact = FALSE),
        tolerance = 1e-8
      )
    }
  }
})

test_that("neighbors and repeats average maps of subsamples", {
  skip_if_not_installed("clue")
  set.seed(3)
  rows <- normal_rows(70, 2)
  atoms <- normal_rows(15, 2)
  shape <- shape_tangent(15, "permutation", "standard", atoms, 4, neighbors = 3)
  found <- withr::with_seed(4, hybrid_transform(rows, shape))[[1]]$shape
  draws <- withr::with_seed(4, matrix(runif(60), 15))
  standard <- oracle_standardized(list(rows), "standard")
  subsamples <- draw_rows(rep(standard, 4), draws, TRUE, new_runtime())
  maps <- lapply(subsamples, oracle_smoothing, atoms, neighbors = 3)
  expect_equal(unname(found), Reduce(`+`, maps) / 4)
})

test_that("subsamples are fair, and repeat rows only when they must", {
  set.seed(5)
  draw <- function(rows, count) {
    draws <- matrix(runif(count * 3000), count)
    cpp_draw_rows(rep(list(rows), 3000), draws, TRUE, new_runtime())
  }
  rows <- normal_rows(6, 1)
  distinct <- draw(rows, 4)
  expect_true(all(apply(distinct, 2, anyDuplicated) == 0))
  expect_lt(max(abs(tabulate(distinct) / 12000 - 1 / 6)), 0.015)
  expect_lt(max(abs(tabulate(draw(rows, 8)) / 24000 - 1 / 6)), 0.015)
  weighted <- draw(structure(rows, mass = 1:6 + 0), 4)
  expect_lt(max(abs(tabulate(weighted) / 12000 - 1:6 / 21)), 0.015)
})

test_that("atoms are pooled standardized rows plus the kernel's noise", {
  set.seed(6)
  x <- list(rep(c(0, 6), 450), rep(c(-1, -1, 0, 0, 0, 0, 0, 0, 1, 1), 10) * sqrt(2.5))
  space <- hybrid_transform(x, shape_tangent(m = 5000, precondition = FALSE))$space
  expect_equal(c(space$shape$root), 2)
  values <- c(-1, 1, -sqrt(2.5), 0, sqrt(2.5))
  shares <- c(0.45, 0.45, 0.02, 0.06, 0.02)
  law <- function(q) {
    colSums(shares * pnorm(outer(-values, q / 2, "+") / (4 / 3000)^(1 / 5)))
  }
  expect_gt(ks.test(space$shape$atoms, law)$p.value, 0.001)
})

test_that("the default sees shape in five variables, where the paper's cannot", {
  set.seed(7)
  x <- lapply(rep(c(rnorm, function(n) rexp(n) - 1), each = 10), function(law) {
    matrix(law(5000), 1000)
  })
  score <- function(shape) {
    adjusted_rand(hybrid_kmeans(x, 2, shape = shape)$cluster, rep(1:2, each = 10))
  }
  expect_identical(score("tangent"), 1)
  expect_lt(score("gaussian"), 0.5)
})

test_that("bad tangent options are refused", {
  expect_snapshot(error = TRUE, {
    shape_tangent(m = 2.5)
    shape_tangent(m = 1e6)
    shape_tangent(estimator = "hungarian")
    shape_tangent(repeats = 3)
    shape_tangent(10, "permutation", neighbors = 11)
    shape_tangent(m = 5, reference = diag(2))
    hybrid_transform(cars, shape_tangent(reference = diag(3)))
  })
})
