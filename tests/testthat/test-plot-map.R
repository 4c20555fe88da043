test_that("the map is classical scaling", {
  set.seed(1)
  x <- hybrid_transform(varied_samples(15, d = 3))
  expected <- cmdscale(hybrid_dist(x), eig = TRUE)
  for (map in list(map_samples(x), map_samples(hybrid_dist(x)))) {
    expect_equal(abs(map$points), abs(unname(expected$points)))
    expect_equal(sum(map$share), expected$GOF[1])
  }
})

test_that("landmarks place many samples exactly when a plane holds them", {
  set.seed(2)
  means <- normal_rows(900, 2)
  x <- hybrid_transform(lapply(asplit(means, 1), rbind), "gaussian")
  expect_equal(c(dist(map_samples(x)$points)), c(dist(means)))
  expect_equal(c(dist(map_samples(dist(means))$points)), c(dist(means)))
})

test_that("maps draw for one sample, for equal ones and for many clusters", {
  set.seed(3)
  expect_draws(autoplot(hybrid_transform(cars)))
  expect_draws(autoplot(hybrid_kmeans(list(cars, cars), 1)))
  expect_draws(autoplot(hybrid_kmeans(list(1:3, 5:9), 2)))
  expect_draws(autoplot(hybrid_kmeans(varied_samples(60), 50)))
})

test_that("labels colour the map, matched by name", {
  x <- list(a = 1:3, b = 2:5, c = 7:9)
  plot <- plot_map(x, cluster = c(c = "u", a = "v", b = "u"))
  expect_identical(plot$data$cluster, factor(c("v", "u", "u")))
  expect_refusal(plot_map(x, cluster = 1:2), "each of the 3 samples")
})

test_that("a dendrogram's branches join at the merge heights", {
  tree <- hybrid_hclust(list(0, 10, 1), shape = "gaussian")
  branches <- tree_branches(tree, cutree(tree, 2))
  bars <- branches[branches$y == branches$yend, ]
  expect_equal(bars$y, c(1, 9.5, 1, 9.5))
  expect_identical(is.na(bars$cluster), bars$y > 1)
  expect_draws(autoplot(tree, k = 2))
  expect_draws(autoplot(tree))
})
