test_that("effects by variable are those of lm() with HC2 errors, in the data's units", {
  skip_if_not_installed("sandwich")
  set.seed(1)
  study <- dosed_study(30, n = 2000)
  sheet <- study$sheet
  x <- lapply(study$samples, function(rows) rows * runif(1, 0.8, 1.2) + rnorm(1))
  sheet$mean <- sapply(x, function(rows) mean(rows[, 2]))
  sheet$sd <- sapply(x, function(rows) sd(rows[, 2]))
  fit <- hybrid_lm(x ~ batch + dose + arm, sheet, replicates = 1, rescale = TRUE)
  for (measure in c("mean", "sd")) {
    peer <- lm(reformulate(c("batch", "dose", "arm"), measure), sheet)
    ours <- do.call(rbind, lapply(c("batch", "dose", "arm"), function(term) {
      effect_of(hybrid_effects(fit, term, level = 0.9), "x2", measure)
    }))
    errors <- sqrt(diag(sandwich::vcovHC(peer, "HC2")))
    expect_equal(
      as.matrix(ours[c("estimate", "std.error", "statistic")]),
      cbind(coef(peer), errors, coef(peer) / errors)[-1, ],
      ignore_attr = TRUE
    )
  }
  expect_identical(ours$contrast, c("b vs a", "c vs a", "per unit of dose", "drug vs placebo"))
  table <- tidy(hybrid_effects(fit, "dose"))
  expect_identical(table$measure, c("sd", "sd", "mean", "mean"))
  expect_equal(table$adj.p.value, p.adjust(table$p.value, "BH"))
})

test_that("contrasts follow splines, interactions and any coding of a factor", {
  set.seed(1)
  study <- dosed_study(30)
  sheet <- transform(study$sheet, batch = ordered(batch))
  sheet$mean <- sapply(study$samples, function(rows) mean(rows[, 1]))
  fit <- hybrid_lm(study$samples ~ batch * arm + poly(dose, 2), sheet, replicates = 1)
  peer <- lm(mean ~ batch * arm + poly(dose, 2), sheet)
  at <- function(...) mean(predict(peer, transform(sheet, ...)))
  estimate <- function(term) effect_of(hybrid_effects(fit, term), "x1", "mean")$estimate
  expect_equal(estimate("batch"), c(at(batch = "b"), at(batch = "c")) - at(batch = "a"))
  ends <- sort(sheet$dose)[c(3, 27)]
  expect_equal(estimate("dose"), at(dose = ends[2]) - at(dose = ends[1]))
  treated <- update(peer, contrasts = list(batch = "contr.treatment"))
  expect_equal(estimate("batch:arm"), unname(tail(coef(treated), 2)))
  expect_refusal(hybrid_effects(fit, "age"), "must be \"batch\", \"arm\"")
  expect_refusal(hybrid_effects(fit, "arm", "region"), "shape = \"abundance\"")
  expect_refusal(predict(hybrid_effects(fit, "arm"), 1), "by = \"region\"")
})

test_that("pairs get the paired interval, and unequal spreads Welch's", {
  set.seed(1)
  arm <- factor(rep(1:2, c(6, 30)))
  x <- lapply(rnorm(36, sd = c(9, 1)[arm]), rnorm, n = 20)
  means <- sapply(x, mean)
  interval <- function(fit) unlist(effect_of(hybrid_effects(fit), "V1", "mean")[7:8], FALSE, FALSE)
  expect_equal(interval(hybrid_lm(x ~ arm)), c(t.test(means[-(1:6)], means[1:6])$conf.int))
  paired <- hybrid_lm(x[1:12] ~ gl(2, 6), blocks = rep(1:6, 2))
  expect_equal(interval(paired), c(t.test(means[7:12] - means[1:6])$conf.int))
})

