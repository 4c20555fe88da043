test_that("the figures are those of the out-of-fold predictions", {
  set.seed(1)
  x <- subject_samples(24)
  noisy <- sample_info(x)$level + rnorm(24)
  fit <- learn(x, noisy > median(noisy), folds = 4, repeats = 2)
  table <- augment(fit)
  ill <- table$.outcome == "TRUE"
  expect_equal(glance(fit)$estimate, c(
    unname(wilcox.test(table$.pred_TRUE[ill], table$.pred_TRUE[!ill])$statistic) / 144,
    mean((table$.pred_TRUE > 0.5) == ill), mean((table$.pred_TRUE - ill)^2)
  ))
  expect_named(glance(fit)[1:5], c("metric", "estimate", "conf.low", "conf.high", "baseline"))

  fit <- learn(x, 1000 + 50 * noisy)
  errors <- with(augment(fit), .outcome - .pred)
  expect_equal(
    glance(fit)$estimate,
    c(1 - sum(errors^2) / (23 * var(50 * noisy)), sqrt(mean(errors^2)), mean(abs(errors)))
  )
  expect_equal(glance(fit)$chance[1], 0)
})

test_that("survival is learnt and scored as the survival package would", {
  skip_if_not_installed("survival")
  set.seed(2)
  x <- subject_samples(50)
  times <- survival::Surv(ceiling(5 * rexp(50, exp(1.5 * sample_info(x)$level))), runif(50) < 0.8)
  fit <- learn(x, times)
  risk <- augment(fit)$.pred
  earlier <- outer(times[, 1], times[, 1], "<") |
    (outer(times[, 1], times[, 1], "==") & rep(times[, 2] == 0, each = 50))
  expect_equal(glance(fit)$estimate, mean(outer(risk, risk, ">")[earlier & times[, 2] == 1]))
  expect_gt(glance(fit)$conf.low, 0.5)

  null <- survival::coxph(times ~ 1, ties = "breslow")
  expect_equal(martingale_residuals(fit$outcome$values), unname(residuals(null)))
  fixed <- survival::coxph(times ~ offset(risk), ties = "breslow")
  expect_equal(-50 * log_loss(fit$outcome, cbind(risk)), fixed$loglik)
})

test_that("the interval is over subjects, and has a width for perfect predictions", {
  set.seed(3)
  limits <- function(classes, scores, subjects) {
    outcome <- structure(list(values = classes), class = "outcome_classes")
    accuracy_limits(outcome, subjects, 0 * cbind(scores, 0), cbind(0, scores))
  }
  classes <- gl(2, 100)
  scores <- rnorm(200) + (classes == 2)
  once <- limits(classes, scores, 1:200)
  expect_equal(limits(rep(classes, 4), rep(scores, 4), rep(1:200, 4)), once)
  # DeLong's variance.
  wins <- outer(scores[101:200], scores[1:100], ">")
  variance <- (var(rowMeans(wins)) + var(colMeans(wins))) / 100
  expect_equal(diff(once), 2 * 1.96 * sqrt(fold_dependence * variance), tolerance = 0.05)
  expect_lt(limits(gl(2, 10), 1:20, 1:20)[1], 0.8)
  expect_gt(limits(gl(2, 100), 1:200 / 100, 1:200)[1], 0.9)
})

test_that("probabilities follow an uneven share of the classes", {
  set.seed(4)
  x <- hybrid_transform(subject_samples(100, n = 5), "gaussian")
  expect_equal(mean(augment(learn(x, sample(1:100 <= 15)))$.pred_TRUE), 0.15, tolerance = 0.3)
})
