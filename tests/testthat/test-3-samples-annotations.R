twelve <- withr::with_seed(1, hybrid_transform(named_samples(12, 30), "gaussian"))

told_of_model <- function(values, name = "v") {
  sheet <- setNames(data.frame(values), name)
  told_by(hybrid_lm(reformulate(name, "twelve"), sheet, replicates = 1))
}

test_that("plots, the report and a formula's message agree on what is groups", {
  groups <- list(
    patientID = rep(c(7, 31, 250, 1044), 3), batch = rep(0:2, 4), who = rep(c(101, 104, 110), 4),
    run_day = rep(c(3, 10, 17), 4), when = as.Date("2024-01-08") + rep(0:2, 4) * 7,
    stamp = rep(c(20240108, 20240115, 20240122), 4)
  )
  amounts <- list(
    patient_age = rep(c(31, 45, 52, 60), 3), dose = rep(c(0, 1, 10), 4), week = rep(c(0, 4, 8), 4),
    lipid = c(5, 1, 4, 7, 2, 9, 3, 12, 6, 8, 11, 10), v = rep(c(0.5, 1.5, 4), 4)
  )
  x <- twelve
  sample_info(x) <- data.frame(groups, amounts, row.names = names(x))
  taken <- report_sheets(x)$Annotations
  for (name in names(sample_info(x))) {
    grouped <- name %in% names(groups)
    expect_identical(is.factor(plot_map(x, name)$data$cluster), grouped)
    expect_identical(grepl("groups", taken$`Taken as`[taken$Annotation == name]), grouped)
    said <- told_of_model(sample_info(x)[[name]], name)
    told <- any(grepl(sprintf("factor(%s)", name), said, fixed = TRUE))
    fit <- quietly(hybrid_lm(reformulate(name, "x"), replicates = 1))
    expect_identical(told || tidy(fit)$df[1] > 1, grouped)
  }
})

test_that("a batch that is named is removed as groups, and blocks are groups everywhere", {
  set.seed(1)
  sheet <- data.frame(run = as.Date("2024-01-08") + rep(0:2, 4) * 7, z = rep(c(1.5, 2, 9), 4))
  x <- lapply(5 * (sheet$z == 2), rnorm, n = 500)
  expect_lt(max(hybrid_dist(hybrid_adjust(x, "run", data = sheet))), 1)
  expect_lt(max(hybrid_dist(hybrid_adjust(x, ~run, data = sheet))), 1)
  sheet$arm <- gl(2, 6)
  for (blocks in list("z", ~z, sheet$z)) {
    expect_identical(model_column(hybrid_lm(x ~ z + arm, sheet, blocks), "df")[["z"]], 2L)
    taken <- report_sheets(as_samples(x, info = sheet), formula = ~arm, blocks = blocks)$Annotations
    expect_identical(taken$`Taken as`[taken$Annotation == "z"], "3 groups")
  }
})

test_that("words for a missing value are no group, in text, factors and labels", {
  for (word in c("n/a", "N/A", "#N/A", "nan", "N.A.", "#DIV/0!")) {
    arm <- replace(rep(c("wt", "null", "None"), 4), 2, word)
    for (values in list(arm, factor(arm))) {
      expect_match(told_by(fit <- hybrid_lm(twelve ~ values))[1], word, fixed = TRUE)
      expect_identical(tidy(fit)$df[1], 2L)
    }
    expect_match(suppressMessages(hybrid_test(twelve, arm, 9))$method, "3 groups of 11")
  }
  age <- c("n/a", 31:41)
  expect_identical(tidy(suppressMessages(hybrid_lm(twelve ~ age)))$df[1], 1L)
})

test_that("lookalike groups, and words among numbers, are pointed out", {
  for (twin in c("day1", "day_1")) {
    values <- replace(rep(c("day 1", "day 2"), 6), 3, twin)
    expect_match(told_of_model(values), twin)
    expect_warning(hybrid_test(twelve, values, 9), "almost alike")
  }
  long <- data.frame(id = rep(c("p1", "P1"), each = 3), value = 1:6)
  expect_message(expect_named(as_samples(long, "id"), "p1"), "letter case")
  age <- c("<1", 3, 3, 5, 8, 8, 13, 21, 21, 34, 55, 55)
  expect_match(told_of_model(age)[1], "numeric, so \"<1\" is missing")
  expect_message(drawn <- plot_map(twelve, age)$data$cluster, "<1")
  expect_identical(drawn, as.numeric(replace(age, 1, NA)))
  expect_match(told_of_model(paste(c(1:8, 1:4), "y")), "8 groups, since it is text")
  expect_length(told_of_model(rep(c("101", "102", "102b"), 4), "mouse"), 0)
})

