test_that("sums of squares are those of vegan, in every component", {
  skip_if_not_installed("vegan")
  set.seed(1)
  sheet <- dosed_study()$sheet
  thin <- replicate(24, rnorm(30) %o% rnorm(3) + 0.05 * normal_rows(30, 3), FALSE)
  for (x in list(varied_samples(24, 3, 40), thin)) {
    triples <- hybrid_transform(x)
    fit <- hybrid_lm(triples ~ batch + splines::ns(dose, 2) + arm, sheet, replicates = 1)
    for (component in tested) {
      distances <- hybrid_dist(triples, component = component)
      formula <- distances ~ batch + splines::ns(dose, 2) + arm
      peer <- vegan::adonis2(formula, sheet, 2, by = "margin")
      ours <- sapply(c("df", "sumsq", "r.squared", "statistic"), model_column, fit = fit, component)
      expect_equal(ours, as.matrix(peer[1:3, 1:4]), ignore_attr = TRUE)
    }
  }
})

test_that("the location of one variable is what lm() finds in the means", {
  set.seed(1)
  study <- dosed_study(30, d = 1)
  sheet <- transform(study$sheet, mean = sapply(study$samples, mean))
  fit <- hybrid_lm(study$samples ~ batch + dose * arm, sheet, replicates = 1999)
  full <- lm(mean ~ batch + dose * arm, sheet)
  additive <- drop1(lm(mean ~ batch + dose + arm, sheet))[c("dose", "arm"), "Sum of Sq"]
  sumsq <- c(drop1(full)["batch", "Sum of Sq"], additive, drop1(full)["dose:arm", "Sum of Sq"])
  f <- sumsq / c(2, 1, 1, 1) / sigma(full)^2
  column <- function(name) unname(model_column(fit, name, "location"))
  expect_equal(column("sumsq"), sumsq)
  expect_equal(column("r.squared"), sumsq / sum((sheet$mean - mean(sheet$mean))^2))
  expect_equal(column("statistic"), f)
  expect_lt(max(abs(column("p.value") - pf(f, c(2, 1, 1, 1), 24, lower.tail = FALSE))), 0.1)
  expect_equal(sapply(predict(fit), `[[`, "mean"), fitted(full), ignore_attr = TRUE)
  new <- data.frame(batch = c("b", "a"), dose = c(0.5, 1), arm = "drug")
  expect_equal(sapply(predict(fit, new), `[[`, "mean"), predict(full, new), ignore_attr = TRUE)
  alone <- hybrid_lm(study$samples ~ batch + dose * arm, sheet, component_weights = c(1, 0, 0))
  expect_equal(glance(alone)$r.squared, summary(full)$r.squared)
  expect_identical(is.na(tidy(alone)$p.value), rep(c(FALSE, FALSE, TRUE, TRUE), 4))
})

test_that("permuted fits are least squares on the permuted design", {
  set.seed(1)
  y <- normal_rows(11, 4)
  basis <- qr.Q(qr(normal_rows(11, 3)))
  order <- sample(11)
  for_each_kernel({
    fits <- cpp_permuted_fits(tcrossprod(y), basis, 2, order, new_runtime())
    expect_equal(fits$explained, sum(crossprod(basis[order, 1:2], y)^2))
    expect_equal(fits$residuals[order], rowSums(lm.fit(basis[order, ], y)$residuals^2))
  })
})

test_that("one factor gives the label test's p-values", {
  set.seed(1)
  labels <- rep(c("a", "b", "c"), c(3, 5, 10))
  triples <- hybrid_transform(lapply(c(a = 2, b = 1, c = 1)[labels], rnorm, n = 30, mean = 0))
  model <- withr::with_seed(2, tidy(hybrid_lm(triples ~ unname(labels))))
  test <- withr::with_seed(2, hybrid_test(triples, labels))
  expect_equal(model$sumsq, 18 * unname(test$statistic))
  expect_identical(model$p.value, unname(test$p.value))
})

