test_that("products are R's, on every kernel and any number of threads", {
  set.seed(1)
  for (size in list(c(1, 1, 1), c(5, 3, 7), c(13, 130, 2), c(150, 17, 260), c(4, 0, 3))) {
    a <- normal_rows(size[1], size[2])
    b <- normal_rows(size[2], size[3])
    for_each_kernel({
      expect_equal(cpp_product(a, FALSE, b, new_runtime(1)), a %*% b, tolerance = 1e-13)
      expect_identical(
        cpp_product(t(a), TRUE, b, new_runtime(2)), cpp_product(a, FALSE, b, new_runtime(1))
      )
    })
  }
})

test_that("narrowed vectors keep their inner products", {
  set.seed(1)
  for (vectors in list(normal_rows(40, 7), normal_rows(40, 3)[, c(1:3, 1)], matrix(0, 9, 2))) {
    for (unit in c(1e-80, 1, 1e80)) {
      narrow <- narrowed(unit * vectors, new_runtime())
      expect_lte(nrow(narrow), ncol(vectors))
      expect_equal(crossprod(narrow / unit), crossprod(vectors))
    }
  }
})

test_that("coordinates stand in for distances only where they are right", {
  set.seed(1)
  gaps <- function(x) {
    gram <- component_grams(x, new_runtime(), quick = 0)$scale
    squared <- as.dist(outer(diag(gram), diag(gram), "+") - 2 * gram)
    sum(squared) / sum(hybrid_dist(x, component = "scale")^2) - 1
  }
  alike <- gaps(hybrid_transform(replicate(20, normal_rows(50, 3), FALSE), "gaussian"))
  expect_true(alike > 1e-8 && alike < 0.005)
  thin <- replicate(20, rnorm(30) %o% rnorm(3) + 0.01 * normal_rows(30, 3), FALSE)
  expect_lt(abs(gaps(hybrid_transform(thin, "gaussian"))), 1e-10)
})
