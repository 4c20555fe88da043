test_that("a dendrogram's branches join at the merge heights", {
  tree <- hybrid_hclust(list(0, 10, 1), "barycenter", shape = "gaussian")
  branches <- tree_branches(tree, cutree(tree, 2))
  bars <- branches[branches$y == branches$yend, ]
  expect_equal(bars$y, c(1, 9.5, 1, 9.5))
  expect_identical(is.na(bars$cluster), bars$y > 1)
  expect_draws(autoplot(tree, k = 2))
  expect_draws(autoplot(tree))
})

test_that("no branch of a tree with inversions hangs down, and the caption says why", {
  triangle <- list(cbind(0, 0), cbind(1, 0), cbind(0.5, 0.9), cbind(9, 9))
  tree <- suppressWarnings(hybrid_hclust(triangle, "barycenter", shape = "gaussian"))
  expect_equal(tree$height[1:2], c(1, 0.9))
  branches <- ggplot2::layer_data(autoplot(tree), 2)
  expect_true(all(branches$yend >= branches$y))
  expect_equal(sort(unique(branches$yend)), tree$height[c(1, 3)])
  expect_match(autoplot(tree)$labels$caption, "drawn level")

  corners <- lapply(asplit(diag(8), 1), rbind)
  comb <- autoplot(suppressWarnings(hybrid_hclust(corners, "barycenter", shape = "gaussian")))
  expect_setequal(comb$data$yend, 1:7)
  expect_true("Order of merging" %in% drawn_text(comb))
})
