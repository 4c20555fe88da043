# Mean memberships, as landmarks by samples, in plain R.
oracle_shares <- function(samples, shape, masses = lapply(samples, function(x) rep(1, nrow(x)))) {
  mapply(samples, masses, FUN = function(rows, mass) {
    squared <- squared_gaps(rows, t(shape$places))
    weights <- exp(-(squared - apply(squared, 1, min)) / shape$softness)
    colSums(proportions(weights, 1) * mass) / sum(mass)
  })
}

shares_in <- function(x) unname(sapply(x, `[[`, "shape"))

test_that("shares and distances are those of the help page, with every kernel", {
  withr::local_seed(1)
  for (d in c(1, 3, 11)) {
    x <- varied_samples(6, d, c(1, 15, 17, 100, 5000))
    masses <- lapply(x, function(rows) runif(nrow(rows)))
    for_each_kernel({
      found <- hybrid_transform(x, shape_abundance(7), mass = masses)
      shape <- shape_of(found)
      p <- oracle_shares(x, shape, masses)
      expect_equal(shares_in(found), p, tolerance = 1e-12)
      logs <- log(p / rowMeans(p) + 0.1)
      learnt <- proportions(rowMeans(p) * apply(logs, 1, var))
      w <- proportions(5 * learnt + 3 * proportions(sqrt(rowMeans(p))))
      centred <- sweep(logs, 2, colSums(w * logs))
      expected <- dist(t(sqrt(3 * shape$unit * w) * centred))
      expect_equal(c(hybrid_dist(found, component = "shape")), c(expected))
    })
  }
})

test_that("the result depends on the seed alone, and predict() repeats it", {
  withr::local_seed(1)
  x <- named_samples(5, c(20, 3000, 9000))
  fit <- function(x, ...) withr::with_seed(2, hybrid_transform(x, "abundance", rescale = TRUE, ...))
  found <- fit(x, threads = 1)
  expect_identical(fit(x, threads = 2), found)
  expect_identical(values_of(fit(read_quietly(folder_of(x)))), values_of(found))
  expect_identical(values_of(predict(found, x[4], threads = 2)), values_of(found[4]))
})

test_that("a rare population that grows is found, where the default misses it", {
  withr::local_seed(1)
  scores <- replicate(3, {
    types <- matrix(rnorm(70, sd = 3), 7)
    x <- lapply(rep(c(0.001, 0.01), each = 6), function(rare) {
      shares <- c(proportions(exp(rnorm(6, sd = 0.2))) * (1 - rare), rare)
      types[sample(7, 4000, TRUE, shares), ] + normal_rows(4000, 10) / 2
    })
    vapply(c("abundance", "tangent"), FUN.VALUE = 1, function(shape) {
      adjusted_rand(cutree(hybrid_hclust(x, "ward.D2", shape = shape), 2), rep(1:2, each = 6))
    })
  })
  expect_gt(median(scores[1, ]), 0.9)
  expect_lt(median(scores[2, ]), 0.3)
})

test_that("the user's landmarks give the shares of their types", {
  withr::local_seed(1)
  types <- rbind(t = c(a = 0, b = 0), b = c(10, 0), nk = c(0, 10), absent = c(30, 30))
  counts <- cbind(c(900, 99, 1, 0), c(500, 450, 50, 0))
  x <- apply(counts, 2, simplify = FALSE, function(n) types[rep(1:4, n), ] + rnorm(2000))
  found <- hybrid_transform(x, shape_abundance(landmarks = types[, 2:1]))
  expect_equal(shares_in(found), counts / 1000, tolerance = 1e-3)
  expect_named(found[[1]]$shape, rownames(types))
  shape <- shape_abundance(landmarks = as.data.frame(types))
  expect_identical(summary(hybrid_transform(x, shape))$landmarks, types)
  spreads <- sqrt(diag(covariance_of(do.call(rbind, x))))
  expect_equal(summary(hybrid_transform(x, shape, rescale = TRUE))$landmarks, t(t(types) / spreads))
  expect_warning(hybrid_transform(x, shape_abundance(landmarks = types + 100)), "far from the data")
  expect_refusal(hybrid_transform(cars, shape), "no column \"speed\"")
  expect_refusal(hybrid_transform(list(1:3), shape), "2 columns, for 1 variable")
  expect_refusal(shape_abundance(landmarks = types[c(1, 1), ]), "different")
  expect_refusal(shape_abundance(3, types), "not both")
})

