test_that("a transform subsets, joins and renames like a list", {
  set.seed(7)
  x <- hybrid_transform(setNames(varied_samples(4), letters[1:4]))
  expect_length(x, 4)
  expect_named(x[-1], c("b", "c", "d"))
  expect_identical(x[c("c", "a")], x[c(3, 1)])
  expect_identical(c(x[1:2], x[c(FALSE, FALSE, TRUE, TRUE)]), x)
  expect_identical(lapply(x, identity)$b, x[["b"]])
  expect_named(setNames(x, 4:1), c("4", "3", "2", "1"))
  expect_identical(hybrid_transform(x, shape = "tangent"), x)
  expect_output(str(x), "triples")
})

test_that("samples can be replaced but not edited, and a result is not data", {
  x <- hybrid_transform(list(a = 1:3, b = 7:9, c = 2:8))
  x["a"] <- x["b"]
  expect_named(x, c("a", "b", "c"))
  expect_identical(x[["a"]], x[["b"]])
  expect_refusal(x[["a"]] <- NULL, "cannot be edited")
  expect_refusal(hybrid_kmeans(hybrid_kmeans(x, 2), 2), "result of an analysis")
  expect_draws(plot_map(hybrid_hclust(x)))
})
