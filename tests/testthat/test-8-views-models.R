test_that("a model prints and draws its table", {
  set.seed(1)
  study <- dosed_study()
  fit <- hybrid_lm(study$samples ~ batch + dose, study$sheet, replicates = 99)
  expect_output(print(fit), "24 samples, 99 replicates.*batch +all +2")
  expect_draws(autoplot(fit))
  expect_equal(sort(ggplot2::layer_data(autoplot(fit))$xmax), sort(tidy(fit)$r.squared))
})

test_that("effects draw their clearest estimates, with intervals", {
  set.seed(1)
  study <- dosed_study()
  fit <- hybrid_lm(study$samples ~ batch + dose, study$sheet, replicates = 9, shape = "abundance")
  for (term in c("batch", "dose")) {
    for (by in c("variable", "region")) {
      effects <- hybrid_effects(fit, term, by)
      expect_output(print(effects), paste("Effects of", term, "by", by))
      expect_draws(autoplot(effects))
      table <- tidy(effects)
      drawn <- ggplot2::layer_data(autoplot(effects, top = 1), 2)
      expect_setequal(drawn$xmin, table$conf.low[table[[3]] == table[[3]][1]])
    }
  }
})
