test_that("populations draw their markers and each sample's composition", {
  set.seed(1)
  cells <- typed_cells(2, 100)
  pops <- labelled_pops(cells, lineage = 1:3)
  tiles <- autoplot(pops)$data
  means <- as.vector(tapply(cells$CD20, cells$type, mean))
  expect_equal(tiles$mean[tiles$variable == "CD20"], means)
  expect_identical(unique(tiles$role[tiles$variable == "pS6"]), "State")
  expect_equal(autoplot(pops, "condition", type = "composition")$data$share, tidy(pops)$share)
  for (type in c("markers", "composition", "map")) expect_draws(autoplot(pops, type = type))
  expect_refusal(autoplot(pops, "condition"), "needs `type")
  cells$type <- rep_len(1:30, 400)
  bars <- autoplot(labelled_pops(cells), type = "composition")$data
  expect_identical(nlevels(bars$population), 20L)
  expect_equal(sum(bars$share), 4)
})
