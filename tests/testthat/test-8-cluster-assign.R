test_that("k-means gives each sample's distance from its center", {
  set.seed(1)
  fit <- hybrid_kmeans(grouped_samples(c(0, 5), 4), 2)
  new <- list(a = normal_rows(30, 2) + 5, b = normal_rows(30, 2) - 1)
  expected <- apply(hybrid_dist(new, fit$centers), 1, min)
  expect_equal(predict(fit, new, type = "distance"), expected)
  expect_equal(predict(fit, fit$transform, type = "distance"), predict(fit, type = "distance"))
  expect_refusal(predict(fit, new, type = "class"), "distance")
})

test_that("a cut tree and mean shift place old and new samples", {
  set.seed(2)
  x <- hybrid_transform(grouped_samples(c(0, 5, 20), 4))
  new <- list(a = normal_rows(30, 2) + 19, b = normal_rows(30, 2) + 5)
  tree <- hybrid_hclust(x)
  expect_identical(predict(tree, k = 5), cutree(tree, 5))
  expect_identical(predict(tree, x, k = 5), cutree(tree, 5))
  expect_identical(predict(tree, new, k = 3), c(a = 3L, b = 2L))
  expect_identical(predict(tree, new, h = 30), c(a = 2L, b = 1L))
  expect_equal(
    predict(tree, new, 3, type = "distance")[["a"]],
    c(hybrid_dist(new$a, hybrid_barycenter(x[9:12])))
  )
  expect_refusal(predict(tree, new), "number of clusters")
  shifted <- hybrid_meanshift(x, 3)
  expected <- apply(hybrid_dist(new, shifted$modes), 1, min)
  expect_equal(predict(shifted, new, type = "distance"), expected)
})

test_that("results from a table of distances describe their own samples, and refuse others", {
  skip_if_not_installed("cluster")
  x <- list(a = 0, b = 1, c = 2, d = 10)
  expect_equal(predict(mds_kmeans(x, 2, 1), type = "distance"), c(a = 1, b = 0, c = 1, d = 0))
  expect_equal(predict(energy_kmedoids(x, 2), type = "distance")^2, c(a = 2, b = 0, c = 2, d = 0))
  expect_refusal(predict(mds_kmeans(x, 2, 1), x), "table of distances")
  expect_refusal(predict(hybrid_hclust(dist(1:4)), x, k = 2), "table of distances")
})
