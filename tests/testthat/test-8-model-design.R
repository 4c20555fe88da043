test_that("confounded terms and exact fits are refused by name", {
  set.seed(1)
  x <- hybrid_transform(varied_samples(12, sizes = 30), "gaussian")
  sheet <- data.frame(
    plate = gl(4, 3), arm = gl(2, 6), age = runif(12), id = factor(1:12),
    stage = factor(c(1, 2, 1, 2, 1, 2, 1, 2, 1, 3, 3, 3))
  )
  expect_refusal(hybrid_lm(x ~ plate + age + arm, sheet), "arm is confounded with plate:")
  expect_refusal(hybrid_lm(x ~ age + I(2 * age), sheet), "age is confounded with I")
  expect_refusal(hybrid_lm(x ~ id, sheet), "id leaves no residual degrees")
  expect_refusal(hybrid_lm(x ~ plate * poly(age, 2), sheet), "plate, poly.* leave no residual")
  told <- told_by(fit <- hybrid_lm(x ~ plate + stage, sheet))
  expect_match(told, "stage is partly confounded with plate.*1 of its 2", all = FALSE)
  expect_equal(model_column(fit, "df"), c(plate = 2, stage = 1))
  expect_refusal(predict(fit, data.frame(plate = 1, stage = 3)), "cannot be estimated")
})

test_that("unequal spreads are allowed for as Welch does", {
  set.seed(1)
  sheet <- data.frame(arm = factor(rep(1:2, c(4, 9))))
  y <- rnorm(13, sd = c(5, 1)[sheet$arm])
  specification <- specify(~arm, sheet, TRUE)
  design <- term_design(specification, 1, list(1:13))
  weights <- contrast_weights(specification, matrix(1), list(1:13))
  found <- chance_variation(cbind((y - ave(y, sheet$arm))^2), design, c(weights^2), new_runtime())
  welch <- t.test(y ~ sheet$arm)
  expect_equal(c(sqrt(found$chance), found$freedom), unname(c(welch$stderr, welch$parameter)))
})
