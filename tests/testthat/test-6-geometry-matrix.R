test_that("coordinates keep each distance from the barycenter, and have no spare column", {
  set.seed(1)
  x <- varied_samples(40, 3)
  shapes <- list(
    "gaussian", shape_tangent(4), shape_tangent(4, precondition = TRUE), shape_marginal(grid = 5),
    shape_abundance(6), shape_tangent(4, tangents = 2)
  )
  for (shape in shapes) {
    triples <- hybrid_transform(x, shape)
    table <- as.matrix(triples)
    expect_equal(sqrt(rowSums(table^2)), hybrid_dist(triples, hybrid_barycenter(triples))[, 1])
    expect_identical(qr(table)$rank, ncol(table))
    for (component in c("location", if (!identical(shape, "gaussian")) "shape")) {
      own <- table[, startsWith(colnames(table), component)]
      expect_equal(c(dist(own)), c(hybrid_dist(triples, component = component)))
    }
  }
})

test_that("scale coordinates are those of the optimal maps from the barycenter", {
  set.seed(1)
  x <- varied_samples(6, 4)
  center <- oracle_bures_barycenter(lapply(x, covariance_of))
  half <- power_of(center, 1 / 2)
  steps <- t(sapply(x, function(rows) {
    power_of(center, -1 / 2) %*% power_of(half %*% covariance_of(rows) %*% half, 1 / 2) - half
  }))
  table <- as.matrix(hybrid_transform(x, "gaussian", c(0, 1, 1)))
  expect_identical(ncol(table), 10L)
  expect_equal(c(dist(table)), c(dist(steps)), tolerance = 1e-7)
})

test_that("columns are named after what they hold", {
  square <- cbind(a = c(-1, -1, 1, 1), b = c(-1, 1, -1, 1))
  x <- list(p = square, q = t(t(square) * c(1, 5) + c(2, 0)))
  expect_equal(
    as.matrix(hybrid_transform(x, "gaussian"))["q", ],
    c(location_a = 1, location_b = 0, scale_a = 0, scale_a_b = 0, scale_b = 2)
  )
  set.seed(1)
  names <- colnames(as.matrix(hybrid_transform(x, shape_tangent(3))))
  expect_identical(names[-(1:5)], c("shape_a_1", "shape_b_1", "shape_a_2", "shape_b_2"))
})

test_that("singular covariances, one variable and one sample have coordinates", {
  set.seed(1)
  studies <- list(
    replicate(5, normal_rows(2, 5), FALSE), list(cbind(1:4, 0), cbind(0, 1:4), cbind(2:5, 0)),
    varied_samples(3, 1), varied_samples(1), list(1, 1)
  )
  for (x in studies) {
    for (shape in list("tangent", "paper", shape_polynomial(2))) {
      triples <- hybrid_transform(x, shape)
      far <- hybrid_dist(triples, hybrid_barycenter(triples))
      expect_equal(unname(sqrt(rowSums(as.matrix(triples)^2))), c(far), tolerance = 1e-6)
    }
  }
})

test_that("new samples get the same coordinates", {
  set.seed(1)
  x <- named_samples(6)
  triples <- hybrid_transform(x, prepare = asinh, rescale = TRUE)
  expect_equal(as.matrix(triples, x[2:3]), as.matrix(triples)[2:3, ])
  expect_equal(as.matrix(triples, triples[4]), as.matrix(triples)[4, , drop = FALSE])
  expect_refusal(as.matrix(triples, hybrid_transform(x)), "different references")
})
