test_that("predict() gives the distribution at a dose", {
  set.seed(1)
  study <- dosed_study(30, 2000)
  fit <- hybrid_lm(study$samples ~ batch + dose, study$sheet, replicates = 1)
  fitted <- predict(fit, data.frame(Dose = c(0.5, 1.5)))
  expect_identical(names(fitted), c("dose = 0.5", "dose = 1.5"))
  expect_identical(sample_info(fitted)$dose, c(0.5, 1.5))
  expect_equal(tidy(fitted)$sd, c(1.25, 1.25, 1.75, 1.75), tolerance = 0.01)
  expect_equal(tidy(fitted)$mean, rep(2, 4), tolerance = 0.01)
  expect_draws(plot_barycenters(fitted, "dose"))
  expect_draws(plot_map(c(fit$transform, fitted)))
  expect_warning(predict(fit, data.frame(dose = 9)), "outside the samples' range")
  expect_refusal(predict(fit, data.frame(batch = "z")), "No sample has the batch \"z\"")
  expect_refusal(predict(fit, data.frame(age = 1)), "values of batch or dose")
  expect_refusal(predict(fit, data.frame(dose = "1")), "must be a number")
  fit$table <- NULL
  expect_refusal(predict(fit), "damaged")
})

test_that("a term that depends on all samples is predicted only where they are", {
  set.seed(1)
  sheet <- data.frame(dose = rep(c(0, 1, 10, 100), 3))
  x <- hybrid_transform(lapply(log1p(sheet$dose), rnorm, n = 30), "gaussian")
  sheet$mean <- tidy(x)$mean
  terms <- c("rank(dose)", "I(dose - mean(dose))", "cut(dose, 2)", "relevel(factor(dose), '10')")
  for (term in terms) {
    fit <- hybrid_lm(reformulate(term, "x"), sheet, replicates = 1)
    peer <- fitted(lm(reformulate(term, "mean"), sheet))
    expect_equal(tidy(predict(fit, sheet[4:1, "dose", drop = FALSE]))$mean, unname(peer[4:1]))
  }
  expect_refusal(predict(fit, data.frame(dose = 5)), "No sample has")
  ranked <- hybrid_lm(x ~ rank(dose), sheet)
  expect_refusal(predict(ranked, data.frame(dose = 5)), "depends on all the samples")
  for (term in c("splines::ns(dose, 2)", "scale(dose)", "poly(dose, 2)")) {
    new <- data.frame(dose = 5)
    peer <- predict(lm(reformulate(term, "mean"), sheet), new)
    expect_equal(tidy(predict(hybrid_lm(reformulate(term, "x"), sheet), new))$mean, unname(peer))
  }
})

test_that("new data are checked, and fitted distributions are not for testing", {
  set.seed(1)
  study <- dosed_study(12)
  sheet <- transform(study$sheet, day = as.Date("2024-01-01") + 1:12)
  fit <- hybrid_lm(study$samples ~ arm + day, sheet, shape = "gaussian", replicates = 1)
  expect_refusal(predict(fit, data.frame(day = 5)), "day must be a Date")
  expect_warning(predict(fit, data.frame(day = as.Date("2030-01-01"))), "2024-01-02 to")
  expect_warning(predict(fit, data.frame(day = sheet$day[1], Arms = "drug")), "does not use Arms")
  invalid <- "fitted values of a model"
  expect_refusal(hybrid_test(fitted(fit), sheet$arm), invalid)
  mixed <- c(fit$transform[1:4], fitted(fit)[-(1:4)])
  expect_refusal(hybrid_test(mixed, sheet$arm), invalid)
  expect_refusal(coef(fit), "hybrid_effects")
  curved <- hybrid_lm(fit$transform ~ dose + I(dose^2), sheet, replicates = 1)
  expect_warning(hybrid_effects(curved, "dose"), "held fixed")
})
