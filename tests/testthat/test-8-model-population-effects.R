in_order <- function(effects, pops) {
  table <- tidy(effects)
  table[order(match(table$population, levels(pops))), ]
}

test_that("abundance has limma's moderated statistics", {
  skip_if_not_installed("limma")
  set.seed(1)
  sheet <- data.frame(batch = gl(2, 1, 8), arm = gl(2, 4))
  spreads <- exp(rnorm(20, -0.7, 0.5))
  counts <- replicate(8, c(rmultinom(1, 1e7, 1.2^(1:20) * exp(rnorm(20, sd = spreads)))))
  cells <- data.frame(tube = c(col(counts)), type = c(row(counts)), n = c(counts), x = rnorm(160))
  pops <- quietly(hybrid_populations(cells, group = "tube", population = "type", mass = "n"))
  fit <- hybrid_lm(pops ~ batch + arm, sheet, replicates = 1)
  ours <- in_order(hybrid_effects(fit, "arm", "population"), pops)
  peer <- limma::lmFit(log2((counts + 0.5) / 1e7), model.matrix(~ batch + arm, sheet))
  peer <- limma::eBayes(peer, trend = TRUE)
  expect_lt(peer$df.prior, Inf)
  expect_equal(ours$estimate, unname(peer$coefficients[, "arm2"]))
  expect_equal(ours$p.value, unname(peer$p.value[, "arm2"]), tolerance = 1e-6)
})

test_that("an expansion that lowers all other shares is pointed out, and a reference undoes it", {
  set.seed(2)
  pops <- labelled_pops(typed_cells(8, 2000, growth = c(4, 1, 1, 1)))
  fit <- hybrid_lm(pops ~ condition + (1 | patient), replicates = 1)
  run <- function(...) hybrid_effects(fit, by = "population", ...)
  expect_match(run()$note, "T4 expands and the shares of most other populations move the opposite")
  expect_no_match(run()$note, "`")
  expect_output(print(run()), "stable populations with `reference`")
  logs <- log2(counts_of(pops) + 0.5)
  change <- function(values) colMeans(values[c(FALSE, TRUE), ] - values[c(TRUE, FALSE), ])
  against <- run(reference = "T8")
  expect_match(against$note, "relative to the change in T8")
  ratios <- logs[, levels(pops) != "T8"] - logs[, "T8"]
  expect_equal(in_order(against, pops)$estimate, unname(change(ratios)))
  centred <- in_order(run(reference = "median"), pops)
  expect_equal(centred$estimate, unname(change(logs) - median(change(logs))))
  expect_identical(centred$population[centred$adj.p.value < 0.01], "T4")
  expect_refusal(run(reference = "NK"), "must name populations")
  expect_refusal(hybrid_effects(fit, reference = "B"), "relevel")
  expect_refusal(hybrid_effects(fit, by = "region"), "by = \"population\"")
  plain <- hybrid_lm(as.list(1:6) ~ gl(2, 3), replicates = 1)
  expect_refusal(hybrid_effects(plain, by = "state"), "hybrid_populations")
})

test_that("state is lm() where the weights are equal", {
  set.seed(3)
  cells <- typed_cells()
  cells <- cells[ave(cells$CD3, cells$tube, cells$type, FUN = seq_along) <= 60, ]
  cells <- cells[cells$type %in% c("T4", "T8"), ]
  pops <- labelled_pops(cells, lineage = 1:3, rescale = TRUE)
  table <- tidy(hybrid_effects(hybrid_lm(pops ~ condition + (1 | patient)), by = "state"))
  expect_identical(sort(table$variable), c("pErk", "pErk", "pS6", "pS6"))
  for (i in 1:4) {
    own <- cells[cells$type == table$population[i], ]
    means <- aggregate(own[table$variable[i]], own[c("patient", "condition")], mean)
    peer <- coef(summary(lm(means[[3]] ~ patient + condition, means)))["conditionstim", ]
    expect_equal(with(table[i, ], c(estimate, std.error, statistic, p.value)), unname(peer))
  }
  expect_equal(table$adj.p.value, p.adjust(table$p.value, "BH"))
})

