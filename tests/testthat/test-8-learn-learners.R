test_that("ridge regression and its held-out residuals are those of refitting", {
  set.seed(1)
  for_each_kernel(for (n in c(3, 21, 40)) {
    points <- normal_rows(n, 5)
    y <- normal_rows(n, 2) + 10
    groups <- c(1:2, sample(n %/% 2 + 1, n - 2, TRUE))
    refit <- function(rows, penalty) {
      columns <- cbind(1, points)
      known <- columns[rows, , drop = FALSE]
      normal <- crossprod(known) + diag(c(0, rep(penalty, 5)))
      columns %*% solve(normal, crossprod(known, y[rows, , drop = FALSE]))
    }
    kernel <- tcrossprod(points)
    found <- cpp_kernel_ridge(kernel, c(0.01, 3), y, members_of(groups), new_runtime())
    for (k in 1:2) {
      penalty <- c(0.01, 3)[k]
      expect_equal(
        cbind(kernel, 1) %*% matrix(found$coefficients[, k], ncol = 2), refit(TRUE, penalty)
      )
      left_out <- t(vapply(1:n, function(i) refit(groups != groups[i], penalty)[i, ], double(2)))
      expect_equal(matrix(found$residuals[, k], n), y - left_out)
    }
  })
})

test_that("no learner's held-out predictions know a subject from its other samples", {
  set.seed(2)
  subjects <- rep(1:30, each = 3)
  features <- new_features(t(normal_rows(30, 20)[subjects, ] + normal_rows(90, 20) / 100), "shape")
  response <- cbind(rnorm(30)[subjects])
  held_out <- function(subjects) {
    fits <- fit_learners(features, response, subjects, available_learners(), new_runtime())
    vapply(fits, function(fit) cor(fit$held_out, response), 1)
  }
  expect_lt(max(held_out(subjects)), 0.5)
  expect_gt(min(held_out(1:90)), 0.9)
})

test_that("quantiles are R's type 2, with masses as repeated rows, whatever the values", {
  set.seed(3)
  probabilities <- c(0, 0.01, 0.1, 0.25, 0.5, 0.7, 1)
  draws <- list(
    rnorm, function(n) exp(20 * rnorm(n)), function(n) rpois(n, 2) + 0, function(n) rep(1, n),
    function(n) 1e9 + runif(n), function(n) 5e-324 * sample(n), function(n) c(1e99, runif(n - 1))
  )
  for (draw in draws) {
    for (n in c(1, 2, 24, 25, 100, 3000)) {
      values <- draw(n)
      counts <- sample(3, n, TRUE)
      samples <- list(cbind(values), structure(cbind(values), mass = as.double(counts)))
      found <- cpp_quantiles(samples, probabilities, new_runtime())
      expect_equal(found[, 1], unname(quantile(values, probabilities, type = 2)))
      expect_equal(found[, 2], unname(quantile(rep(values, counts), probabilities, type = 2)))
      expect_identical(c(cpp_quantiles(samples[1], (1:n - 0.5) / n, new_runtime())), sort(values))
    }
  }
})

test_that("a forest that is grown in parts predicts as its trees do together", {
  skip_if_not_installed("ranger")
  set.seed(5)
  values <- numbered_columns(matrix(rnorm(120), 40))
  for (y in list(rnorm(40), gl(3, 1, 40))) {
    forests <- lapply(c(4, 12), function(trees) {
      ranger::ranger(x = values, y = y, num.trees = trees, probability = is.factor(y))$forest
    })
    predicted <- function(forest) predict(forest, values, num.threads = 1)$predictions
    expected <- (predicted(forests[[1]]) + 3 * predicted(forests[[2]])) / 4
    expect_equal(predicted(joined_forest(forests[[1]], forests[[2]])), expected)
  }
})
