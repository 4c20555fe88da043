test_that("the term is the sum of the variables' exact distances", {
  set.seed(1)
  for (units in c("data", "standard")) {
    x <- varied_samples(5, d = 3)
    counts <- lapply(x, function(rows) sample(4, nrow(rows), replace = TRUE))
    counts[[1]][] <- 1
    repeated <- Map(function(rows, n) rows[rep(seq_along(n), n), ], x, counts)
    white <- oracle_standardized(repeated, units)
    ends <- sort(unique(unlist(lapply(white, function(rows) seq_len(nrow(rows)) / nrow(rows)))))
    widths <- diff(c(0, ends))
    expected <- Reduce(`+`, lapply(1:3, function(k) {
      curves <- sapply(white, function(rows) quantile(rows[, k], ends - widths / 2, type = 1))
      if (units == "data") {
        spreads <- sapply(repeated, function(rows) sqrt(covariance_of(rows)[k, k]))
        curves <- curves / sqrt(sum(widths * curves[, 1]^2))
        curves <- t(spreads * t(curves - c(curves %*% proportions(spreads))))
      }
      c(dist(t(sqrt(widths) * curves)))^2
    }))
    shape <- shape_marginal(units)
    mass <- lapply(counts, `/`, 3)
    expect_equal(c(hybrid_dist(repeated, shape = shape, component = "shape"))^2, expected)
    expect_equal(c(hybrid_dist(x, shape = shape, mass = mass, component = "shape"))^2, expected)
  }
})

test_that("a grid errs low, by no more than the help page says", {
  set.seed(2)
  x <- list(rnorm(20011), rnorm(30000), rep(0:1, c(5003, 5000)))
  standard <- oracle_standardized(lapply(x, cbind), "standard")
  transform <- hybrid_transform(x, shape_marginal("standard"))
  shortfall <- c(wasserstein_dist(standard) - hybrid_dist(transform, component = "shape"))
  expect_true(all(shortfall >= 0 & shortfall < c(0.006, 0.043, 0.043)))
  expect_output(print(transform), "grid of 1,000")

  edges <- transform$space$shape$edges
  kept <- sum(diff(dnorm(qnorm(edges)))^2 / diff(edges))
  expect_lt(sqrt(1 - kept), 0.003)
  expect_lt(sqrt(max(diff(edges))), 0.04)
})

test_that("it tells normal from circle, where the Gaussian distance cannot", {
  set.seed(3)
  x <- c(replicate(50, normal_rows(100, 2), FALSE), replicate(50, ring_rows(100), FALSE))
  score <- function(shape) {
    adjusted_rand(hybrid_kmeans(x, 2, shape = shape)$cluster, rep(1:2, each = 50))
  }
  expect_gte(score("marginal"), 0.9)
  expect_lt(score("gaussian"), 0.2)
})

test_that("one variable can be inverted", {
  set.seed(4)
  x <- rexp(200)
  expect_equal(c(hybrid_points(x, shape = "marginal")[[1]]), sort(x))
})
