skip_if_not_installed("rlemon")

test_that("samples like the reference are skipped, and others are not", {
  set.seed(1)
  x <- c(replicate(18, normal_rows(150, 2), FALSE), replicate(2, ring_rows(150), FALSE))
  atoms <- normal_rows(100, 2)
  plain <- hybrid_transform(x, shape_tangent(reference = atoms))
  tested <- hybrid_transform(x, shape_tangent(reference = atoms, pretest = 0.1))
  skipped <- summary(tested)$samples$skipped
  expect_gt(mean(skipped[1:18]), 0.6)
  expect_identical(skipped[19:20], c(FALSE, FALSE))
  expect_identical(as.list(tested[!skipped]), as.list(plain[!skipped]))
  expect_output(print(tested), paste("skipped", sum(skipped), "samples"))

  pooled <- predict(plain, do.call(rbind, oracle_standardized(x)))
  for (triple in as.list(tested[skipped])) expect_equal(triple$shape, pooled[[1]]$shape)
})

test_that("under the permutation estimator a skipped map is the identity", {
  set.seed(2)
  atoms <- normal_rows(30, 2)
  shape <- shape_tangent(30, "permutation", reference = atoms, pretest = 1e-9)
  transform <- hybrid_transform(grouped_samples(0, 3), shape)
  expect_identical(unname(transform[[2]]$shape), atoms)
  expect_true(summary(predict(transform, normal_rows(50, 2)))$samples$skipped)
})

test_that("a large pool is thinned fairly", {
  set.seed(3)
  x <- list(sort(rexp(30000)), sort(rnorm(10000)))
  shape <- hybrid_transform(x, shape_tangent(20, pretest = 0.1))$space$shape
  pooled <- sort(unlist(oracle_standardized(lapply(x, cbind))))
  expect_equal(sort(shape$default_map), colMeans(matrix(pooled, ncol = 20)), tolerance = 0.01)
})

test_that("a bad level or a missing package is refused", {
  expect_refusal(shape_tangent(pretest = 1), "between 0 and 1")
  expect_refusal(without_packages(shape_tangent(pretest = 0.1)), "rlemon")
})
