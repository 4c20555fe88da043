test_that("clusters are not tested in the samples that gave them, but other groups are", {
  set.seed(1)
  x <- hybrid_transform(lapply(rnorm(20), rnorm, n = 30))
  found <- hybrid_kmeans(x, 2)$cluster
  expect_refusal(hybrid_test(x, found), "clusters that were found in these samples")
  expect_refusal(hybrid_lm(x ~ factor(found)), "clusters that were found")
  expect_refusal(hybrid_test(x, cutree(hybrid_hclust(x), 3)), "clusters that were found")
  expect_s3_class(hybrid_test(x, letters[found], 19), "hybrid_test")
  expect_refusal(hybrid_test(x, factor(found)), "clusters that were found")
  fit <- list(cluster = found)
  expect_refusal(hybrid_test(x, paste0("C", fit$cluster)), "clusters that were found")
  sample_info(x)$cluster <- gl(2, 10)
  expect_s3_class(hybrid_test(x, "cluster", 19), "hybrid_test")
})

test_that("shrunk samples are not tested, even when picked or joined, but new ones are", {
  set.seed(2)
  x <- lapply(rnorm(8), rnorm, n = 10)
  shrunk <- hybrid_shrink(x)
  new <- predict(shrunk, x)
  for (given in list(shrunk, shrunk[8:1], c(new[1:4], shrunk[5:8]))) {
    expect_refusal(hybrid_test(given, gl(2, 4)), "shrunk towards each other")
  }
  expect_s3_class(hybrid_test(new, gl(2, 4), 19), "hybrid_test")
})
