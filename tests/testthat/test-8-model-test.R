rejections <- function(runs, draw) {
  shape <- shape_tangent(m = 50)
  rowMeans(replicate(runs, hybrid_test(draw(), replicates = 19, shape = shape)$p.value <= 0.05))
}

test_that("each component finds its own difference, and holds its level beside the others", {
  set.seed(1)
  # At a level of 0.05, over 12 in 80 happens less than once in 1,000 times.
  check <- function(other, differ) {
    rates <- rejections(80, function() list(normal_rows(100, 2), other()))
    expect_true(all(rates[c("all", differ)] >= 0.9))
    expect_true(all(rates[setdiff(components, differ)] <= 12 / 80))
  }
  check(function() 3 * ring_rows(100), c("scale", "shape"))
  check(function() ring_rows(100) + 3, c("location", "shape"))
  check(function() 2 * normal_rows(100, 2) + 3, c("location", "scale"))
})

test_that("equal laws are not told apart, skewed or discrete", {
  set.seed(2)
  for (law in c(function() rexp(60), function() rpois(60, 2))) {
    expect_true(all(rejections(80, function() replicate(5, law(), FALSE)) <= 12 / 80))
  }
})

test_that("the statistic is the weighted variation about the barycenter", {
  set.seed(3)
  x <- list(rnorm(20), rnorm(60, 1, 3))
  test <- hybrid_test(x, replicates = 9, shape = "gaussian")
  spreads <- sqrt(vapply(x, function(v) mean((v - mean(v))^2), 1))
  expected <- 3 / 16 * c(diff(vapply(x, mean, 1)), diff(spreads))^2
  expect_equal(tidy(test)$statistic, c(sum(expected), expected, 0))
  expect_named(tidy(test), c("component", "statistic", "p.value"))
  expect_identical(
    is.na(test$p.value),
    c(all = FALSE, location = FALSE, scale = FALSE, shape = TRUE)
  )
  expect_output(print(test), "9 replicates")
  expect_draws(autoplot(test))
})

test_that("the errors that it divides by are those that simulation finds", {
  set.seed(4)
  draw <- function(n) matrix(runif(2 * n, -1, 1), n) %*% rbind(c(3, 1), c(0, 1))
  truth <- crossprod(rbind(c(3, 1), c(0, 1))) / 3
  errors <- replicate(1000, {
    rows <- draw(200)
    c(sum(colMeans(rows)^2), bures_dist(covariance_of(rows), truth)^2)
  })
  expect_equal(moment_errors(draw(2e4)) * 100 / rowMeans(errors), c(1, 1), tolerance = 0.15)
})

test_that("with labels and one variable, location is Welch's test", {
  set.seed(5)
  means <- c(rnorm(12), rnorm(6, 1, 3))
  labels <- rep(1:2, c(12, 6))
  test <- hybrid_test(as.list(means), labels, 9, shape = "gaussian")
  expect_equal(exp(-test$observed[["location"]]), t.test(means ~ labels)$p.value)
  expect_identical(test$p.value[["scale"]], 1)
})

test_that("labels are permuted within blocks, as in the exact paired test", {
  set.seed(6)
  gaps <- rnorm(7, 0.8)
  means <- c(rbind(0, gaps)) + rep(rnorm(7, sd = 50), each = 2)
  signs <- as.matrix(expand.grid(rep(list(c(-1, 1)), 7)))
  exact <- mean(abs(signs %*% gaps) >= abs(sum(gaps)) - 1e-12)
  order <- sample(14)
  test <- hybrid_test(
    as.list(means[order]), rep(1:2, 7)[order], 3999,
    blocks = rep(1:7, each = 2)[order], shape = "gaussian"
  )
  expect_lt(abs(test$p.value[["location"]] - exact), 4 * sqrt(exact / 4000))
})

test_that("labels may name a column, and units change nothing", {
  test <- function(labels, ...) {
    set.seed(7)
    hybrid_test(ChickWeight, labels, 49, group = "Chick", vars = "weight", ...)$p.value
  }
  expected <- test(with(ChickWeight, tapply(Diet, Chick, unique)))
  expect_identical(test("Diet"), expected)
  expect_identical(test("Diet", prepare = function(x) x * 1e-50), expected)
  expect_refusal(test("diets"), "name a column.*Diet")
  numbered <- data.frame(id = rep(1:6, each = 2), dose = rep(1:2, each = 6), x = rnorm(12))
  expect_equal(
    suppressMessages(hybrid_test(numbered, "dose", 9, group = "id"))$statistic[["location"]],
    (mean(numbered$x[1:6]) - mean(numbered$x))^2
  )
})