test_that("a population that grows is found, placed and scored", {
  set.seed(1)
  types <- rbind(T4 = c(CD4 = 8, CD8 = 0), T8 = c(0, 8), other = c(0, 0))
  arm <- gl(2, 6)
  kinds <- lapply(c(0.02, 0.08)[arm], function(p) sample(3, 2000, TRUE, c(p, 0.4, 0.6 - p)))
  x <- lapply(kinds, function(kind) exp(types[kind, ] + normal_rows(2000, 2) / 2))
  fit <- hybrid_lm(
    x ~ arm,
    shape = shape_abundance(landmarks = types), prepare = log, rescale = TRUE, replicates = 9
  )
  regions <- hybrid_effects(fit, by = "region")
  table <- tidy(regions)
  logs <- log2((sapply(kinds, tabulate) + 0.5) / 2000)
  changes <- setNames(rowMeans(logs[, 7:12] - logs[, 1:6]), rownames(types))
  expect_equal(table$estimate, unname(changes[table$landmark]), tolerance = 1e-6)
  expect_equal(as.matrix(table[c("CD4", "CD8")]), types[table$landmark, ], ignore_attr = TRUE)
  expect_identical(table$adj.p.value[match(c("T4", "T8"), table$landmark)] < 0.01, c(TRUE, FALSE))
  expect_identical(table$description[table$landmark == "T4"], "CD4 high, CD8 low")
  rows <- data.frame(note = "spare", x[[7]][, 2:1], row.names = NULL)
  expect_equal(predict(regions, rows), unname(changes[kinds[[7]]]), tolerance = 1e-6)
  expect_equal(predict(regions, x[[7]]), predict(regions, rows))
  expect_refusal(predict(regions, x), "one sample, not 12")
})

test_that("a variable that never changes has no effect", {
  set.seed(1)
  x <- replicate(8, cbind(a = rnorm(20), b = 0.1), FALSE)
  table <- tidy(hybrid_effects(hybrid_lm(x ~ gl(2, 4))))
  expect_identical(table$p.value[table$variable == "b"], c(1, 1))
})

test_that("two groups always get Welch's test, however alike their spreads look", {
  set.seed(1)
  arm <- factor(rep(1:2, c(16, 4)))
  for (spread in c(0.5, 1, 3)) {
    x <- lapply(rnorm(20, sd = c(1, spread)[arm]), rnorm, n = 1000, sd = 0.1)
    ours <- effect_of(hybrid_effects(hybrid_lm(x ~ arm, replicates = 1)), "V1", "mean")
    expect_equal(ours$p.value, t.test(sapply(x, mean) ~ arm)$p.value)
  }
})

test_that("regions have limma's moderated statistics", {
  skip_if_not_installed("limma")
  set.seed(1)
  sheet <- data.frame(batch = gl(2, 1, 8), arm = gl(2, 4))
  spreads <- exp(rnorm(40, -0.7, 0.3))
  counts <- replicate(8, round(1e4 * 1.1^(1:40) * exp(rnorm(40, sd = spreads))))
  counts <- apply(counts, 2, rmultinom, n = 1, size = 1e7)
  x <- lapply(asplit(counts, 2), function(own) as.table(setNames(own, 100 * 1:40)))
  fit <- hybrid_lm(x ~ batch + arm, sheet, shape = shape_abundance(landmarks = 100 * 1:40))
  ours <- tidy(hybrid_effects(fit, "arm", "region"))
  ours <- ours[order(ours$V1), ]
  peer <- limma::lmFit(log2((counts + 0.5) / 1e7), model.matrix(~ batch + arm, sheet))
  peer <- limma::eBayes(peer, trend = TRUE)
  expect_lt(peer$df.prior, Inf)
  expect_equal(ours$statistic, unname(peer$t[, "arm2"]), tolerance = 1e-6)
  expect_equal(ours$p.value, unname(peer$p.value[, "arm2"]), tolerance = 1e-6)
})

test_that("counts of 1, 1, 1 against 0, 0, 0 are no finding, by region or by variable", {
  arm <- gl(2, 3)
  x <- lapply(c(1, 0)[arm], function(rare) rep(c(0, 10, 20), c(30, 30 - rare, rare)))
  fit <- hybrid_lm(x ~ arm, shape = shape_abundance(landmarks = c(0, 10, 20)), replicates = 1)
  for (by in c("region", "variable")) {
    expect_gt(min(tidy(hybrid_effects(fit, by = by))$p.value), 0.05)
  }
})

