test_that("subjects that are blocks or a term are the units of a trend", {
  set.seed(1)
  study <- visited_study(missed = 0)
  sheet <- study$sheet
  run <- function(formula, rows = TRUE, blocks = "patient", ...) {
    visited_model(study, formula, blocks = blocks, sheet = sheet, rows = rows, ...)
  }
  errors <- function(fit) tidy(hybrid_effects(fit, "weeks"))$std.error
  right <- errors(run(~weeks, blocks = NULL, subject = "patient"))
  expect_message(fit <- run(~weeks), "12 subjects")
  expect_equal(errors(fit), right)
  expect_equal(errors(quietly(run(~ factor(patient) + weeks, blocks = NULL))), right)
  expect_null(run(~weeks, subject = FALSE)$subjects)
  expect_silent(run(~weeks, sheet$weeks <= 2))
  expect_silent(run(~visit))
})

test_that("a factor of many levels is pointed to `subject` before any work", {
  sheet <- data.frame(patient = gl(60, 2), visit = gl(2, 1, 120))
  study <- as_study(as.list(1:120))
  expect_message(plan_model(study, ~ patient + visit, sheet), "patient has 60 levels.*`subject`")
  expect_silent(plan_model(study, ~ visit + (1 | patient), sheet))
})
