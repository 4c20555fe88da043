# Type 2, without R's rounding at a jump.
sample_quantiles <- function(x, probs) {
  beside <- function(step) unname(t(vapply(x, quantile, probs, probs + step, type = 1)))
  (beside(-1e-9) + beside(1e-9)) / 2
}

test_that("effects are those of lm() on the samples' quantiles, in a band that is simultaneous", {
  skip_if_not_installed("clubSandwich")
  set.seed(1)
  sheet <- data.frame(who = gl(15, 2), arm = gl(3, 10), age = rnorm(30))
  x <- Map(rgamma, 400, as.integer(sheet$arm) * exp(rnorm(15)[sheet$who]))
  fit <- hybrid_lm(x ~ arm + age + (1 | who), sheet, shape = "quantile", replicates = 1)
  table <- tidy(hybrid_effects(fit, "arm", "quantile", contrasts = "pairwise"))
  table <- table[table$contrast == "3 vs 1", ]
  expect_equal(table$probability, 1:19 / 20)
  values <- sample_quantiles(x, 1:19 / 20)
  expect_equal(table$estimate, unname(coef(lm(values ~ arm + age, sheet))["arm3", ]))
  robust <- clubSandwich::coef_test(lm(values[, 18] ~ arm + age, sheet), "CR2", cluster = sheet$who)
  expect_equal(table$p.value[18], robust$p_Satt[3])
  multiples <- with(table, (conf.high - estimate) / std.error)
  expect_true(all(multiples > qt(0.975, table$df) & multiples < qt(1 - 0.025 / 19, table$df)))
  one <- tidy(hybrid_effects(fit, "arm", "quantile", probs = 0.9))
  expect_equal(with(one, (conf.high - estimate) / std.error), qt(0.975, one$df))
  expect_refusal(hybrid_effects(fit, "arm", "quantile", probs = 0:1), "between 0 and 1")
  other <- hybrid_lm(x ~ age, sheet, replicates = 1, shape = "gaussian")
  expect_refusal(hybrid_effects(other, by = "quantile"), "quantile shape")

  independent <- band_levels(normal_rows(5000, 10), rep(1:2, each = 5), 0.95)
  expect_equal(1 - independent, rep(1 - 0.95^(1 / 5), 10), tolerance = 0.2)
})

test_that("expected quantiles are the average over all subsets", {
  set.seed(2)
  probs <- c(0.02, 0.3, 0.5, 0.95)
  for (m in c(1, 4, 9)) {
    values <- sort(rexp(9))
    subsets <- combn(values, m, quantile, probs = probs, type = 5)
    expect_equal(c(expected_quantiles(cbind(values), 0:9 / 9, probs, 9, m)), rowMeans(subsets))
  }
  edges <- tapered_edges(1000)
  means <- cbind(qexp((edges[-1] + edges[-length(edges)]) / 2))
  # The mean of the largest of 20 exponential values.
  expect_equal(c(expected_quantiles(means, edges, 0.99, 1e6, 20)), sum(1 / 1:20), tolerance = 0.005)
  for (m in c(1e5, 1e6 - 1, 1e6)) {
    expect_equal(c(expected_quantiles(means, edges, probs, 1e6, m)), qexp(probs), tolerance = 0.02)
  }
})

test_that("unequal row counts make no finding", {
  set.seed(3)
  arm <- gl(2, 300)
  x <- lapply(c(8, 120)[arm], rnorm)
  expect_lt(t.test(sample_quantiles(x, c(0.05, 0.5))[, 1] ~ arm)$p.value, 1e-4)
  fit <- hybrid_lm(x ~ arm, shape = shape_quantile(200), replicates = 1)
  effects <- hybrid_effects(fit, by = "quantile", level = 0.99)
  expect_true(all(with(tidy(effects), conf.low < 0 & conf.high > 0)))
  expect_match(effects$note, "adjusted to samples of 8 rows", all = FALSE)
  expect_match(effects$note, "too small to estimate the outermost", all = FALSE)
})

