test_that("preconditioning is Kuang and Tabak's, with the linear part then removed", {
  set.seed(1)
  x <- varied_samples(4, d = 3, sizes = c(12, 18))
  atoms <- normal_rows(6, 3)
  shape <- shape_tangent(6, "transport", "standard", atoms, precondition = TRUE)
  triples <- hybrid_transform(x, shape)
  for (j in seq_along(x)) {
    half <- power_of(covariance_of(x[[j]]), -0.25)
    centred <- scale(x[[j]], scale = FALSE)
    expected <- oracle_map(centred %*% half, atoms %*% solve(half)) %*% half
    expect_equal(unname(triples[[j]]$shape), unname(expected))
  }
})

test_that("the points of a preconditioned triple are the sample's own", {
  set.seed(2)
  x <- varied_samples(3, sizes = 20)
  points <- hybrid_points(x, shape = shape_tangent(m = 20, precondition = TRUE))[[2]]
  expect_equal(unname(points[order(points[, 1]), ]), x[[2]][order(x[[2]][, 1]), ])
})

test_that("each sample is mapped from its group's images of the atoms", {
  set.seed(3)
  x <- rep(list(ring_rows, function(n) matrix(rexp(2 * n), n)), 3)
  x <- lapply(x, function(law) law(60))
  atoms <- normal_rows(10, 2)
  triples <- hybrid_transform(x, shape_tangent(reference = atoms, tangents = 2))
  covariances <- lapply(x, covariance_of)
  linear <- lapply(covariances, oracle_gaussian_map, from = oracle_bures_barycenter(covariances))
  centred <- lapply(x, scale, scale = FALSE)
  standard <- Map(function(rows, map) rows %*% solve(map), centred, linear)
  local <- lapply(1:2, function(g) oracle_map(do.call(rbind, standard[g + c(0, 2, 4)]), atoms))
  expected <- oracle_residuals(Map(oracle_map, centred, rep(local, 3)), linear)
  expect_equal(unname(lapply(triples, function(triple) unname(triple$shape))), expected)
  expect_equal(predict(triples, x)$triples, triples$triples)
  expect_output(print(triples), "2 tangents")
})

test_that("local atoms that coincide stay in order", {
  set.seed(4)
  x <- c(replicate(3, sample(rep(c(-1, 1), 50)), FALSE), replicate(3, rnorm(100), FALSE))
  shape <- function(tangents) shape_tangent(reference = rnorm(20), tangents = tangents)
  expect_equal(hybrid_dist(x, shape = shape(2)), hybrid_dist(x, shape = shape(1)))
})

test_that("both work together, on singular samples too", {
  set.seed(5)
  x <- c(varied_samples(6, d = 3), list(normal_rows(2, 3), normal_rows(1, 3)))
  shape <- shape_tangent(m = 20, tangents = 2, precondition = TRUE)
  distances <- as.matrix(hybrid_dist(c(x, x), shape = shape))
  expect_true(all(is.finite(distances)))
  expect_lt(max(diag(distances[1:8, 9:16])), 1e-7)
})

test_that("options that cannot go together are refused", {
  expect_refusal(shape_tangent(estimator = "permutation", tangents = 2), "transport estimator")
  expect_refusal(hybrid_transform(list(1:3, 2:5), shape_tangent(tangents = 3)), "`tangents` is 3")
  expect_refusal(
    hybrid_transform(list(1:3, 1:3), shape_tangent(tangents = 2)), "differently shaped"
  )
})

skip_if_not_installed("rlemon")

test_that("samples like the reference are skipped, and others are not", {
  set.seed(1)
  x <- c(replicate(18, normal_rows(150, 2), FALSE), replicate(2, ring_rows(150), FALSE))
  atoms <- normal_rows(100, 2)
  plain <- hybrid_transform(x, shape_tangent(units = "standard", reference = atoms))
  tested <- hybrid_transform(x, shape_tangent(units = "standard", reference = atoms, pretest = 0.1))
  skipped <- summary(tested)$samples$skipped
  expect_gt(mean(skipped[1:18]), 0.6)
  expect_identical(skipped[19:20], c(FALSE, FALSE))
  expect_identical(as.list(tested[!skipped]), as.list(plain[!skipped]))
  expect_output(print(tested), paste("skipped", sum(skipped), "samples"))

  pooled <- predict(plain, do.call(rbind, oracle_standardized(x, "standard")))
  for (triple in as.list(tested[skipped])) expect_equal(triple$shape, pooled[[1]]$shape)
})

test_that("under the permutation estimator a skipped map is the identity", {
  set.seed(2)
  atoms <- normal_rows(30, 2)
  shape <- shape_tangent(30, "permutation", "standard", atoms, pretest = 1e-9)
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
