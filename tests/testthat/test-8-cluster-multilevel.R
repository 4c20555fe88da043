skip_if_not_installed("mclust")

mixed_rows <- function(n, offset = 0, wobble = 0.4) {
  label <- sample(3, n, TRUE, c(0.5, 0.3, 0.2))
  means <- rbind(c(0, 0), c(4, 0), c(0, 4)) + rnorm(6, sd = wobble) + offset
  list(rows = means[label, ] + normal_rows(n, 2), label = label)
}

test_that("small samples are labelled alike, and better than by separate fits", {
  set.seed(1)
  data <- lapply(rep(c(0, 10), 15), mixed_rows, n = 20)
  rows <- lapply(data, `[[`, "rows")
  truth <- lapply(data, `[[`, "label")
  fit <- hybrid_multilevel(rows, 2, 3)
  expect_identical(unname(fit$cluster), rep(1:2, 15))
  separate <- lapply(rows, function(x) {
    mclust::summaryMclustBIC(mclust::mclustBIC(x, 3, verbose = FALSE), x)$classification
  })
  expect_gt(
    mean(mapply(adjusted_rand, fit$labels, truth)), mean(mapply(adjusted_rand, separate, truth))
  )
  expect_gt(mean(unlist(fit$labels) == unlist(truth)), 0.9)
  expect_output(print(fit), "Components of cluster 2")
  expect_draws(autoplot(fit))
  expect_draws(autoplot(fit, show = 2))
})

test_that("the strength is that of the simulation, and labels follow the mixtures", {
  set.seed(2)
  rows <- replicate(40, mixed_rows(150, wobble = 0.5)$rows * 1e-8, FALSE)
  fit <- hybrid_multilevel(rows, 1, 1:4)
  expect_equal(fit$strength[[1, "mean"]], 1 / 0.5^2, tolerance = 0.3)
  expect_gt(fit$strength[[1, "covariance"]], 50)
  expect_equal(fit$cluster_mixtures[[1]]$proportion, c(0.5, 0.3, 0.2), tolerance = 0.05)
  own <- fit$mixtures[[7]]
  logs <- vapply(1:3, function(g) {
    log(own$proportion[g] * mclust::dmvnorm(rows[[7]], own$mean[, g], own$covariance[, , g]))
  }, double(150))
  expect_identical(fit$labels[[7]], max.col(logs))
})

test_that("one sample gets mclust's own fit", {
  set.seed(3)
  rows <- mixed_rows(2000)$rows
  scores <- mclust::mclustBIC(
    rows, 3, "VVV",
    control = mclust::emControl(tol = 1e-10), verbose = FALSE
  )
  expected <- mclust::summaryMclustBIC(scores, rows)
  found <- hybrid_multilevel(list(rows), 1, 3)$mixtures[[1]]
  expect_equal(
    unname(found$mean), unname(expected$parameters$mean[, order(-expected$parameters$pro)]),
    tolerance = 0.01
  )
})

test_that("one variable, one row, constant columns, ties and masses all work", {
  set.seed(4)
  bumps <- function(n) rnorm(n, c(0, 0, 20))
  expected <- rep_len(c(1L, 1L, 2L), 30)
  expect_identical(
    hybrid_multilevel(list(bumps(30), 20), 1, 2)$labels,
    list("1" = expected, "2" = 2L)
  )
  flat <- replicate(3, cbind(round(bumps(30)), 7), FALSE)
  expect_identical(hybrid_multilevel(flat, 1, 2)$labels[[3]], expected)
  fit <- hybrid_multilevel(list(bumps(30)), 1, 2, mass = list(c(1, 6)[expected]))
  expect_equal(fit$mixtures[[1]]$proportion, c(0.75, 0.25))
  expect_identical(hybrid_multilevel(list(bumps(9)), 1, 1)$labels[[1]], rep(1L, 9))
})

test_that("what cannot be fitted is refused", {
  x <- list(1:9, 2:10)
  expect_refusal(hybrid_multilevel(x, 1), "`components` must be")
  expect_refusal(hybrid_multilevel(x, 1, 20), "only 10 distinct rows")
  expect_refusal(hybrid_multilevel(hybrid_transform(x), 1, 2), "needs the samples' rows")
  expect_refusal(without_packages(hybrid_multilevel(x, 1, 2)), "install.packages")
})

test_that("collinear columns and very few values are fitted", {
  set.seed(5)
  shares <- replicate(4, proportions(matrix(rexp(150), 50), 1), FALSE)
  expect_setequal(unlist(expect_silent(hybrid_multilevel(shares, 1, 2))$labels), 1:2)
  points <- lapply(c(1, 1.1, 9), function(value) matrix(value, 10, 2))
  expect_identical(unname(unlist(hybrid_multilevel(points, 1, 2)$labels)), rep(1:2, c(20, 10)))
})

test_that("augment() labels a table's rows, but not missing or trimmed ones", {
  set.seed(6)
  data <- data.frame(id = rep(1:5, each = 9), x = rnorm(45, c(0, 0, 20)) + rep(c(0, 1e3), c(36, 9)))
  data$x[2] <- NA
  fit <- hybrid_multilevel(data, 1, 2, trim = 0.2, group = "id", na = "omit", rescale = TRUE)
  expected <- replace(rep(c(1L, 1L, 2L), 15), c(2, 37:45), NA)
  expect_identical(as.integer(augment(fit, data)$.component), expected)
  expect_draws(autoplot(fit))
})
