test_that("with one variable and no shape it is the PCA of means and deviations", {
  set.seed(1)
  x <- varied_samples(12, d = 1)
  expected <- prcomp(cbind(vapply(x, mean, 1), sqrt(vapply(x, covariance_of, 1))))
  pca <- hybrid_pca(x, shape = "gaussian")
  expect_equal(pca$sdev, expected$sdev)
  expect_equal(abs(unname(pca$scores)), abs(unname(expected$x)))
})

test_that("scores keep distances from the barycenter, and nearly keep the others", {
  set.seed(2)
  x <- hybrid_transform(varied_samples(15, d = 3), component_weights = c(1, 2, 3))
  pca <- hybrid_pca(x)
  expect_equal(sqrt(rowSums(pca$scores^2)), hybrid_dist(x, hybrid_barycenter(x))[, 1])
  ratios <- dist(pca$scores) / hybrid_dist(x)
  expect_true(all(ratios > 1 - 1e-7 & ratios < 1.1))
  expect_equal(unname(cov(pca$scores)), diag(pca$sdev^2))
  expect_equal(unname(rowSums(pca$parts)), rep(1, 14))
  expect_equal(glance(pca)$totss, glance(x)$totss)
})

test_that("scores lead back to the triples, and predict() gives the same ones", {
  set.seed(3)
  samples <- varied_samples(8)
  x <- hybrid_transform(samples)
  pca <- hybrid_pca(x)
  back <- from_coordinates(
    tcrossprod(pca$rotation, pca$scores), pca$center, names(x), new_runtime()
  )
  expect_lt(max(diag(hybrid_dist(x, back))), 1e-7)
  expect_equal(predict(pca, samples), pca$scores)
})

test_that("a family with one parameter has one main component", {
  set.seed(4)
  radius <- runif(20, 1, 5)
  pca <- hybrid_pca(lapply(radius, function(r) r * ring_rows(500)))
  expect_gt(abs(cor(pca$scores[, 1], radius)), 0.99)
  expect_gt(pca$parts[1, "scale"], 0.95)
  expect_output(print(pca), "20 samples")
  expect_identical(augment(pca)$.pc1, unname(pca$scores[, 1]))
  expect_draws(autoplot(pca, cluster = radius > 3))
  expect_draws(autoplot(pca, along = 1))
  expect_draws(autoplot(pca, along = 2, show = 1))
})

test_that("two samples have one component, and equal ones none", {
  expect_draws(autoplot(hybrid_pca(list(1:5, 3:7))))
  expect_refusal(hybrid_pca(list(1:5, 1:5)), "two distinct samples")
  expect_refusal(autoplot(hybrid_pca(list(1:5, 3:7)), along = 2), "`along`")
})

test_that("a wide table's axes are those of prcomp()", {
  set.seed(1)
  for (rank in c(40, 3)) {
    vectors <- scale(normal_rows(9, rank) %*% normal_rows(rank, 30), scale = FALSE)
    found <- principal_axes(vectors, new_runtime(), least_work = 0)
    peer <- prcomp(vectors)
    used <- seq_len(min(rank, 8))
    expect_equal(found$sdev[used], peer$sdev[used])
    expect_equal(abs(found$rotation[, used]), abs(peer$rotation[, used]))
  }
})
