test_that("every spelling of the subjects gives the same model and the same test", {
  set.seed(1)
  study <- visited_study()
  sheet <- transform(study$sheet, pair = factor((patient - 101) %/% 3 * 2 + patient %% 3 %% 2))
  x <- study$x
  run <- function(formula, ...) {
    withr::with_seed(2, tidy(hybrid_lm(formula, sheet[c(1:3, 6)], replicates = 99, ...)))
  }
  expected <- run(x ~ arm * weeks + (1 | patient))
  expect_identical(run(x ~ (weeks | patient) + arm * weeks), expected)
  expect_identical(run(x ~ arm * weeks + (1 | patient) + (0 + weeks || patient)), expected)
  expect_identical(run(x ~ arm * weeks + (1 | patient), subject = "Patient"), expected)
  expect_identical(run(x ~ . + (1 | patient)), run(x ~ weeks + arm + pair + (1 | patient)))
  for (subject in list("patient", ~patient, sheet$patient, paste0("p", sheet$patient))) {
    expect_identical(run(x ~ arm * weeks, subject = subject), expected)
  }
  expect_equal(run(x ~ arm * weeks + (1 | arm:pair))$statistic, expected$statistic)
  sample_info(x) <- data.frame(sheet[1:3], row.names = names(x))
  for (subject in list("patient", ~patient, sheet$patient)) {
    test <- withr::with_seed(2, hybrid_test(x, ~arm, 99, subject = subject))
    expect_identical(unname(test$p.value), run(x ~ arm, subject = subject)$p.value)
    test <- withr::with_seed(2, hybrid_test(x, sheet$weeks > 2, 99, blocks = subject))
    expect_identical(unname(test$p.value), run(x ~ I(weeks > 2), blocks = subject)$p.value)
  }
})

test_that("crossed random terms are refused, and nested ones give the outermost", {
  set.seed(2)
  study <- visited_study()
  sheet <- transform(study$sheet, site = patient %% 6)
  run <- function(formula, ...) visited_model(study, formula, ..., sheet = sheet)
  expect_refusal(run(~ arm + (1 | patient) + (1 | visit)), "crossed.*factor\\(visit\\)")
  expect_refusal(run(~ arm + (1 | visit), subject = "patient"), "crossed")
  expect_message(fit <- run(~ weeks + (1 | site / patient)), "6 levels of the outermost, site")
  expect_identical(glance(fit)$subjects, 6L)
  expect_refusal(hybrid_lm(study$x ~ arm | patient, sheet), "in brackets")
  expect_refusal(hybrid_adjust(study$x, ~ (1 | patient), data = sheet), "plain term")
  expect_refusal(run(~ arm + (weaks | patient)), "cannot be evaluated")
  expect_refusal(run(~ (1 | patient)), "has no term")
  expect_refusal(run(~arm, subject = rep(1, nrow(sheet))), "from one subject")
  expect_refusal(run(~arm, subject = ~1), "must name annotations")
  expect_message(run(~weeks, subject = seq_len(nrow(sheet))), "No subject has more than one")
  expect_message(run(~arm, subject = replace(sheet$patient, 2, NA)), "Left out.*\"2\"")
  expect_refusal(hybrid_test(study$samples, subject = sheet$patient), "needs `labels`")
  expect_silent(run(~ I(weeks == 1 | weeks == 4), subject = "patient"))
})

test_that("numeric subjects in a long table are no variable", {
  set.seed(3)
  long <- data.frame(id = rep(1:12, each = 5), who = rep(1:6, each = 10), x = rnorm(60))
  long$arm <- ifelse(long$who > 3, "drug", "placebo")
  fit <- suppressMessages(hybrid_lm(long ~ arm + (1 | who), group = "id", replicates = 1))
  expect_identical(unique(tidy(hybrid_effects(fit))$variable), "x")
  test <- suppressMessages(hybrid_test(long, "arm", 1, group = "id", subject = ~who))
  expect_match(test$method, "12 samples from 6 subjects")
})

test_that("combined groups stay apart, whatever their labels", {
  groups <- combined_groups(list(factor(c("a:b", "a", "a", NA)), factor(c("c", "b:c", "b:c", "c"))))
  expect_identical(as.integer(groups), c(2L, 1L, 1L, NA))
})
