test_that("a report opens with the effect, and then the populations and markers that changed", {
  set.seed(1)
  cells <- typed_cells(patients = 8, growth = c(1, 1, 1, 4))
  sheets <- report_sheets(
    typed_samples(cells),
    formula = ~ condition + (1 | patient), lineage = 1:3, populations = 4
  )
  expect_identical(unique(sheets$Summary$Section)[2:4], c("Model", "Populations", "Markers"))
  expect_match(leads_of(sheets)$Model, "^The effect of condition is significant")
  said <- findings_of(sheets, "Populations")
  expect_match(said, "^The frequency of .* is [23].[0-9]-fold higher in stim than in", all = FALSE)

  b <- subset(cells, type == "B")
  means <- tapply(b$pS6, b[c("patient", "condition")], mean)
  sentence <- grep("^pS6 in the CD20[+] population is .* higher in stim than", said, value = TRUE)
  size <- as.numeric(sub(".* is ([0-9.]+) higher.*", "\\1", sentence))
  expect_equal(size, mean(means[, "stim"] - means[, "rest"]), tolerance = 0.1)
  expect_no_match(sheets$Summary$Finding, "\\b(rows?|tubes|NA)\\b")
})

test_that("the populations' effects and counts are those of the functions on their own", {
  set.seed(2)
  cells <- typed_cells(n = 300)
  cells <- cells[cells$condition == "rest" | runif(nrow(cells)) < 0.3, ]
  pops <- labelled_pops(cells, lineage = 1:3, rescale = TRUE)
  fit <- quietly(hybrid_lm(pops ~ condition + (1 | patient), replicates = 9))
  report <- function(...) {
    report_sheets(..., formula = ~ condition + (1 | patient), rescale = TRUE)
  }
  labelled <- report(typed_samples(cells, population = "type"), lineage = 1:3, shape = "quantile")
  for (sheets in list(labelled, report(typed_samples(cells), populations = rev(pops)))) {
    abundance <- tidy(hybrid_effects(fit, by = "population"))
    expect_equal(sheets$`Effects by population`$`Log2 fold change`, abundance$estimate)
    expect_equal(sheets$`Effects by population`$`Adjusted p`, abundance$adj.p.value)
    state <- tidy(hybrid_effects(fit, by = "state"))
    expect_equal(sheets$`Effects by state`$`Lower 95% limit`, state$conf.low)
    counts <- unclass(table(cells$tube, cells$type))[, names(sheets$Counts)[-1]]
    expect_equal(as.matrix(sheets$Counts[-1]), counts, ignore_attr = TRUE)
    expect_equal(as.matrix(sheets$Frequencies[-1]), proportions(counts, 1), ignore_attr = TRUE)
  }
})

test_that("populations are found where the data suit that, or where they are asked for", {
  set.seed(3)
  x <- typed_samples(typed_cells(patients = 2))
  count <- function(...) NROW(report_sheets(...)$Populations)
  expect_identical(count(x), 4L)
  expect_identical(count(x, populations = FALSE), 0L)
  expect_identical(count(lapply(x, head, 50)), 0L)
  plain <- lapply(x, unname)
  expect_identical(count(plain), 0L)
  expect_identical(count(plain, populations = TRUE), 4L)
  expect_identical(count(plain, populations = 6), 6L)
  expect_identical(count(hybrid_populations(x, 3)), 3L)
  expect_identical(count(hybrid_transform(x)), 0L)
})

test_that("populations that do not suit the report are refused", {
  set.seed(4)
  x <- typed_samples(typed_cells(patients = 2, n = 60))
  pops <- hybrid_populations(x, 2)
  expect_refusal(report_sheets(x, populations = "type"), "name their column")
  expect_refusal(report_sheets(x, populations = pops[1:3]), "matched by name.*t04")
  expect_refusal(report_sheets(lapply(x, head, 50), populations = pops), "other numbers of rows")
  expect_refusal(report_sheets(x, populations = pops, lineage = 1), "Leave one")
  expect_refusal(report_sheets(x, lineage = "CD99"), "`lineage` must choose")
  expect_refusal(report_sheets(hybrid_transform(x), lineage = 1), "keeps no rows")
})

test_that("three against three is called a lack of power, and not a lack of effect", {
  set.seed(1)
  x <- as_samples(grouped_samples(0:1, 3, n = 300), info = data.frame(arm = gl(2, 3)))
  sheets <- report_sheets(x, formula = ~arm)
  leads <- leads_of(sheets)
  expect_match(leads$Model, "study is so small that this test has little or no statistical power")
  expect_match(leads$Variables, "2 of 4 tests .* are significant")
  expect_match(findings_of(sheets, "Cautions"), "rest on t-tests", all = FALSE)
  expect_no_match(sheets$Summary$Finding, "not significant|No annotation|No separate")
})

test_that("a tree that splits by condition is never said to show no groups", {
  info <- data.frame(arm = gl(2, 4))
  # Evenly spaced but for one slightly wider gap.
  x <- as_samples(lapply(c(1:4, 5.5:8.5), function(shift) shift + ppoints(200)), info = info)
  lead <- leads_of(report_sheets(x))$Clusters
  expect_match(lead, "exactly by arm.*no clusters are proposed.*little power")
})

