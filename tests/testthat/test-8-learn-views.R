test_that("each kind of outcome prints and draws", {
  skip_if_not_installed("survival")
  set.seed(1)
  x <- subject_samples(24)
  level <- sample_info(x)$level
  cases <- list(
    list("arm", "AUC", c("roc", "calibration")), list("level", "R-squared", "observed"),
    list(cut(rank(level), 3, c("{a}", "b c", "<d>")), "Balanced accuracy", c("roc", "calibration")),
    list(survival::Surv(exp(-level), 1:24 %% 4 > 0), "Concordance", "survival")
  )
  for (case in cases) {
    fit <- learn(x, case[[1]])
    expect_output(print(fit), case[[2]])
    expect_identical(summary(fit), glance(fit))
    for (type in c(case[[3]], "importance")) expect_draws(autoplot(fit, type = type))
  }
  expect_refusal(autoplot(fit, type = "roc"), "survival")
  curves <- autoplot(fit)$data
  expect_gt(with(curves, max(time[grepl("low", risk)]) - max(time[grepl("high", risk)])), 0)
})

test_that("the area under the drawn ROC curve is the AUC", {
  set.seed(2)
  x <- subject_samples(20)
  fit <- learn(x, sample_info(x)$level + rnorm(20) > 0.3)
  curve <- autoplot(fit)$data
  area <- with(curve, sum(diff(false) * (true[-1] + head(true, -1)) / 2))
  expect_equal(area, glance(fit)$estimate[1])
})
