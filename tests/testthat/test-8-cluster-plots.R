test_that("a test's plot has its table's statistic, and the p-value's share of replicates beyond", {
  set.seed(1)
  x <- varied_samples(12)
  for (test in list(hybrid_test(x, gl(2, 6), 99), hybrid_test(x[1:2], replicates = 19))) {
    plot <- autoplot(test)
    expect_equal(ggplot2::layer_data(plot, 2)$xintercept, tidy(test)$statistic)
    beyond <- plot$data$value >= (1 - 1e-7) * tidy(test)$statistic[plot$data$test]
    counts <- c(rowsum(+beyond, plot$data$test))
    expect_equal((1 + counts) / (1 + nrow(test$null)), tidy(test)$p.value)
  }
})