test_that("one variable gets its effects by quantile, in the user's noun", {
  set.seed(1)
  arm <- gl(2, 10, labels = c("a", "b"))
  days <- lapply(arm, function(own) rnorm(300, sd = c(a = 1, b = 2)[[own]]) + rnorm(1, sd = 0.1))
  x <- as_samples(days, info = data.frame(arm))
  sheets <- report_sheets(x, formula = ~arm, noun = "reading")
  expected <- tidy(hybrid_effects(hybrid_lm(x ~ arm, shape = "quantile"), by = "quantile"))
  expect_equal(sheets$`Effects by quantile`$Change, expected$estimate)
  expect_match(
    findings_of(sheets, "Quantiles")[2],
    "lower where arm is b than .* from the 5% to .* and higher .* the 95% quantile"
  )
  tenth <- expected$estimate[which.min(abs(expected$probability - 0.1))]
  expect_match(findings_of(sheets, "Quantiles")[2], sprintf("is %.1f at 10%%", tenth))
  peak <- expected[which.max(abs(expected$estimate)), ]
  band <- sprintf("is %.1f at .*band %.1f to %.1f", peak$estimate, peak$conf.low, peak$conf.high)
  expect_match(findings_of(sheets, "Quantiles")[2], band)
  expect_match(leads_of(sheets)$`The data`, "20 samples of 300 readings")
  expect_true("Readings" %in% names(sheets$Samples))
  expect_match(leads_of(report_sheets(x))$`The data`, "300 observations")
})

test_that("a noun may be singular, plural or both", {
  nouns <- list(c("cell", "cells"), c("body", "bodies"), c("patch", "patches"), c("day", "days"))
  for (both in nouns) {
    expect_identical(lapply(both, check_noun), list(both, both))
  }
  expect_identical(check_noun(c("mouse", "mice")), c("mouse", "mice"))
  expect_refusal(check_noun(1), "must be a word")
})

test_that("a change keeps its direction and its limits, as a difference or as a fold change", {
  row <- data.frame(
    contrast = "per unit of age", estimate = -2, conf.low = -3, conf.high = -1, adj.p.value = 1e-5
  )
  effects <- list(by = "variable", term = "age", samples = list(annotations = list(age = 1:3)))
  expect_identical(
    change_sentence(row, "A", effects),
    "A is 2.0 lower per unit of age (95% CI 1.0 to 3.0; adjusted p < 0.001)."
  )
  effects$samples$annotations$age <- c(0.1, 0.15, 0.3)
  expect_match(change_sentence(row, "A", effects), "per unit of age, whose values span only 0.2 ")
  effects$by <- "population"
  expect_match(change_sentence(row, "A", effects), "4.0-fold lower .* 2.0 to 8.0;")
  expect_identical(
    p_statement(c(0.0009, 0.001, 0.0304, 0.05, 0.0502, 0.456, 1)),
    paste("p", c("< 0.001", "= 0.001", "= 0.030", "= 0.050", "= 0.051", "= 0.46", "> 0.99"))
  )
  expect_identical(
    number_text(c(0, 0.012345, -12.345, 123.45, -1234.5678, 1e-9, 2e12)),
    c("0", "0.0123", "-12.3", "123", "-1,235", "1e-09", "2e+12")
  )
  expect_length(number_text(c(NA_real_, NA_real_)), 2)
})

test_that("the adjusted Rand index is that of counting pairs", {
  set.seed(1)
  for (k in 2:5) {
    a <- sample(k, 30, TRUE)
    b <- ifelse(runif(30) < 0.6, a, sample(3, 30, TRUE))
    expect_equal(adjusted_rand_index(table(a, b)), adjusted_rand(a, b))
  }
})

test_that("a report predicts its outcome, with subjects kept in one fold", {
  set.seed(1)
  ill <- rep(c("no", "yes"), each = 16)
  info <- data.frame(who = rep(1:16, each = 2), ill = replace(ill, 1:2, NA))
  x <- as_samples(lapply(3 * (ill == "yes"), function(mean) normal_rows(40, 2) + mean), info = info)
  for (given in list(x, hybrid_transform(x))) {
    sheets <- quietly(report_sheets(given, outcome = "ill", subject = "who"))
    expect_match(leads_of(sheets)$Prediction, "ill has an AUC of 1.00.*significantly better")
    expect_identical(sheets$Predictions$Sample, names(x)[-(1:2)])
    expect_identical(sheets$Predictions$`Predicted class`, ill[-(1:2)])
    expect_true(is_constant_in(info$who[-(1:2)], sheets$Predictions$Fold))
  }
  expect_refusal(report_sheets(x, outcome = "age"), "no annotation \"age\"")
})

test_that("a report of aligned samples says what the alignment did", {
  set.seed(1)
  info <- data.frame(day = gl(2, 6))
  aligned <- hybrid_align(as_samples(grouped_samples(0:1, 6, n = 200), info = info), "day")
  shares <- share_labels(round(unlist(summary(aligned)[1, c("before", "after")]), 3))
  lead <- leads_of(report_sheets(aligned))$Alignment
  expect_match(lead, paste("aligned across day.*went from", shares[1], "to", shares[2]))
  expect_match(leads_of(report_sheets(hybrid_transform(aligned)))$Alignment, "across day[.]$")
})

test_that("the methods cite what was used, and list just those references", {
  set.seed(1)
  x <- typed_samples(typed_cells(n = 50))
  cited <- function(formula, ...) {
    said <- findings_of(report_sheets(x, formula = formula, ...), "Methods")
    authors <- sub(" .*", "", said[-(1:2)])
    expect_true(all(vapply(authors, grepl, TRUE, said[2])))
    authors
  }
  both <- c("Anderson", "Bell", "Benjamini", "Verdinelli")
  expect_setequal(cited(~condition, subject = FALSE), c(both, "Freedman"))
  expect_setequal(cited(~ condition + (1 | patient)), c(both, "Cameron"))
})