test_that("a batch that goes with the condition is not taken for it", {
  set.seed(1)
  sheet <- data.frame(batch = gl(2, 8), arm = factor(rep(c(1, 2, 1, 2), c(6, 2, 2, 6))))
  p_values <- replicate(100, {
    x <- lapply(as.numeric(sheet$batch), function(batch) normal_rows(30, 2) * batch + 5 * batch)
    model_column(hybrid_lm(x ~ batch + arm, sheet, replicates = 39, shape = "gaussian"), "p.value")
  })
  expect_lte(max(p_values["batch", ]), 0.05)
  expect_lte(sum(p_values["arm", ] <= 0.05), qbinom(0.999, 100, 0.05))
  expect_gt(mean(p_values["arm", ] <= 0.5), 0.35)
})

test_that("blocks take out the patients", {
  set.seed(1)
  sheet <- data.frame(patient = gl(8, 2), arm = gl(2, 1, 16), sex = gl(2, 8))
  x <- lapply(rnorm(8, sd = 5)[sheet$patient] + as.numeric(sheet$arm) / 2, rnorm, n = 100)
  fit <- hybrid_lm(x ~ sex + arm, sheet, blocks = "patient")
  paired <- t.test(diff(sapply(x, mean))[c(TRUE, FALSE)])
  expect_equal(model_column(fit, "statistic", "location")[["arm"]], unname(paired$statistic^2))
  expect_lt(model_column(fit, "p.value")[["arm"]], 0.02)
  unpaired <- hybrid_lm(x ~ sex + arm, sheet, subject = FALSE)
  expect_gt(model_column(unpaired, "p.value")[["arm"]], 0.5)
  expect_identical(model_column(fit, "p.value")[["sex"]], NA_real_)
  expect_output(print(fit), "sex is constant within each block")
  expect_refusal(hybrid_lm(x ~ sex, sheet[-1], sheet$patient), "sex is confounded with `blocks`")
  few <- hybrid_lm(x[1:8] ~ arm, sheet[1:8, ], "patient")
  expect_output(print(few), "too few permutations to give arm a p-value under 0.12")
})

test_that("row counts that go with a term are made even, for that term", {
  set.seed(1)
  sheet <- data.frame(arm = gl(2, 8), day = gl(2, 1, 16), dose = 1:16 / 4)
  x <- lapply(c(30, 600)[sheet$arm], function(n) matrix(rexp(3 * n), n))
  fit <- hybrid_lm(x ~ day + arm, sheet)
  expect_identical(names(fit$note), "arm")
  expect_match(fit$note, "random subsampling to 30 rows")
  expect_gt(model_column(fit, "p.value", "shape")[["arm"]], 0.01)
  expect_match(hybrid_lm(x ~ dose, sheet)$note, "random subsampling to 30 rows")
  triples <- hybrid_transform(x)
  expect_message(ready <- hybrid_lm(triples ~ arm, sheet), "only location")
  expect_identical(model_column(ready, "p.value"), model_column(ready, "p.value", "location"))
  expect_lt(model_column(hybrid_lm(triples ~ arm, sheet, thin = FALSE), "p.value", "shape"), 0.01)
})

test_that("the result depends on the seed alone, and not on units", {
  set.seed(1)
  study <- dosed_study(12)
  run <- function(unit = 1, offset = 0, ...) {
    x <- lapply(study$samples, function(rows) rows * unit + offset)
    sheet <- transform(study$sheet, dose = dose * unit + offset)
    withr::with_seed(2, tidy(hybrid_lm(x ~ batch + dose, sheet, replicates = 99, ...)))[-4]
  }
  expect_identical(run(threads = 1), run(threads = 2))
  expect_equal(run(1e-40), run())
  expect_equal(run(1e40), run())
  expect_equal(run(offset = 1e7), run(), tolerance = 1e-6)
  same <- tidy(hybrid_lm(rep(study$samples[1], 12) ~ batch, study$sheet))
  expect_identical(same$p.value, rep(1, 4))
})

