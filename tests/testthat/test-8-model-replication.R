# Four samples of each of ten people, who differ by so much.
visits <- function(apart) {
  info <- data.frame(who = rep(101:110, each = 4), day = gl(4, 1, 40), arm = gl(2, 20))
  info$age <- rep(c(31, 45, 52, 38, 60, 29, 71, 44, 57, 66), each = 4)
  means <- rnorm(10, sd = apart)[info$who - 100]
  as_samples(lapply(means, function(mean) normal_rows(40, 2) + mean), info = info)
}

test_that("tests, models, effects and the report take the unit as the subject", {
  set.seed(1)
  x <- visits(1)
  named <- "share their who are not taken as independent, so there are 10 subjects"
  run <- function(test, ...) withr::with_seed(1, test(..., replicates = 19, shape = "gaussian"))
  expect_match(told_by(test <- run(hybrid_test, x, "arm")), named)
  expect_match(test$note, named)
  expect_identical(test$p.value, run(hybrid_test, x, "arm", subject = "who")$p.value)
  expect_match(told_by(fit <- run(hybrid_lm, x ~ day + arm)), named)
  right <- run(hybrid_lm, x ~ day + arm + (1 | who))
  expect_identical(tidy(fit), tidy(right))
  expect_identical(tidy(hybrid_effects(fit, "arm")), tidy(hybrid_effects(right, "arm")))
  expect_match(told_by(run(hybrid_lm, x ~ age)), named)
  expect_silent(run(hybrid_test, x, "arm", subject = FALSE))
  expect_length(told_by(sheets <- report_sheets(x, formula = ~arm)), 1)
  sections <- sheets$Summary$Section[grep(named, sheets$Summary$Finding)]
  expect_identical(sections, c("Model", "Annotations (exploratory)"))
})

test_that("the unit may be in `data`, be nested in the formula, have gaps, or lie within blocks", {
  set.seed(2)
  sheet <- sample_info(visits(0))
  x <- hybrid_transform(unname(as.list(visits(1))), "gaussian")
  told <- function(...) told_by(hybrid_lm(..., replicates = 1))
  expect_match(told(x ~ arm, sheet), "share their who")
  expect_match(told(x ~ arm, within(sheet, who[1:3] <- age[1:3] <- NA)), "share their who")
  reused <- data.frame(arm = sheet$arm, mouse = gl(5, 4, 40))
  expect_match(told(x ~ arm / mouse, reused), "mouse .* 10 subjects")
  expect_match(told(x ~ arm, sheet, blocks = sheet$who %% 5), "share their who")
  expect_match(told(x ~ arm, sheet, blocks = "day"), "share their who")
})

test_that("a resemblance in scale alone counts, and so does one batch for each arm", {
  set.seed(3)
  sheet <- data.frame(arm = gl(2, 12), donor = gl(8, 3))
  x <- lapply(exp(rnorm(8))[sheet$donor], function(spread) spread * scale(rnorm(50)))
  expect_match(told_by(hybrid_lm(x ~ arm, sheet, replicates = 1)), "share their donor")
  sheet <- data.frame(arm = sheet$arm, group = paste("g", sheet$arm), batch = paste("b", sheet$arm))
  expect_match(told_by(hybrid_lm(x ~ arm, sheet, replicates = 1)), "share their batch")
  expect_silent(hybrid_lm(x ~ arm, sheet[1:2], replicates = 1))
})

test_that("no subject is found where samples are unrelated, or the model allows for the unit", {
  set.seed(4)
  found <- replicate(60, length(told_by(hybrid_test(visits(0), "arm", 1, shape = "gaussian"))))
  # At a rate of 8%, over 12 has a chance under 0.001.
  expect_lte(sum(found), 12)
  x <- visits(1)
  expect_silent(hybrid_test(x, "day", 19, blocks = "who"))
  expect_silent(hybrid_lm(x ~ factor(who) + day, replicates = 19))
  expect_silent(hybrid_lm(x ~ arm + day, blocks = "who", replicates = 19))
})

test_that("subjects may be numbered anew in each arm, and a term need be only nearly constant", {
  set.seed(5)
  sheet <- sample_info(visits(0))
  x <- hybrid_transform(unname(as.list(visits(1))), "gaussian")
  told <- function(...) told_by(hybrid_lm(..., replicates = 1))
  expect_match(told(x ~ arm, data.frame(arm = sheet$arm, mouse = sheet$who %% 5)), "their mouse")
  expect_match(told(x ~ arm, within(sheet, arm[1] <- "2")), "share their who")
  expect_match(told(x ~ age, within(sheet, age <- age + as.numeric(day) / 12)), "share their who")
  expect_length(told(x ~ visit, data.frame(visit = gl(2, 2, 40), who = sheet$who)), 0)
})

test_that("a donor who gave all samples is no unit", {
  set.seed(6)
  info <- data.frame(stimulus = gl(4, 5), donor = "d1")
  x <- as_samples(lapply(as.integer(info$stimulus), rnorm, n = 30), info = info)
  expect_silent(hybrid_lm(x ~ stimulus, shape = "gaussian", replicates = 99))
})

test_that("a given subject needs no message, and a batch of whole subjects is still found", {
  set.seed(7)
  x <- visits(1)
  expect_silent(hybrid_test(x, "arm", 19, subject = "who"))
  expect_silent(hybrid_lm(x ~ arm * day + age + (1 | who), replicates = 19))
  expect_silent(sheets <- report_sheets(x, subject = "who"))
  expect_no_match(sheets$Summary$Finding, "not taken as independent")
  expect_match(report_sheets(x, formula = ~ arm + (1 | who))$Summary$Finding, "CR2", all = FALSE)
  sheet <- data.frame(who = gl(24, 3), cage = gl(6, 12), arm = gl(2, 36))
  told <- function(apart) {
    x <- as.list(rnorm(6, sd = apart)[sheet$cage] + rnorm(24)[sheet$who] + rnorm(72) / 5)
    told_by(hybrid_lm(x ~ arm + (1 | who), sheet, replicates = 1, shape = "gaussian"))
  }
  expect_match(told(10), "share their cage")
  expect_lte(sum(lengths(replicate(60, told(0)))), 12)
})

test_that("conditions within visits, and the visit beside its week, are no units", {
  set.seed(8)
  sheet <- expand.grid(copy = 1:4, diet = gl(3, 1), week = c(0, 4, 12))
  sheet$visit <- factor(sheet$week)
  x <- as.list(rnorm(36) + 9 * (sheet$week == 4) * as.integer(sheet$diet))
  expect_silent(hybrid_lm(x ~ visit / diet, sheet[-1], replicates = 1, shape = "gaussian"))
  expect_silent(hybrid_lm(x ~ diet * week, sheet[-1], replicates = 1, shape = "gaussian"))
})
