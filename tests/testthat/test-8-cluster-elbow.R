test_that("the sum of squares never rises, even from one poor start", {
  set.seed(1)
  x <- hybrid_transform(varied_samples(40), shape_tangent(m = 10))
  for (trial in 1:10) {
    elbow <- hybrid_elbow(x, 1:40, nstart = 1, debias = FALSE)
    expect_true(all(diff(elbow$tot.withinss) < 0))
  }
  expect_equal(elbow$tot.withinss[c(1, 40)], c(hybrid_kmeans(x, 1)$totss, 0))
})

test_that("the elbow is at the number of groups, evenly spaced or not", {
  set.seed(2)
  for (means in list(c(0, 4), c(0, 3, 30), c(0, 4, 8, 12))) {
    elbow <- hybrid_elbow(grouped_samples(means, 6))
    expect_identical(elbow$best_k, length(means))
    expect_equal(unname(elbow$cluster[, elbow$best_k]), rep(seq_along(means), each = 6))
  }
  expect_output(print(hybrid_elbow(grouped_samples(0, 30))), "than in uniform random data")
})

test_that("groups within groups bend at both levels", {
  set.seed(2)
  elbow <- hybrid_elbow(grouped_samples(c(0, 3, 20, 23, 60), 6))
  peaks <- which(diff(sign(diff(elbow$bend))) == -2) + 1L
  expect_identical(peaks[elbow$bend[peaks] > 2], c(3L, 5L))
})

test_that("the elbow looks as far as there are groups", {
  set.seed(4)
  for (sides in list(c(5, 2), c(4, 4), c(9, 3))) {
    centers <- 6 * as.matrix(expand.grid(seq_len(sides[1]), seq_len(sides[2])))
    groups <- rep(seq_len(prod(sides)), each = 4)
    x <- lapply(groups, function(g) normal_rows(40, 2) + rep(centers[g, ], each = 40))
    elbow <- hybrid_elbow(x, shape = "gaussian")
    expect_equal(elbow$best_k, prod(sides))
    expect_identical(unname(elbow$cluster[, elbow$best_k]), groups)
  }
})

test_that("a bend is the help page's ratio of rates, and is none under a power law", {
  k <- 1:12
  expect_equal(bends(k, (50 - k) * k^-0.7, 50)[2:11], rep(1, 10))
  broken <- (50 - k) * pmin(k / 4, 1)^-2 * pmax(k / 4, 1)^-0.4
  expect_equal(bends(k, broken, 50)[4], 2.1 / 0.5)
})

test_that("the default k stops at the distinct samples, but a given k must fit", {
  x <- list(1:3, 1:3, 4:6, 7:9)
  expect_identical(hybrid_elbow(x)[c("k", "best_k")], list(k = 1:3, best_k = 3L))
  expect_identical(hybrid_elbow(x, 2:1)$best_k, NA_integer_)
  expect_refusal(hybrid_elbow(x, 1:4), "only 3 distinct samples")
  expect_refusal(hybrid_elbow(x, 0:2), "at least 1")
})

test_that("the plot shows the sums or their inverses", {
  set.seed(3)
  elbow <- hybrid_elbow(grouped_samples(c(0, 4), 2))
  expect_identical(autoplot(elbow)$data$y, elbow$tot.withinss)
  expect_identical(autoplot(elbow, inverse = TRUE)$data$y, 1 / elbow$tot.withinss[1:3])
  expect_draws(autoplot(elbow, inverse = TRUE))
})

test_that("the elbow doubts even clouds of any dimension, and not clusters", {
  set.seed(11)
  doubts <- function(means) {
    x <- lapply(asplit(means, 1), function(mean) {
      normal_rows(100, length(mean)) + rep(mean, each = 100)
    })
    grepl("clear clusters", capture_output(print(hybrid_elbow(x, 1:5, shape = "gaussian"))))
  }
  for (d in c(1, 2, 5)) {
    expect_gte(sum(replicate(10, doubts(matrix(runif(30 * d, 0, 6), 30)))), 7)
    expect_false(any(replicate(5, doubts(normal_rows(30, d) * 0.4 + c(0, 5, 10)))))
  }
})

test_that("the elbow sees many clusters, and none among unequal samples of one law", {
  set.seed(12)
  expect_lte(hybrid_elbow(grouped_samples(1:15 * 5, 3, d = 1), 1:18)$p.value, 0.05)
  one_law <- function() lapply(round(30 * 16^runif(24)), function(n) matrix(rexp(4 * n), n))
  expect_gte(sum(replicate(8, hybrid_elbow(one_law(), 1:3, 1)$p.value > 0.05)), 6)
})

test_that("ties and repeated samples make no elbow", {
  set.seed(1)
  ratings <- lapply(rep(c(0.3, 0.6), each = 20), rbinom, n = 30, size = 4)
  expect_identical(hybrid_elbow(ratings)$best_k, 2L)
  x <- lapply(rep(c(0, 3), each = 10), function(mean) normal_rows(100, 2) + mean)
  expect_identical(hybrid_elbow(c(x, x[1]))$best_k, 2L)
})
