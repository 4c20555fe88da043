oracle_polynomial <- function(samples, map, depth) {
  term <- 0
  for (round in seq_len(depth)) {
    samples <- lapply(oracle_standardized(samples, "standard"), map)
    term <- term + pairwise(samples, oracle_gaussian_term)
  }
  term
}

monomials <- function(degree) {
  function(z) {
    powers <- as.matrix(expand.grid(rep(list(0:degree), ncol(z))))
    powers <- powers[rowSums(powers) %in% 2:degree, , drop = FALSE]
    apply(powers, 1, function(power) Reduce(`*`, Map(`^`, asplit(z, 2), power)))
  }
}

test_that("the term agrees with a plain rendering", {
  set.seed(1)
  term <- function(x, ...) c(hybrid_dist(x, shape = shape_polynomial(...), component = "shape"))^2
  cases <- list(c(1, 4, 1), c(2, 4, 1), c(3, 3, 1), c(2, 2, 2))
  for (case in cases) {
    x <- varied_samples(4, case[1], sizes = c(60, 2500))
    expected <- oracle_polynomial(x, monomials(case[2]), case[3])
    unit <- mean(diag(oracle_bures_barycenter(lapply(x, covariance_of))))
    expect_equal(term(x, case[2], case[3], units = "standard"), expected, tolerance = 1e-7)
    expect_equal(term(x, case[2], case[3]), unit * expected, tolerance = 1e-7)
    own <- term(x, depth = case[3], map = monomials(case[2]), units = "standard")
    expect_equal(own, expected, tolerance = 1e-7)
  }
})

test_that("masses count as repeated rows", {
  set.seed(2)
  rows <- normal_rows(1500, 2)
  counts <- sample(3, 1500, replace = TRUE)
  x <- list(structure(rows, mass = counts), rows[rep(1:1500, counts), ])
  expect_lt(hybrid_dist(x, shape = "polynomial"), 1e-10)
  expect_lt(hybrid_dist(x, shape = shape_polynomial(map = cos)), 1e-10)
})

test_that("it tells normal from two values, whose square is constant", {
  set.seed(3)
  x <- c(replicate(50, rnorm(1000), FALSE), replicate(50, sample(c(-1, 1), 1000, TRUE), FALSE))
  score <- function(shape) {
    adjusted_rand(hybrid_kmeans(x, 2, shape = shape)$cluster, rep(1:2, each = 50))
  }
  expect_gte(score("polynomial"), 0.9)
  expect_lt(score("gaussian"), 0.2)
  coins <- list(rep(c(0.1, 0.7), 5), rep(c(1.3, 1.9), 3))
  expect_equal(c(hybrid_dist(coins, shape = shape_polynomial(2, depth = 2))), 1.2)
})

test_that("a stored map keeps the values it was made with", {
  power <- 3
  x <- list(c(1, 2, 9), c(1, 5, 6, 7))
  transform <- hybrid_transform(x, shape_polynomial(map = function(z) z^power))
  power <- 5
  expect_equal(predict(transform, x), transform)
})

test_that("too many features and bad maps are refused", {
  expect_snapshot(error = TRUE, {
    hybrid_transform(matrix(0, 2, 30), "polynomial")
    hybrid_transform(cars, shape_polynomial(depth = 2))
    shape_polynomial(degree = 1)
    shape_polynomial(map = "cos")
    hybrid_transform(cars, shape_polynomial(map = colMeans))
    hybrid_transform(cars, shape_polynomial(map = function(z) z / 0))
  })
})
