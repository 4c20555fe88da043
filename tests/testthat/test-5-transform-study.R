test_that("moments have divisor n, and respect masses", {
  set.seed(1)
  rows <- normal_rows(1500, 3)
  mass <- runif(1500)
  expected <- cov.wt(rows, mass, method = "ML")
  triple <- hybrid_transform(list(rows), mass = list(mass))[[1]]
  expect_equal(unname(triple$mean), expected$center)
  expect_equal(unname(triple$covariance), expected$cov)
})

test_that("repeating rows is the same as weighting them", {
  set.seed(2)
  rows <- normal_rows(30, 2)
  counts <- sample(0:3, 30, replace = TRUE)
  repeated <- rows[rep(1:30, counts), ]
  x <- list(rows, repeated, rbind(repeated, repeated))
  mass <- list(counts / 10, rep(1, sum(counts)), rep(5, 2 * sum(counts)))
  expect_lt(max(hybrid_dist(x, mass = mass)), 1e-12)
})

test_that("a seed fixes the result, whatever the thread count", {
  set.seed(3)
  x <- varied_samples(40, d = 3, sizes = 50:400)
  for (shape in c("tangent", "paper")) {
    run <- function(threads) {
      set.seed(4)
      fit <- hybrid_kmeans(x, 4, shape = shape, threads = threads)
      list(
        fit, hybrid_dist(fit$transform, threads = threads),
        hybrid_hclust(fit$transform, threads = threads)
      )
    }
    expect_identical(run(2), run(1))
  }
})

test_that("the vector and portable kernels agree to rounding", {
  set.seed(5)
  x <- varied_samples(20, d = 5, sizes = 200:2000)
  run <- function() {
    set.seed(6)
    fit <- hybrid_kmeans(x, 3)
    c(hybrid_dist(fit$transform), fit$cluster, fit$withinss)
  }
  portable <- withr::with_options(list(hybridwass.kernels = "portable"), run())
  for_each_kernel(expect_equal(run(), portable, tolerance = 1e-10))
})

test_that("predict() puts samples where the transform put them", {
  set.seed(8)
  x <- hybrid_transform(iris, group = "Species", vars = c("Sepal.Width", "Petal.Width"))
  expect_identical(predict(x, rev(iris)), x)
  expect_identical(predict(x, split(iris, iris$Species)), x)
  expect_identical(predict(x, list(virginica = iris[101:150, ])), x[3])
})

test_that("print() and summary() point out singular and dwarfing samples", {
  set.seed(9)
  x <- setNames(grouped_samples(0, 6), letters[1:6])
  x$b[, 2] <- 1
  x$e[1, 1] <- 500
  expect_warning(transform <- hybrid_transform(x), "far beyond")
  expect_snapshot(summary(transform))
  expect_identical(summary(transform)$samples$rank, c(2L, 1L, 2L, 2L, 2L, 2L))
  expect_output(print(hybrid_kmeans(transform, 2)), "singular.*\"b\".*\"e\" \\(V1\\)")
})

test_that("misuse of a transform is refused", {
  set.seed(10)
  x <- varied_samples(3)
  transform <- hybrid_transform(x)
  expect_snapshot(error = TRUE, {
    hybrid_dist(x, shpae = "paper")
    hybrid_kmeans(x, 2, nstrat = 5)
    hybrid_transform(x, m = 50)
    hybrid_dist(x, NULL, "all", 3)
    hybrid_transform(x, shape = "normal")
    hybrid_transform(x, threads = 0)
    hybrid_transform(x, component_weights = c(size = 1))
    hybrid_transform(x, component_weights = c(0, 0, 0))
    hybrid_dist(transform, shape = "gaussian")
    hybrid_dist(transform, vars = 1)
    transform[4]
    transform[[1:2]]
    c(transform, hybrid_transform(x))
    c(transform, x)
    predict(transform, list(a = 1:3))
    as_samples(transform)
  })
})

test_that("predict() applies the stored mass to samples that still have its column", {
  data <- data.frame(id = rep(1:2, each = 3), x = c(1, 2, 9), w = c(9, 1, 1, 1, 1, 9))
  fitted <- hybrid_transform(data, group = "id", vars = "x", mass = "w")
  for (mass in list(NULL, "w")) {
    expect_equal(predict(fitted, as_samples(data, "id", mass = mass))$triples, fitted$triples)
  }
})