test_that("ties, single rows, single samples and far samples all work", {
  withr::local_seed(1)
  coins <- list(rep(0:1, c(90, 10)), rep(0:1, c(50, 50)))
  expect_equal(shares_in(hybrid_transform(coins, "abundance")), cbind(c(0.9, 0.1), 0.5))
  for (x in list(list(1), list(1, 2), list(c(3, 3), 3), list(rnorm(500)), list(1e-90 * 1:9))) {
    found <- hybrid_transform(x, "abundance")
    expect_output(print(found), "abundance")
    later <- predict(found, list(c(1e99, -1e99), 1e6))
    expect_true(all(is.finite(hybrid_dist(c(found, later)))))
    expect_equal(sum(later[[1]]$shape), 1)
  }
})

test_that("saturated events set no unit and claim no landmark, in one sample or in all", {
  withr::local_seed(1)
  x <- replicate(6, matrix(rnorm(1000), 500), simplify = FALSE)
  saturate <- function(rows) replace(rows, 1:3, 262143)
  expect_warning(one <- hybrid_transform(c(x[-1], list(saturate(x[[1]]))), "abundance"), "far")
  for (found in list(one, hybrid_transform(lapply(x, saturate), "abundance"))) {
    expect_equal(shape_of(found)$unit, 2, tolerance = 0.1)
    expect_lt(max(abs(shape_of(found)$places)), 6)
  }
  trimmed <- hybrid_transform(c(x, list(x[[1]] + 1000)), "abundance", trim = 0.1)
  expect_equal(shape_of(trimmed)$unit, 2, tolerance = 0.1)
})

test_that("points have the triple's moments, and its shares of the types", {
  withr::local_seed(1)
  x <- lapply(c(300, 1200), function(far) cbind(rnorm(3000, 20 * (1:3000 <= far)), rnorm(3000)))
  found <- hybrid_transform(x, "abundance")
  points <- hybrid_points(found)
  expect_equal(unname(covariance_of(points[[1]])), unname(covariance_of(x[[1]])))
  expect_equal(unname(sapply(points, function(p) mean(p[, 1] > 10))), c(0.1, 0.4), tolerance = 0.05)
  expect_draws(plot_barycenters(found, 1:2))
  expect_draws(plot_contrast(found, 1:2))
})

test_that("noise is told, and row counts make no difference between groups", {
  withr::local_seed(1)
  draw <- function(sizes) lapply(sizes, function(n) matrix(rexp(3 * n), n))
  x <- draw(rep(c(60, 1500), each = 6))
  found <- hybrid_transform(x, "abundance")
  expect_output(print(found), "Sampling noise is about")
  left <- hybrid_dist(x, shape = "abundance", debias = TRUE)
  expect_lt(sum(left^2), 0.25 * sum(hybrid_dist(found)^2))
  shrunk <- hybrid_dist(hybrid_shrink(found), component = "shape")
  expect_lt(sum(shrunk^2), 0.25 * sum(hybrid_dist(found, component = "shape")^2))
  shape <- shape_abundance(20)
  test <- function(sizes, ...) tidy(hybrid_test(draw(sizes), ..., 19, shape = shape))$p.value[4]
  p <- replicate(40, c(test(rep(c(30, 300), each = 5), gl(2, 5)), test(c(30, 200), NULL)))
  expect_lte(max(rowSums(p <= 0.05)), qbinom(0.999, 40, 0.05))
})