test_that("state is weighted by the cells, on the samples that have them, with subjects too", {
  skip_if_not_installed("clubSandwich")
  set.seed(4)
  cells <- typed_cells(8)
  lost <- cells$tube %in% c("t03", "t08") | (cells$tube == "t05" & cells$CD3 < 0.7)
  cells <- cells[cells$type != "B" | !lost, ]
  cells$type[1] <- "lone"
  pops <- labelled_pops(cells, lineage = 1:3)
  own <- cbind(sample_info(pops), subset(tidy(pops), population == "B"))
  own <- transform(own[own$count > 0, ], root = sqrt(count / (count + 50)))
  for (paired in c(FALSE, TRUE)) {
    fit <- quietly(hybrid_lm(pops ~ condition, subject = if (paired) "patient" else FALSE))
    effects <- hybrid_effects(fit, by = "state")
    ours <- tidy(effects)[1, ]
    expect_identical(list(ours$population, ours$variable, ours$samples), list("B", "pS6", 14L))
    columns <- own$root * model.matrix(if (paired) ~ condition + patient else ~condition, own)
    cluster <- if (paired) own$patient else own$sample
    peer <- clubSandwich::coef_test(lm(root * pS6 ~ 0 + columns, own), "CR2", cluster = cluster)
    expect_equal(c(ours$estimate, ours$std.error), c(peer$beta[2], peer$SE[2]))
    expect_match(effects$note, "lone could not be tested: too few")
  }
})

test_that("a paired change of state never takes in the differences between subjects", {
  set.seed(6)
  cells <- typed_cells()
  cells <- cells[cells$type != "B" | !cells$tube %in% sprintf("t%02d", c(1, 3, 6, 8)), ]
  cells <- cells[cells$type != "T8" | cells$tube %in% sprintf("t%02d", c(1, 3, 5, 8, 10, 12)), ]
  run <- function(offset) {
    cells$pS6 <- cells$pS6 + offset * (cells$patient == "p1")
    fit <- hybrid_lm(labelled_pops(cells) ~ condition + (1 | patient), replicates = 1)
    expect_warning(hybrid_effects(fit, by = "population", reference = "T8"), "under 10 rows in 6")
    hybrid_effects(fit, by = "state")
  }
  effects <- quietly(run(10))
  expect_equal(tidy(effects), tidy(quietly(run(0))))
  expect_match(effects$note, "T8 could not be tested: too few subjects in a group", all = FALSE)
})

test_that("a group of one subject gets no p-value, however many more rows it has", {
  set.seed(7)
  cells <- typed_cells()
  cells$arm <- ifelse(cells$patient == "p1", "one", "rest")
  few <- !duplicated(cells[c("tube", "type")]) & as.integer(cells$patient) < 4
  cells <- cells[cells$arm == "one" | cells$type != "T4" | few, ]
  fit <- quietly(hybrid_lm(labelled_pops(cells) ~ arm + (1 | patient), replicates = 1))
  effects <- tidy(hybrid_effects(fit, by = "state"))
  expect_true("T4" %in% effects$population)
  expect_true(all(is.na(effects$p.value)))
})

test_that("contrasts and every plot work for both", {
  set.seed(5)
  pops <- labelled_pops(typed_cells(8, 40))
  sheet <- data.frame(site = gl(2, 8))
  fit <- quietly(hybrid_lm(pops ~ condition * site + (1 | patient), sheet, replicates = 1))
  for (by in c("population", "state")) {
    effects <- hybrid_effects(fit, "condition", by, within = "site")
    expect_setequal(tidy(effects)$contrast, paste("stim vs rest at site =", 1:2))
    expect_output(print(effects), paste("by", by))
    for (type in list(NULL, "estimates", "samples")) expect_draws(autoplot(effects, type = type))
  }
  expect_equal(autoplot(effects)$data$estimate, tidy(effects)$estimate)
})

test_that("a population called Median is not taken for the median change", {
  set.seed(30)
  pops <- labelled_pops(typed_cells(3, 200))
  levels(pops)[1] <- "Median"
  fit <- hybrid_lm(pops ~ condition, replicates = 1)
  note <- function(reference) hybrid_effects(fit, by = "population", reference = reference)$note
  expect_match(note("median"), "relative to the median change", all = FALSE)
  expect_match(note("Median"), "relative to the change in Median", all = FALSE)
})
