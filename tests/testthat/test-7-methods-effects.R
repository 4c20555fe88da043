effect_of <- function(effects, variable, measure) {
  table <- tidy(effects)
  table <- table[table$variable == variable & table$measure == measure, ]
  table[order(match(table$contrast, effects$contrasts)), ]
}

test_that("effects by variable are those of lm(), in the data's units", {
  set.seed(1)
  study <- dosed_study(30)
  sheet <- study$sheet
  sheet$mean <- sapply(study$samples, function(rows) mean(rows[, 2]))
  sheet$sd <- sapply(study$samples, function(rows) sd(rows[, 2]))
  fit <- hybrid_lm(study$samples ~ batch + dose + arm, sheet, replicates = 1, rescale = TRUE)
  for (measure in c("mean", "sd")) {
    peer <- lm(reformulate(c("batch", "dose", "arm"), measure), sheet)
    ours <- do.call(rbind, lapply(c("batch", "dose", "arm"), function(term) {
      effect_of(hybrid_effects(fit, term, level = 0.9), "x2", measure)
    }))
    expect_equal(
      as.matrix(ours[c("estimate", "std.error", "statistic", "p.value", "conf.low", "conf.high")]),
      cbind(coef(summary(peer)), confint(peer, level = 0.9))[-1, ],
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
  expect_equal(estimate("batch:arm"), unname(tail(coef(peer), 2)))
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
  expect_identical(table$fdr[match(c("T4", "T8"), table$landmark)] < 0.01, c(TRUE, FALSE))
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
