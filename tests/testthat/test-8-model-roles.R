fit_means <- function(formula, sheet, ...) {
  formula <- reformulate(formula, quote(as.list(sheet$y)))
  hybrid_lm(formula, sheet[names(sheet) != "y"], ..., shape = "gaussian")
}

test_that("the outermost of the annotations that are named like subjects is taken", {
  set.seed(1)
  sheet <- data.frame(y = rnorm(48), arm = gl(2, 24), mouse = gl(24, 2), cage = gl(8, 6))
  expect_message(fit <- fit_means("arm", sheet, replicates = 1), "share their cage")
  expect_identical(nlevels(fit$subjects), 8L)
  expect_null(fit_means("arm", sheet, subject = FALSE, replicates = 1)$subjects)
  sheet$donor <- gl(4, 1, 48)
  expect_refusal(fit_means("arm", sheet), "neither lies within the other")
  expect_null(fit_means("mouse", sheet[c("y", "mouse")], replicates = 1)$subjects)
})

test_that("dates, and numbers that are named like times, put samples in order", {
  set.seed(2)
  times <- function(..., time = NULL) {
    sheet <- data.frame(y = rnorm(24), arm = gl(2, 12), ...)
    quietly(fit_means("arm", sheet, time = time, replicates = 1))$times
  }
  months <- seq(as.Date("2020-01-01"), by = "month", length.out = 24)
  expect_identical(times(when = months), as.double(months))
  expect_identical(times(when = format(months, "%Y-%m")), as.double(months))
  expect_equal(times(year = rep(2020:2021, each = 12), month = 12:1), c(12:1, 24:13))
  expect_equal(times(turn = 24:1, time = "turn"), 24:1)
  expect_null(times(age = 24:1))
  expect_null(times(when = months, time = FALSE))
  expect_null(times(day = rep(1:6, 4)))
  expect_equal(times(day = c(NA, 1, 1:22)), c(NA, 1, 1:22))
  expect_identical(times(when = format(months + 20, "%d/%m/%Y")), as.double(months + 20))
  expect_identical(times(when = format(months + 20, "%m/%d/%Y")), as.double(months + 20))
  expect_refusal(times(turn = letters[1:24], time = "turn"), "dates or numbers")
})

test_that("an unbalanced batch becomes the blocks, and a balanced one does not", {
  set.seed(3)
  sheet <- data.frame(arm = gl(2, 20), plate = rep(c(1, 2, 1, 2), c(16, 4, 4, 16)))
  sheet$y <- rnorm(40, 4 * sheet$plate)
  run <- function(...) tidy(withr::with_seed(1, fit_means("arm", sheet, replicates = 99, ...)))
  expect_message(found <- run(), "plate is not balanced")
  expect_identical(found, run(blocks = "plate"))
  expect_identical(run(blocks = FALSE)$p.value[1], 0.01)
  sheet$plate <- 1:2
  expect_silent(run())
})
