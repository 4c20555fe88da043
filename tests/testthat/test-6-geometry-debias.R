unequal_groups <- function(count = 24, sizes = c(60, 1200), d = 8, shift = 0.35) {
  group <- rep(1:2, each = count / 2)
  n <- rep_len(sizes, count)
  list(group = group, n = n, x = Map(function(n, g) normal_rows(n, d) + shift * g, n, group))
}

test_that("clusters follow the groups, and not the row counts", {
  set.seed(1)
  study <- unequal_groups(shift = 0.25)
  x <- hybrid_transform(study$x)
  fit <- hybrid_kmeans(x, 2)
  tree <- hybrid_hclust(x)
  elbow <- hybrid_elbow(x, 1:5)
  for (cluster in list(fit$cluster, cutree(tree, 2), elbow$cluster[, 2])) {
    expect_gt(adjusted_rand(cluster, study$group), 0.8)
  }
  expect_identical(elbow$best_k, 2L)
  expect_lt(adjusted_rand(cutree(hybrid_hclust(x, debias = FALSE), 2), study$group), 0.3)
  expect_identical(predict(fit, x), fit$cluster)
  for (result in list(fit, tree, elbow)) expect_output(print(result), "noise was removed")
})

test_that("a difference in scale or shape is kept where it goes with the row counts", {
  set.seed(2)
  group <- rep(1:2, each = 8)
  laws <- list(function(n) 1.5 * normal_rows(n, 3), function(n) matrix(rexp(3 * n) - 1, n))
  for (law in laws) {
    x <- c(replicate(8, normal_rows(200, 3), FALSE), replicate(8, law(2000), FALSE))
    expect_identical(unname(hybrid_kmeans(x, 2, debias = TRUE)$cluster), group)
  }
})

test_that("equal counts, and samples far apart, are clustered as they are", {
  set.seed(3)
  expect_false(hybrid_kmeans(grouped_samples(c(0, 1), 5), 2)$debiased)
  expect_false(hybrid_hclust(Map(rnorm, c(50, 500, 5000), c(0, 10, 20)))$debiased)
  expect_false(hybrid_kmeans(lapply(1:4, function(j) density(rnorm(10^j))), 2)$debiased)
  expect_refusal(hybrid_kmeans(list(1, 2), 2, debias = "yes"), "TRUE")
})

test_that("the points are the classical scaling of the distances less the noise", {
  set.seed(4)
  x <- hybrid_transform(unequal_groups(10, c(30, 300), d = 3)$x)
  noise <- sampling_noise(x, new_runtime())
  expected <- Reduce(`+`, lapply(components, function(component) {
    squared <- as.matrix(hybrid_dist(x, component = component))^2
    squared[] <- less_noise(squared, noise, row(squared), col(squared), component)
    diag(squared) <- 0
    centring <- diag(10) - 1 / 10
    axes <- eigen(-centring %*% squared %*% centring / 2)
    dist(axes$vectors %*% diag(sqrt(pmax(axes$values, 0))))^2
  }))
  expect_equal(c(dist(t(debiased_points(x, TRUE, new_runtime())))^2), c(expected))
})

test_that("many samples are debiased along their leading axes", {
  set.seed(5)
  study <- unequal_groups(420, c(20, 200), d = 4, shift = 0.8)
  x <- hybrid_transform(study$x, shape_tangent(30))
  expect_gt(adjusted_rand(hybrid_kmeans(x, 2)$cluster, study$group), 0.9)
  expect_gt(adjusted_rand(cutree(hybrid_hclust(x), 2), study$group), 0.9)
})

test_that("mean shift and stability take debiased samples, and keep whole distributions", {
  set.seed(6)
  study <- unequal_groups(16, c(40, 600), d = 4, shift = 1)
  shifted <- hybrid_meanshift(study$x, 5)
  expect_true(shifted$debiased)
  expect_identical(unname(shifted$cluster), study$group)
  expect_equal(colMeans(means_of(shifted$modes)), 1:2, tolerance = 0.1)
  expect_gt(mean(hybrid_stability(study$x, 2, 3)$stability[, "rows"]), 0.9)
})

test_that("samples that are all alike, or of one row, still give points", {
  x <- hybrid_transform(list(cars, cars[rep(1:50, 3), ], cars[1, ], cars[1:2, ]))
  expect_length(hybrid_hclust(x, debias = TRUE)$height, 3)
  expect_identical(unname(hybrid_kmeans(x, 3, debias = TRUE)$cluster), c(1L, 1L, 2L, 3L))
})
