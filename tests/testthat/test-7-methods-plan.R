test_that("a trend within large blocks is warned of, and nothing else in blocks", {
  set.seed(1)
  study <- visited_study(missed = 0)
  sheet <- transform(study$sheet, batch = patient)
  run <- function(formula, rows = TRUE, blocks = "patient") {
    visited_model(study, formula, blocks = blocks, sheet = sheet, rows = rows)
  }
  expect_match(told_by(fit <- run(~weeks)), "weeks is a trend within blocks.*`subject`")
  expect_match(hybrid_effects(fit)$note, "one common slope")
  expect_length(grep("is a trend", told_by(run(~ arm * ordered(visit)))), 2)
  expect_silent(run(~weeks, sheet$weeks <= 2))
  expect_silent(run(~visit))
  expect_match(told_by(run(~ factor(patient) + weeks, blocks = NULL)), "weeks is a trend")
  expect_no_match(c(told_by(run(~weeks, blocks = "batch")), ""), "trend")
})

test_that("a factor of many levels is pointed to `subject` before any work", {
  sheet <- data.frame(patient = gl(60, 2), visit = gl(2, 1, 120))
  study <- as_study(as.list(1:120))
  expect_message(plan_model(study, ~ patient + visit, sheet), "patient has 60 levels.*`subject`")
  expect_silent(plan_model(study, ~ visit + (1 | patient), sheet))
})
