shapes <- list(
  "marginal", "polynomial", shape_polynomial(2, depth = 2),
  shape_polynomial(map = function(z) abs(z)), shape_marginal(grid = 7),
  shape_tangent(20, "permutation", repeats = 2, neighbors = 2), "abundance"
)

test_that("every shape works with every method", {
  set.seed(1)
  x <- grouped_samples(c(0, 20, 40), 5, n = 200)
  truth <- rep(1:3, each = 5)
  for (shape in shapes) {
    transform <- hybrid_transform(x, shape)
    fit <- hybrid_kmeans(transform, 3)
    expect_identical(unname(fit$cluster), truth)
    expect_identical(unname(predict(fit, x)), truth)
    expect_identical(unname(cutree(hybrid_hclust(transform), 3)), truth)
    expect_identical(hybrid_elbow(transform, 1:5)$best_k, 3L)
    expect_identical(unname(hybrid_meanshift(transform, 3)$cluster), truth)
    expect_identical(unname(hybrid_medoidshift(transform, 3)$cluster), truth)
    expect_equal(sum(hybrid_dist(transform, hybrid_barycenter(transform))^2), fit$totss)
    expect_output(print(transform), "Shape: ")
  }
})

test_that("in data units every shape scales with the data, singular or not", {
  set.seed(2)
  x <- c(varied_samples(4), list(normal_rows(1, 2), cbind(rnorm(9), 1)))
  for (shape in shapes) {
    moved <- function(a, b) {
      c(withr::with_seed(3, hybrid_dist(lapply(x, function(rows) a * rows + b), shape = shape)))
    }
    expect_equal(moved(1e-9, 5e-9) / 1e-9, moved(1, 0), tolerance = 1e-7)
  }
})

test_that("shapes without an inverse say so", {
  expect_snapshot(error = TRUE, {
    hybrid_points(cars, shape = "marginal")
    hybrid_points(cars, shape = "polynomial")
  })
})
