test_that("contrasts by component are pairwise PERMANOVA", {
  skip_if_not_installed("vegan")
  set.seed(1)
  arm <- gl(3, 6, labels = c("a", "b", "c"))
  x <- hybrid_transform(lapply(c(1, 1.1, 9)[arm], function(sd) sd * normal_rows(40, 2)))
  fit <- hybrid_lm(x ~ arm, replicates = 4999)
  effects <- hybrid_effects(fit, by = "component", contrasts = "pairwise")
  table <- tidy(effects)
  for (pair in combn(levels(arm), 2, simplify = FALSE)) {
    own <- arm %in% pair
    for (component in c("all", "shape")) {
      distances <- hybrid_dist(x[own], component = component)
      peer <- vegan::adonis2(distances ~ arm[own], permutations = 4999)
      ours <- table[table$contrast == paste(pair[2], "vs", pair[1]), ][tested == component, ]
      expect_equal(c(ours$sumsq, ours$r.squared, ours$statistic), unname(unlist(peer[1, 2:4])))
      expect_lt(abs(ours$p.value - peer[1, 5]), 0.04)
    }
  }
  location <- table[table$component == "location", ]
  means <- rowsum(t(sapply(x, `[[`, "mean")), arm) / 6
  expect_equal(location$distance, c(dist(means)))
  expect_equal(location$adj.p.value, p.adjust(location$p.value, "BH"))
  expect_output(print(effects), "c vs b")
  expect_draws(autoplot(effects))
  expect_refusal(autoplot(effects, type = "samples"), "no value for each sample")
})

test_that("by component, a term's only contrast is its test, with subjects too", {
  set.seed(2)
  study <- visited_study(effect = 1)
  fit <- visited_model(study, ~ arm + weeks + (1 | patient), replicates = 4999)
  for (term in c("arm", "weeks")) {
    table <- tidy(hybrid_effects(fit, term, "component"))
    own <- tidy(fit)[tidy(fit)$term == term, ]
    expect_equal(table$statistic, own$statistic)
    expect_lt(max(abs(table$p.value - own$p.value), na.rm = TRUE), 0.04)
  }
})

test_that("by component, only groups of unequal row counts are thinned", {
  set.seed(3)
  arm <- gl(3, 6)
  x <- lapply(c(600, 600, 20)[arm], function(n) matrix(rexp(3 * n), n))
  effects <- hybrid_effects(hybrid_lm(x ~ arm), by = "component")
  expect_match(effects$note, "For .3 vs 1., scale and shape were tested on random subsamples")
  expect_gt(tidy(effects)$p.value[8], 0.01)
  whole <- hybrid_effects(hybrid_lm(x ~ arm, thin = FALSE), by = "component")
  expect_match(whole$note, "For .3 vs 1., the row counts differ")
  expect_lt(tidy(whole)$p.value[8], 0.01)
})

test_that("row counts that differ at one visit alone are noticed there", {
  set.seed(4)
  sheet <- expand.grid(copy = 1:5, arm = gl(2, 1), visit = gl(2, 1))
  x <- lapply(ifelse(sheet$arm == 2 & sheet$visit == 2, 20, 400), rexp)
  fit <- hybrid_lm(x ~ arm * visit, sheet[-1], replicates = 9)
  for (by in c("variable", "component")) {
    effects <- hybrid_effects(fit, "arm", by, within = "visit")
    expect_match(effects$note, "at visit = 2., .*random subsamples")
  }
})
