test_that("a model prints and draws its table", {
  set.seed(1)
  study <- dosed_study()
  fit <- hybrid_lm(study$samples ~ batch + dose, study$sheet, replicates = 99)
  expect_output(print(fit), "24 samples, 99 replicates.*batch +all +2")
  expect_draws(autoplot(fit))
  expect_identical(as.data.frame(fit), tidy(fit))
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
      expect_identical(as.data.frame(effects), table)
      drawn <- ggplot2::layer_data(autoplot(effects, top = 1), 2)
      expect_setequal(drawn$xmin, table$conf.low[table[[3]] == table[[3]][1]])
    }
  }
})

test_that("of many contrasts, the clearest are drawn", {
  set.seed(1)
  arm <- gl(8, 3, labels = letters[1:8])
  x <- lapply(c(0, 0, 9, 0, 9, 9, 9, 9)[arm], rnorm, n = 50)
  plot <- autoplot(hybrid_effects(hybrid_lm(x ~ arm, replicates = 9)))
  expect_setequal(paste(plot$data$contrast), paste(letters[c(3, 5:8)], "vs a"))
  expect_match(plot$labels$caption, "5 of 7 contrasts")
})

test_that("tests of groups and models say that they are a PERMANOVA, and tests of rows do not", {
  set.seed(1)
  x <- varied_samples(8)
  arm <- gl(2, 4)
  expect_output(print(hybrid_lm(x ~ arm, replicates = 9)), "linear model \\(PERMANOVA\\) of 8")
  expect_output(print(hybrid_test(x, arm, 9)), "test \\(PERMANOVA\\) of 2 groups")
  expect_no_match(hybrid_test(x[1:2], replicates = 9)$method, "PERMANOVA")
})
