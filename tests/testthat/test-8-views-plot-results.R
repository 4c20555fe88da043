test_that("a dendrogram's branches join at the merge heights", {
  tree <- hybrid_hclust(list(0, 10, 1), shape = "gaussian")
  branches <- tree_branches(tree, cutree(tree, 2))
  bars <- branches[branches$y == branches$yend, ]
  expect_equal(bars$y, c(1, 9.5, 1, 9.5))
  expect_identical(is.na(bars$cluster), bars$y > 1)
  expect_draws(autoplot(tree, k = 2))
  expect_draws(autoplot(tree))
})
