test_that("silhouette widths are those of the cluster package", {
  skip_if_not_installed("cluster")
  set.seed(1)
  x <- hybrid_transform(varied_samples(25))
  elbow <- hybrid_elbow(x, c(1, 2, 5, 12))
  expect_true(all(is.na(elbow$widths[, 1])))
  for (j in 2:4) {
    expected <- cluster::silhouette(elbow$cluster[, j], hybrid_dist(x))[, "sil_width"]
    expect_equal(unname(elbow$widths[, j]), expected)
    expect_equal(elbow$silhouette[j], mean(expected))
  }
  expect_equal(augment(elbow, k = 12)$.silhouette, expected)
})

test_that("past the anchors they are near the exact ones, for a tiny cluster too", {
  skip_if_not_installed("cluster")
  set.seed(2)
  x <- hybrid_transform(as.list(c(rnorm(1200), rnorm(1200, 6), 500, 501, 502)), "gaussian")
  elbow <- hybrid_elbow(x, 3)
  expected <- cluster::silhouette(elbow$cluster[, 1], hybrid_dist(x))[, "sil_width"]
  expect_lt(max(abs(elbow$widths - expected)), 0.1)
})

test_that("samples of one law and very different sizes are no clusters", {
  set.seed(1)
  for (sizes in list(rep(c(15, 500), each = 8), round(exp(seq(3, 6.5, length.out = 24))))) {
    expect_output(print(hybrid_elbow(lapply(sizes, normal_rows, d = 6), 1:4)), "may not form")
  }
})
