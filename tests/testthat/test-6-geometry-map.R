test_that("the map is classical scaling", {
  set.seed(1)
  x <- hybrid_transform(varied_samples(15, d = 3))
  expected <- cmdscale(hybrid_dist(x), eig = TRUE)
  for (map in list(map_samples(x), map_samples(hybrid_dist(x)))) {
    expect_equal(abs(map$points), abs(unname(expected$points)))
    expect_equal(sum(map$share), expected$GOF[1])
  }
})

test_that("anchors place many samples exactly when a plane holds them", {
  set.seed(2)
  means <- normal_rows(900, 2)
  x <- hybrid_transform(lapply(asplit(means, 1), rbind), "gaussian")
  expect_equal(c(dist(map_samples(x)$points)), c(dist(means)))
  expect_equal(c(dist(map_samples(dist(means))$points)), c(dist(means)))
})