test_that("fitted quantiles are lm()'s or the nearest that never decrease, and are drawn", {
  set.seed(4)
  sheet <- data.frame(dose = runif(40, 0, 4), arm = gl(2, 20), w = runif(40))
  x <- lapply(exp(sheet$dose), function(spread) cbind(v = spread * rnorm(20)))
  fit <- hybrid_lm(x ~ dose + arm, sheet, shape = "quantile", weights = "w", replicates = 1)
  probs <- (1:20 - 0.5) / 20
  values <- sample_quantiles(x, probs)
  new <- data.frame(dose = c(min(sheet$dose), 3), arm = "2")
  linear <- predict(lm(values ~ dose + arm, sheet, weights = w), new)
  expect_true(is.unsorted(linear[1, ]))
  expected <- rbind(isoreg(linear[1, ])$yf, isoreg(linear[2, ])$yf)
  expect_equal(quantile(predict(fit, new), probs), expected, ignore_attr = TRUE)
  bands <- quantile(fit, probs, new)
  expect_named(
    bands, c("dose", "arm", "variable", "probability", "estimate", "conf.low", "conf.high")
  )
  expect_equal(bands$estimate, c(t(expected)))
  expect_true(all(with(bands, conf.low <= estimate & estimate <= conf.high)))
  expect_false(is.unsorted(bands$conf.low[1:20]) || is.unsorted(bands$conf.high[1:20]))
  expect_identical(nrow(quantile(fit, 0.5)), 40L)

  effects <- hybrid_effects(fit, "dose", "quantile")
  expect_output(print(effects), "simultaneous")
  for (type in c("estimates", "samples")) expect_draws(autoplot(effects, type = type))
  for (over in c("dose", "arm")) expect_draws(autoplot(fit, over = over))
  expect_refusal(autoplot(fit, over = "age"), "dose")
})

test_that("a fitted quantile's interval is that of a robust linear model", {
  skip_if_not_installed("clubSandwich")
  set.seed(5)
  sheet <- data.frame(dose = rnorm(24), who = gl(8, 3))
  x <- lapply(sheet$dose + rnorm(8)[sheet$who], rnorm, n = 500)
  fit <- hybrid_lm(x ~ dose + (1 | who), sheet, shape = "quantile", replicates = 1)
  medians <- vapply(x, median, 1)
  expected <- clubSandwich::conf_int(lm(medians ~ I(dose - 0.5), sheet), "CR2", cluster = sheet$who)
  found <- quantile(fit, 0.5, data.frame(dose = 0.5))
  expect_equal(c(found$conf.low, found$conf.high), c(expected$CI_L[1], expected$CI_U[1]))
})

test_that("ties make no finding, from row counts or from rounding", {
  set.seed(6)
  arm <- gl(2, 20)
  effects <- function(x, ...) {
    fit <- hybrid_lm(as_samples(x) ~ arm, shape = "quantile", replicates = 1)
    tidy(hybrid_effects(fit, by = "quantile", ...))
  }
  for (law in c(function(n) rpois(n, 1), function(n) rbinom(n, 1, 0.2) * rlnorm(n))) {
    expect_gt(min(effects(lapply(c(30, 1000)[arm], law))$adj.p.value), 0.01)
  }
  zeros <- lapply(c(0, 4)[arm], function(size) c(rep(0, 80), rlnorm(20, size)))
  expect_identical(effects(zeros, probs = c(0.1, 0.5))$p.value, c(1, 1))
  expect_true(all(quantile(hybrid_transform(zeros, "quantile", rescale = TRUE), c(0, 0.5)) == 0))
  shifted <- effects(lapply(0:1, `+`, rep(0:2, c(20, 60, 20)))[arm], probs = 0.5)
  expect_equal(c(shifted$estimate, shifted$std.error), c(1, sqrt(2 / 20 / 40)))
})
