long <- data.frame(id = rep(c("p", "q", "r"), 2), v = c(0, 10, 1, 2, 12, 3))

test_that("a clustering tidies to clusters, one row and samples", {
  set.seed(1)
  fit <- hybrid_kmeans(long, 2, group = "id")
  expect_equal(
    tidy(fit), data.frame(cluster = 1:2, size = 2:1, withinss = c(0.5, 0), mean_v = c(1.5, 11))
  )
  expect_equal(glance(fit)[c("samples", "k", "tot.withinss")], list2DF(list(
    samples = 3, k = 2, tot.withinss = 0.5
  )))
  expect_equal(augment(fit)$.distance, c(0.5, 0, 0.5))
  expect_identical(augment(fit, long[6:1, ])$.cluster, factor(c(1, 2, 1, 1, 2, 1)))
  expect_refusal(augment(fit, as.list(long)), "long data frame")
})

test_that("the other clusterings have the same methods", {
  set.seed(2)
  x <- as_samples(long, "id")
  for (fit in list(mds_kmeans(x, 2), wasserstein_kmeans(x, 2), hybrid_medoidshift(x, 1))) {
    expect_identical(tidy(fit)$size, fit$size)
    expect_identical(glance(fit)$k, length(fit$size))
    expect_identical(nrow(augment(fit, long, "id")), 6L)
  }
})

test_that("trees, elbows and transforms tidy too", {
  set.seed(3)
  x <- hybrid_transform(long, group = "id")
  expect_equal(tidy(x)$mean, c(1, 11, 2))
  expect_equal(tidy(x)$sd, c(1, 1, 1))
  expect_equal(glance(x)$location, 1)
  expect_equal(c(dist(augment(x)$.mds1)), c(10, 1, 9))
  tree <- hybrid_hclust(x, "barycenter")
  expect_equal(tidy(tree)$height, c(1, 9.5))
  expect_equal(glance(tree)$height, 9.5)
  expect_identical(augment(tree, long, k = 2)$.cluster, factor(rep(c(1, 2, 1), 2)))
  elbow <- hybrid_elbow(x)
  expect_equal(tidy(elbow)$tot.withinss[2:3], c(0.5, 0))
  expect_identical(glance(elbow)$best_k, elbow$best_k)
  expect_identical(augment(elbow, k = 2)$.cluster, factor(c(1, 2, 1)))
})

test_that("augment() finds the samples' column for any result", {
  set.seed(9)
  flowers <- as_samples(iris, "Species")
  fits <- list(hybrid_kmeans(flowers, 2), mds_kmeans(flowers, 2), hybrid_elbow(flowers))
  for (fit in fits) expect_identical(as.integer(augment(fit, iris)$.cluster), rep(1:2, c(50, 100)))
})

test_that("groups that are blank, or whose names collide, stay apart", {
  data <- data.frame(a = c("a_b", "a", ""), b = c("c", "b_c", ""), x = 1:3)
  for (group in list("a", c("a", "b"))) {
    fit <- hybrid_kmeans(data, 3, group = group, vars = "x")
    expect_identical(as.integer(augment(fit, data)$.cluster), 1:3)
  }
  expect_identical(glance(hybrid_transform(list(1:3)))$shape, 0)
})