test_that("a tiny group costs the contrasts of other groups nothing", {
  set.seed(1)
  arm <- gl(4, 5)
  x <- lapply(c(2000, 2000, 500, 15)[arm], function(n) 2 * runif(n) + 20 * (runif(n) < 0.3))
  shape <- shape_abundance(landmarks = c(1, 21))
  fit <- hybrid_lm(x ~ arm, shape = shape, replicates = 1)
  effects <- hybrid_effects(fit)
  change <- function(values) unname(tapply(values, arm, mean)[-1] - mean(values[arm == 1]))
  expect_equal(effect_of(effects, "V1", "mean")$estimate, c(change(sapply(x, mean))))
  expect_equal(effect_of(effects, "V1", "sd")$estimate[1], change(sapply(x, sd))[1])
  Map(expect_match, effects$note, paste(3:4, "vs 1.* random subsamples of", c(500, 15), "rows"))
  regions <- subset(tidy(hybrid_effects(fit, by = "region")), contrast == "2 vs 1" & V1 == 21)
  shares <- sapply(x, function(rows) mean(rows > 11))
  expect_equal(regions$estimate, change(log2(shares + 0.5 / 2000))[1], tolerance = 1e-3)
  whole <- hybrid_effects(hybrid_lm(x ~ arm, replicates = 1, thin = FALSE))
  expect_equal(effect_of(whole, "V1", "sd")$estimate, c(change(sapply(x, sd))))
  expect_match(whole$note, "row counts differ")
})

test_that("unequal row counts bias neither standard deviations nor log shares", {
  set.seed(1)
  arm <- gl(2, 300)
  x <- lapply(c(12, 500)[arm], function(n) rlnorm(n) + 1000 * (runif(n) < 0.05))
  fit <- hybrid_lm(x ~ arm, shape = shape_abundance(landmarks = c(1, 1001)), replicates = 1)
  spreads <- sapply(x, sd)
  expect_gt(abs(t.test(spreads ~ arm)$statistic), 6)
  for (by in c("variable", "region")) {
    expect_lt(max(abs(tidy(hybrid_effects(fit, by = by))$statistic)), 3.5)
  }
})

test_that("the expected logarithm of a thinned count is the binomial sum", {
  for (trials in c(0, 1, 7, 5000)) {
    exact <- sum(dbinom(0:trials, trials, 0.13) * log(0:trials + 0.5))
    expect_equal(expected_log(trials, 0.13, 0.5), exact, tolerance = 1e-7)
  }
})

test_that("every kind of effect has adjusted p-values", {
  set.seed(1)
  x <- lapply(rep(0:1, each = 4), function(mean) normal_rows(100, 2) + mean)
  arm <- gl(2, 4)
  fit <- function(x, ...) hybrid_lm(x ~ arm, replicates = 19, ...)
  regions <- fit(x, shape = shape_abundance(5))
  populations <- fit(hybrid_populations(x, 2, lineage = 1))
  expect_refusal(hybrid_effects(fit(hybrid_populations(x, 2)), by = "state"), "`lineage`")
  fits <- list(
    variable = regions, region = regions, component = regions, population = populations,
    state = populations, quantile = fit(x, shape = "quantile")
  )
  expect_setequal(names(fits), effect_kinds)
  for (by in effect_kinds) {
    table <- tidy(hybrid_effects(fits[[by]], by = by))
    # By component, the one contrast is a family of its own.
    method <- if (by == "component") "none" else "BH"
    expect_equal(table$adj.p.value, p.adjust(table$p.value, method))
  }
})

test_that("stored effects have adjusted p-values too, and keep their other columns", {
  kinds <- NULL
  for (saved in lapply(dir(test_path("fixtures"), full.names = TRUE), readRDS)) {
    for (name in names(Filter(function(one) inherits(one, "hybrid_effects"), saved$results))) {
      expected <- saved$tables[[name]]
      if (is.null(expected$adj.p.value)) expected$adj.p.value <- p.adjust(expected$p.value, "BH")
      expect_equal(tidy(saved$results[[name]]), expected)
      kinds <- c(kinds, saved$results[[name]]$by)
    }
  }
  expect_setequal(kinds, effect_kinds)
})