test_that("identical or constant samples give p-values of one", {
  set.seed(8)
  rows <- normal_rows(30, 2) + 1e6
  for (x in list(list(rows, rows[30:1, ]), list(rep(1, 9), rep(1, 7)))) {
    expect_true(all(hybrid_test(x, replicates = 19)$p.value == 1))
  }
})

test_that("designs that cannot be tested are refused", {
  x <- list(1:9, 2:10, 3:11, 4:12)
  expect_refusal(hybrid_test(hybrid_transform(x)), "rows.*`labels`")
  expect_refusal(hybrid_test(x[1]), "two or more samples")
  expect_refusal(hybrid_test(list(a = 1:3, b = 1:9)), "\"a\" has fewer than 5 rows")
  expect_refusal(hybrid_test(x, 1:4), "at least one of them with several samples")
  expect_refusal(hybrid_test(x, 1:3), "a label for each of the 4")
  expect_refusal(hybrid_test(x, blocks = 1:4), "needs `labels`")
  expect_refusal(hybrid_test(x, c(1, 1, 2, 2), blocks = c(1, 1, 2, 2)), "nothing to permute")
})

test_that("groups of unequal row counts are thinned, and then hold the level", {
  set.seed(21)
  labels <- rep(1:2, each = 6)
  draw <- function(law, sizes) lapply(sizes, function(n) matrix(law(n * 3), n))
  test <- function(x, ...) hybrid_test(x, labels, 99, shape = shape_tangent(30), ...)
  null <- replicate(40, test(draw(rexp, c(30, 500)[labels]))$p.value)
  # A valid test rejects over 7 times in 40 with a chance under 0.001.
  expect_lte(max(rowSums(null <= 0.05)), 7)
  other <- test(c(draw(rexp, rep(60, 6)), draw(function(n) rnorm(n, 1), rep(500, 6))))
  expect_lte(other$p.value[["shape"]], 0.02)
  expect_output(print(other), "random subsampling to 60 rows")
  paired <- test(draw(rexp, c(3:8, 13:18) * 10), blocks = rep(1:6, 2))
  expect_match(paired$note, "to 30 to 80 rows")
})

test_that("equal counts are left alone, and a ready transform with unequal ones is not", {
  set.seed(22)
  labels <- rep(1:2, each = 4)
  expect_null(hybrid_test(grouped_samples(0, 8), labels, 19)$note)
  uneven <- lapply(c(20, 400)[labels], rnorm)
  expect_message(test <- hybrid_test(hybrid_transform(uneven), labels, 19), "give the samples")
  expect_identical(names(which(is.na(test$p.value))), c("scale", "shape"))
  expect_match(hybrid_test(lapply(c(50, 56)[labels], rnorm), labels, 19)$note, "to 50 rows")
  counted <- lapply(c(20, 400)[labels], function(n) table(rpois(n, 3)))
  expect_match(hybrid_test(counted, labels, 19)$note, "to 20 rows")
})

test_that("the row test of scale sees a flat sample, and is not fooled by a small skewed one", {
  set.seed(23)
  p_values <- function(...) hybrid_test(list(...), replicates = 99, shape = "gaussian")$p.value
  expect_lte(p_values(rep(3, 80), rnorm(80))[["scale"]], 0.02)
  expect_lte(p_values(cbind(rnorm(80), 1), normal_rows(80, 2))[["scale"]], 0.02)
  null <- replicate(60, p_values(rlnorm(15), rlnorm(300))[c("location", "scale")])
  # A valid test rejects over 9 times in 60 with a chance under 0.001.
  expect_lte(max(rowSums(null <= 0.05)), 9)
})

test_that("very many samples get the same test from their groups' sums", {
  set.seed(24)
  labels <- rep(c("a", "b", "c"), c(4, 6, 12))
  x <- lapply(c(a = 2, b = 1, c = 1)[labels], rnorm, n = 30, mean = 0)
  study <- as_study(hybrid_transform(x))
  run <- function(most, test) {
    design <- with_label_design(plan_labels(study, unname(labels)), most)$design
    withr::with_seed(1, test(design, x = study$x, replicates = 99, runtime = new_runtime()))
  }
  few <- run(Inf, function(...) test_design(component_grams(study$x, new_runtime()), ...))
  many <- run(0, test_many_samples)
  expect_equal(many[c("values", "explained")], few[c("values", "explained")], ignore_attr = TRUE)
  expect_equal(many$equivalent(), few$equivalent(), ignore_attr = TRUE)
  large <- hybrid_test(as.list(rnorm(6000, 0:1)), rep(1:2, 3000), 19, shape = "gaussian")
  expect_identical(large$p.value[["location"]], 0.05)
})
