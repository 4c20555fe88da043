test_that("the evidence is that of a model of the samples, before and after", {
  set.seed(1)
  x <- batched_study(each = 4)$samples
  sample_info(x)$arm <- gl(2, 1, 12)
  aligned <- hybrid_align(x, "day", ~arm)
  shares <- function(x) {
    fit <- quietly(hybrid_lm(x ~ day + arm, shape = shape_marginal(grid = 20), replicates = 1))
    unname(model_column(fit, "r.squared"))
  }
  table <- summary(aligned)
  expect_identical(table$term, c("day", "arm"))
  expect_equal(table$before, shares(x), tolerance = 0.01)
  expect_equal(table$after, shares(aligned), tolerance = 0.01)
  expect_equal(table$chance, c(2, 1) / 11)
  expect_output(print(aligned), "explained by day.*Largest changes")
  expect_output(print(table), "Largest changes")
  moves <- do.call(rbind, as.list(aligned)[1:4]) - do.call(rbind, as.list(x)[1:4])
  expect_equal(tidy(aligned)$shift[1:4], unname(colMeans(moves) / apply(do.call(rbind, x), 2, sd)))
  expect_draws(autoplot(aligned))
  expect_setequal(autoplot(aligned, show = "CD4")$data$variable, "CD4")
  expect_refusal(autoplot(aligned, show = "CD5"), "CD5")
})

test_that("it says when there was nothing to correct, and what was left alone", {
  set.seed(2)
  x <- batched_study(drift = 0)$samples
  expect_output(print(hybrid_align(x, "day")), "nothing to correct")
  x[[1]] <- x[[1]] + 3
  expect_message(spared <- hybrid_align(x, "day", anchors = c(1, 6, 11)), "not aligned")
  expect_output(print(spared), "pS6 are not aligned")
})