test_that("long numbers stay different groups", {
  expect_match(hybrid_test(twelve, 1234567890123450 + rep(1:3, 4), 9)$method, "3 groups")
})

test_that("survival times and matrices travel with the samples, and are no terms", {
  skip_if_not_installed("survival")
  withr::local_seed(1)
  sheet <- data.frame(days = 1:12, died = 0:1, row.names = names(twelve))
  sheet$outcome <- survival::Surv(sheet$days, sheet$died)
  sheet$scores <- cbind(a = 1:12, b = 12:1)
  x <- as_samples(named_samples(12, 30), info = sheet[12:1, ])
  triples <- hybrid_transform(x)
  for (result in list(x, c(x[1:5], x[6:12]), c(triples[1:2], triples[3:12]), hybrid_check(x))) {
    expect_equal(sample_info(result), sheet)
  }
  expect_equal(augment(hybrid_kmeans(triples, 2))$outcome, sheet$outcome)
  expect_equal(summary(x)$scores, sheet$scores)
  joined <- c(triples[1], predict(triples, list(new = x[[1]])))
  expect_identical(is.na(sample_info(joined)$outcome), c(FALSE, TRUE))
  long <- data.frame(id = rep(names(x), each = 3), value = rnorm(36))
  long$outcome <- rep(sheet$outcome, each = 3)
  expect_equal(sample_info(suppressMessages(as_samples(long, "id")))$outcome, sheet$outcome)
  expect_draws(plot_map(triples, "days"))
  expect_refusal(hybrid_lm(triples ~ outcome), "survival time")
  expect_refusal(hybrid_adjust(triples, ~ survival::Surv(days, died)), "survival time")
  expect_refusal(hybrid_test(triples, "outcome"), "survival time")
})

test_that("other doubtful readings are told, and ordinary ones are not", {
  age <- c("unknown", 5, 100, 34, 62, 8, 41, 39, 77, 12, 5, 5)
  fit <- quietly(hybrid_lm(twelve ~ I(age > 40), replicates = 1))
  expect_equal(c(fit$specification$columns), as.double(as.double(age[-1]) > 40))
  dose <- rep(c("none", "5", "10"), 4)
  expect_refusal(hybrid_lm(twelve ~ I(dose > 7), replicates = 1), "alphabetical")
  expect_match(told_of_model(factor(age)), "unknown")
  expect_match(told_of_model(rep(c("anti-PD1", "anti PD1", "none"), 4)), "almost alike")
  expect_match(told_of_model(rep(c("a", "b", "?"), 4)), "taken as a group")
  expect_length(told_of_model(rep(c("+", "-"), 6)), 0)
  expect_length(told_of_model(paste0(c(1:8, 1:4), "h"), "timepoint"), 0)
  day <- rep(c(1, 3, 8), 4)
  expect_message(hybrid_adjust(twelve, ~day), "straight-line")
})

test_that("a long table keeps its codes, all of a matrix variable, and counts that are equal", {
  path <- write_text(c("tube,mouse,v", paste0(c("a,1.1,", "b,1.10,"), c(2, 7, 3, 5))))
  expect_identical(sample_info(read_quietly(path, "tube", "v"))$mouse, c("1.1", "1.10"))
  long <- data.frame(id = 1, a = c(1, 4, 2), w = 40)
  long$m <- cbind(u = 3:1, v = 5:7)
  expect_identical(colnames(as_samples(long, "id", c("a", "m"))[[1]]), c("a", "m.u", "m.v"))
  counted <- as_samples(long, "id", "a", "w", weighting = "frequency")
  expect_identical(effective_sizes(hybrid_transform(counted)), 120)
  expect_refusal(as_samples(list(1:2), mass = list(1:2 / 3), weighting = "frequency"), "whole")
})

test_that("groups of which some are numbers lose no sample", {
  doses <- rep(c("vehicle", 10, 50, 100), c(3, 4, 4, 1))
  stages <- rep(c(1, 2, "3a", "3b", 4), c(3, 3, 3, 2, 1))
  for (values in list(doses, stages)) {
    fit <- quietly(hybrid_lm(twelve ~ values, replicates = 1))
    expect_equal(tidy(fit)$df[1], length(unique(values)) - 1)
  }
})
