shapes <- list(
  "marginal", "polynomial", shape_polynomial(2, depth = 2),
  shape_polynomial(map = function(z) abs(z)), shape_marginal(grid = 7),
  shape_tangent(20, "permutation", repeats = 2, neighbors = 2), "abundance", "tangent",
  "quantile", shape_gaussian(), shape_tangent(20, tangents = 2, precondition = TRUE)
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
    expect_same_groups(mds_kmeans(transform, 3)$cluster |> unname(), truth)
    expect_identical(order(abs(hybrid_pca(transform)$scores[, 1]))[1:5] |> sort(), 6:10)
    expect_gt(cor(dist(as.matrix(transform)), hybrid_dist(transform)), 0.99)
    expect_lte(hybrid_test(transform, truth, 39)$p.value[["location"]], 0.05)
    model <- hybrid_lm(transform ~ factor(truth), replicates = 1)
    expect_equal(max(tidy(hybrid_effects(model))$estimate), 40, tolerance = 0.01)
    expect_equal(predict(model)[[15]]$mean, c(V1 = 40, V2 = 40), tolerance = 0.01)
    adjusted <- hybrid_adjust(transform, ~ factor(truth))
    expect_lt(max(hybrid_dist(adjusted, component = "location")), 1)
    expect_length(hybrid_shrink(transform), 15)
    expect_false(any(hybrid_check(x, shape = shape)$flag))
    expect_true(all(hybrid_dist(x, shape = shape, debias = TRUE) >= 0))
    expect_lte(hybrid_test(x[c(1, 6)], replicates = 19, shape = shape)$p.value[["location"]], 0.05)
    expect_gt(min(hybrid_stability(x, 3, 2, shape = shape)$stability[, 1:2]), 0.9)
    expect_draws(plot_contrast(transform, truth, 1:2))
    learnt <- quietly(hybrid_learn(x, factor(truth), folds = 2, repeats = 1, shape = shape))
    expect_identical(predict(learnt, x)$.class, factor(truth))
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