test_that("location is never thinned, and nothing is if the user says so", {
  set.seed(1)
  arm <- gl(2, 6)
  x <- lapply(c(15, 900)[arm], rexp)
  means <- sapply(x, mean)
  between <- sum((ave(means, arm) - mean(means))^2)
  expect_equal(model_column(hybrid_lm(x ~ arm), "sumsq", "location"), c(arm = between))
  expect_equal(hybrid_test(x, arm, 9)$statistic[["location"]], between / 12)
  spreads <- sqrt(sapply(x, function(rows) mean((rows - mean(rows))^2)))
  between <- sum((ave(spreads, arm) - mean(spreads))^2)
  expect_silent(whole <- hybrid_lm(x ~ arm, thin = FALSE, shape = "tangent"))
  expect_equal(model_column(whole, "sumsq", "scale"), c(arm = between))
  test <- hybrid_test(x, arm, 9, thin = FALSE, shape = "tangent")
  expect_equal(test$statistic[["scale"]], between / 12)
  expect_output(print(whole), "! The groups of arm differ in their row counts")
})

test_that("weights give the sums of squares, effects and fits of weighted least squares", {
  skip_if_not_installed("sandwich")
  set.seed(20)
  sheet <- data.frame(arm = gl(2, 1, 30), age = rnorm(30), w = rexp(30), pair = gl(15, 2))
  x <- lapply(rnorm(30, sheet$age), function(mean) cbind(x1 = rnorm(2000, mean)))
  means <- vapply(x, mean, 1)
  x <- hybrid_transform(x, "gaussian")
  fit <- hybrid_lm(x ~ arm + age, sheet, weights = w, replicates = 2999)
  linear <- lm(means ~ arm + age, sheet, weights = w / mean(w))
  expect_equal(unname(model_column(fit, "sumsq", "location")), drop1(linear)$`Sum of Sq`[-1])
  total <- with(sheet, sum(w / mean(w) * (means - weighted.mean(means, w))^2))
  expect_equal(
    unname(model_column(fit, "r.squared", "location")), drop1(linear)$`Sum of Sq`[-1] / total
  )
  effect <- effect_of(hybrid_effects(fit, "arm"))
  expect_equal(effect$estimate, unname(coef(linear)[2]))
  expect_equal(effect$std.error, sqrt(sandwich::vcovHC(linear, "HC2")[2, 2]))
  expect_lt(abs(model_column(fit, "p.value", "location")[[1]] - effect$p.value), 0.1)
  expect_equal(c(means_of(predict(fit))), unname(fitted(linear)))
  whole <- tidy(hybrid_effects(fit, "arm", "component"))
  expect_equal(whole$distance[whole$component == "location"], abs(effect$estimate))

  paired <- unname(coef(lm(means ~ arm + pair, sheet, weights = w))[2])
  for (formula in list(x ~ arm + (1 | pair), x ~ arm + pair)) {
    fit <- quietly(hybrid_lm(formula, sheet, weights = ~ 10 * w, replicates = 9))
    expect_equal(effect_of(hybrid_effects(fit, "arm"))$estimate, paired)
  }
  expect_message(
    fit <- hybrid_lm(x ~ age, sheet, weights = rep(0:1, c(2, 28)), replicates = 1), "Left out"
  )
  expect_equal(
    tidy(fit)$sumsq, tidy(hybrid_lm(x[-(1:2)] ~ age, sheet[-(1:2), ], replicates = 1))$sumsq
  )
  expect_refusal(hybrid_lm(x ~ age, sheet, weights = "age"), "not negative")
  expect_refusal(hybrid_lm(x ~ age, sheet, weights = "arm"), "must be 30 numbers")
})
