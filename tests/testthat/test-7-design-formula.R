test_that("annotations reach their samples from wherever they are", {
  set.seed(1)
  study <- dosed_study(12)
  x <- hybrid_transform(setNames(study$samples, month.abb), "gaussian")
  sheet <- study$sheet
  sums <- function(...) tidy(hybrid_lm(..., replicates = 1))$sumsq
  expected <- sums(x ~ batch + dose, sheet)
  keyed <- cbind(file = paste0(month.abb, ".fcs"), sheet)[12:1, ]
  expect_equal(sums(x ~ batch + dose, keyed), expected)
  expect_equal(sums(x ~ Batch + DOSE, write_text(capture.output(write.csv(keyed)))), expected)
  expect_equal(sums(x ~ ., sheet[1:2]), expected)
  expect_equal(sums(x ~ sheet$batch + sheet$dose), expected)
  amount <- rev(setNames(sheet$dose, month.abb))
  expect_equal(sums(x ~ batch + amount, sheet), expected)
  sample_info(x) <- keyed[1:2]
  expect_equal(sums(x ~ batch + dose, sheet["dose"]), expected)
  expect_warning(sums(x ~ dose, cbind(tag = letters[1:12], sheet)), "`data` is matched .* position")
  expect_refusal(sums(x ~ dose, cbind(id = letters[1:12], sheet)), "seems to name")
})

test_that("a number that happens to match unnamed samples is no key", {
  set.seed(1)
  sheet <- data.frame(age = sample(9))
  x <- lapply(sheet$age, rnorm, n = 50)
  expect_gt(model_column(hybrid_lm(x ~ age, sheet), "r.squared", "location"), 0.99)
})

test_that("a missing value leaves its sample out, and says so", {
  set.seed(1)
  study <- dosed_study(12)
  x <- hybrid_transform(study$samples)
  sheet <- study$sheet
  sheet$dose[3] <- sheet$arm[5] <- NA
  expect_message(fit <- hybrid_lm(x ~ poly(dose, 2), sheet), "missing annotation: \"3\"\\.")
  expect_equal(tidy(fit)$sumsq, tidy(hybrid_lm(x[-3] ~ poly(sheet$dose[-3], 2)))$sumsq)
  expect_output(print(fit), "11 samples.*Left out")
  sheet$dose <- NA
  expect_refusal(hybrid_lm(x ~ dose, sheet), "Fewer than two samples")
})

test_that("a stored model keeps what its formula needs, and no more", {
  set.seed(1)
  study <- dosed_study(12)
  fit <- local({
    ballast <- runif(1e5)
    power <- 2
    bend <- sqrt
    hybrid_lm(study$samples ~ I(bend(dose)^power), study$sheet, shape = "gaussian")
  })
  expect_lt(length(serialize(fit, NULL)), 1e5)
  straight <- hybrid_lm(fit$transform ~ dose, study$sheet)
  new <- data.frame(dose = 1)
  expect_equal(tidy(predict(unserialize(serialize(fit, NULL)), new)), tidy(predict(straight, new)))
})

test_that("bad formulas are refused", {
  set.seed(1)
  study <- dosed_study(12)
  x <- hybrid_transform(study$samples, "gaussian")
  sheet <- transform(study$sheet, site = "here", zero = 0:11, plate = rep(1:3, 4))
  expect_refusal(hybrid_lm(x, sheet), "samples on its left")
  expect_refusal(hybrid_lm(x ~ age, sheet), "They are \"batch\"")
  expect_refusal(hybrid_lm(x ~ age), "There are none")
  expect_refusal(hybrid_lm(x ~ 1, sheet), "no term")
  expect_refusal(hybrid_lm(x ~ 0 + dose, sheet), "must have an intercept")
  expect_refusal(hybrid_lm(x ~ dose + site, sheet), "site is the same for all")
  expect_refusal(hybrid_lm(x ~ log(zero), sheet), "log\\(zero\\) is not finite")
  df <- function(formula) tidy(hybrid_lm(formula, sheet, replicates = 1))$df[1]
  expect_equal(c(df(x ~ plate), df(x ~ I(plate))), c(length(unique(sheet$plate)) - 1, 1))
})

test_that("numbered samples find their key, and the sheet's order cannot be mistaken", {
  set.seed(1)
  sheet <- data.frame(mouse = sample(12))
  sheet <- transform(sheet, Dose = (mouse - 1) %/% 3, cage = mouse %% 3, note = "x")
  long <- data.frame(mouse = rep(1:12, each = 50))
  long$y <- rnorm(600, (long$mouse - 1) %/% 3)
  x <- hybrid_transform(long, "gaussian", group = "mouse")
  column <- function(name, ...) {
    fit <- suppressWarnings(suppressMessages(hybrid_lm(...)), classes = "hybridwass_trend")
    unname(model_column(fit, name))
  }
  dose <- runif(12)
  expect_gt(column("r.squared", x ~ dose, sheet), 0.95)
  expect_gt(column("r.squared", x ~ sheet$Dose), 0.95)
  expect_refusal(column("df", x ~ Dose, sheet, blocks = sheet$cage), "`blocks` is ambiguous")
  cage <- sheet$cage
  expect_refusal(column("df", x ~ Dose + cage, sheet[1:2]), "`cage` is ambiguous")
  sheet$half <- sheet$cage > 0
  expect_equal(
    column("statistic", x ~ Dose, sheet, ~ I(cage > 0)),
    column("statistic", x ~ Dose, sheet, "half")
  )
})

test_that("relevel() takes a column of text", {
  set.seed(1)
  study <- dosed_study(12)
  sheet <- data.frame(arm = as.character(study$sheet$arm))
  fit <- hybrid_lm(study$samples ~ relevel(arm, "placebo"), sheet, replicates = 1)
  expect_identical(hybrid_effects(fit)$contrasts, "drug vs placebo")
  expect_length(predict(fit, data.frame(arm = "drug")), 1)
  expect_refusal(hybrid_lm(study$samples ~ droplevels(arm), sheet), "factor\\(arm\\)")
})
