test_that("each sample's value is drawn, and a subject's samples are joined", {
  set.seed(1)
  study <- visited_study(effect = 5)
  sheet <- study$sheet
  sheet$date <- as.Date("2020-01-01") + 30 * sheet$weeks
  sheet$gap <- sheet$date - min(sheet$date)
  for (formula in c(~ arm * visit, ~ arm * gap, ~ arm * date, ~ arm * splines::ns(weeks, 2))) {
    fit <- suppressMessages(visited_model(study, formula, subject = "patient", sheet = sheet))
    for (term in unique(tidy(fit)$term)) {
      plot <- autoplot(hybrid_effects(fit, term), type = "samples")
      expect_draws(plot)
      own <- plot$data[plot$data$measure == "Mean of x1", ]
      expect_equal(own$value, sheet$mean)
      lines <- ggplot2::layer_data(plot, 1)
      lines <- lines[lines$PANEL == as.integer(own$measure[1]), ]
      expect_same_groups(lines$group, sheet$patient[match(signif(lines$y), signif(sheet$mean))])
    }
  }
})

test_that("samples without subjects, and regions, are drawn too", {
  set.seed(2)
  study <- dosed_study()
  fit <- hybrid_lm(study$samples ~ batch + dose, study$sheet, replicates = 1, shape = "abundance")
  for (term in c("batch", "dose")) {
    plot <- autoplot(hybrid_effects(fit, term, "region"), top = 3, type = "samples")
    expect_draws(plot)
    expect_identical(dim(table(plot$data$sample, plot$data$measure)), c(24L, 3L))
  }
})

test_that("long names of contrasts are broken between their parts", {
  names <- c("a vs b", "treated vs placebo: change from day 1 to day 8")
  broken <- c("a vs b", "treated\nvs placebo:\nchange\nfrom day 1 to day 8")
  expect_identical(wrapped(names), broken)
})
