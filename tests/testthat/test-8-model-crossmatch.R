skip_if_not_installed("rlemon")

best_pairing_cost <- function(distances, left = seq_len(nrow(distances))) {
  if (length(left) < 2) {
    return(0)
  }
  paired <- vapply(left[-1], function(j) {
    distances[left[1], j] + best_pairing_cost(distances, setdiff(left[-1], j))
  }, 1)
  min(paired, if (length(left) %% 2 == 1) best_pairing_cost(distances, left[-1]))
}

test_that("the pairing is the best of all, with odd totals, ties and outliers", {
  set.seed(1)
  excess <- replicate(150, {
    rows <- round(normal_rows(sample(2:9, 1), 2), sample(c(0, 9), 1))
    rows[1, 1] <- rows[1, 1] + sample(c(0, 1e9), 1)
    distances <- as.matrix(dist(rows))
    pairs <- best_pairs(rows)
    stopifnot(nrow(pairs) == nrow(rows) %/% 2, !anyDuplicated(c(pairs)))
    sum(distances[pairs]) - best_pairing_cost(distances)
  })
  expect_lt(max(abs(excess)), 1e-6)
})

test_that("on a line, neighbours pair off", {
  set.seed(2)
  x <- rnorm(300) + c(0, 0, 1e7, 1e7)
  pairs <- best_pairs(cbind(x))
  expect_true(all(ceiling(rank(x)[pairs[, 1]] / 2) == ceiling(rank(x)[pairs[, 2]] / 2)))
})

test_that("the null distribution agrees with crossmatch::crossmatchdist()", {
  skip_if_not_installed("crossmatch")
  for (sizes in list(c(18, 9), c(40, 6), c(200, 131))) {
    expected <- crossmatch::crossmatchdist(sizes[1], sizes[2])
    null <- crossmatch_null(sizes[1] / 2, sizes[2])
    expect_equal(null$matches, expected[2, ])
    expect_equal(null$probability, expected[4, ])
  }
})

test_that("the null distribution holds for thousands of points", {
  null <- crossmatch_null(2500, 2001)
  expect_equal(sum(null$probability), 1)
  expect_equal(sum(null$matches * null$probability), 2001 * 2999 / 4999)
})

test_that("it keeps its level when nearly all distances tie", {
  set.seed(3)
  p_values <- replicate(300, crossmatch_test(rbinom(15, 1, 0.5), rbinom(16, 1, 0.5))$p.value)
  expect_lt(mean(p_values <= 0.1), 0.13)
  expect_lt(mean(p_values == 1), 0.1)
})

test_that("separate samples give the least p-value", {
  test <- crossmatch_test(1:10, 101:110)
  expect_s3_class(test, "htest")
  expect_equal(test$p.value, choose(10, 5) / choose(20, 10))
  expect_snapshot(test)
  expect_snapshot(without_packages(crossmatch_test(1:3, 1:3)), error = TRUE)
  expect_refusal(crossmatch_test(1:3000, 1:3000), "limit of 5,000")
})
