rows_of <- function(samples) {
  lapply(samples, function(rows) `dimnames<-`(rows, NULL))
}

test_that("lists, arrays and long tables give the same samples", {
  set.seed(1)
  x <- list(b = normal_rows(4, 2), a = normal_rows(4, 2))
  long <- data.frame(id = rep(c("b", "a"), each = 4), rbind(x$b, x$a))
  expect_identical(rows_of(as_samples(x)), x)
  expect_identical(rows_of(as_samples(lapply(x, as.data.frame))), x)
  expect_identical(rows_of(as_samples(simplify2array(x))), x)
  expect_identical(rows_of(as_samples(long[c(1, 5, 2, 6, 3, 7, 4, 8), ], "id")), x)
  skip_if_not_installed("tibble")
  expect_identical(rows_of(as_samples(tibble::as_tibble(long), "id")), x)
})

test_that("vectors and lone tables are samples, and unnamed ones are numbered", {
  samples <- as_samples(list(1:3, b = c(2.5, 1)))
  expect_identical(
    rows_of(samples), list(`1` = cbind(c(1, 2, 3)), b = cbind(c(2.5, 1)))
  )
  expect_length(as_samples(cars), 1)
  expect_identical(dim(as_samples(array(1:6, c(1, 2, 3)))[[3]]), c(1L, 2L))
})

test_that("named columns are matched by name", {
  samples <- as_samples(list(cbind(3, 4), cbind(x = 1, y = 2), cbind(y = 6, x = 5)))
  expect_identical(do.call(rbind, as.list(samples)), cbind(x = c(3, 1, 5), y = c(4, 2, 6)))
  chosen <- as_samples(list(iris, rev(iris)), vars = c("Petal.Width", "Sepal.Width"))
  expect_identical(chosen[[1]], chosen[[2]])
})

test_that("several group columns never merge different samples", {
  long <- data.frame(a = c("x_y", "x", "x"), b = c("z", "y_z", "y_z"), v = 1:3)
  expect_identical(summary(as_samples(long, c("a", "b")))$rows, 1:2)
  expect_named(as_samples(data.frame(id = 1e5, v = 1), "id"), "100000")
})

test_that("a factor sets the order, and its unused levels are no samples", {
  long <- data.frame(id = factor(c("a", "c"), c("c", "b", "a")), v = 1:2)
  expect_named(as_samples(long, "id"), c("c", "a"))
})

test_that("labels are set aside aloud, and kept", {
  long <- data.frame(id = c(1, 1, 2, 2), arm = c("a", "a", "b", "b"), v = c(1, 5, 2, 9))
  expect_message(samples <- as_samples(long, "id"), "label.*arm")
  expect_identical(colnames(samples[[1]]), "v")
  expect_identical(summary(samples[2:1])$arm, c("b", "a"))
})

test_that("masses come from a column or a list, and zero drops a row", {
  long <- data.frame(id = c(1, 1, 1, 2), v = c(4, NA, 6, 7), w = c(1, 0, 3, 2))
  samples <- as_samples(long, "id", mass = "w")
  expect_identical(samples[[1]], structure(cbind(v = c(4, 6)), mass = c(1, 3)))
  expect_identical(samples[[2]], cbind(v = 7))
  listed <- as_samples(long, "id", "v", mass = list(`2` = 2, `1` = c(1, 0, 3)))
  expect_identical(as.list(listed), as.list(samples))
  expect_identical(as_samples(as.list(samples))[[1]], samples[[1]])
})

test_that("na = 'omit' drops rows with their masses", {
  long <- data.frame(id = c(1, 1, 1, 1, NA), v = c(4, NA, 6, 8, 7), w = c(1, 2, 3, NA, 1))
  expect_identical(
    as.list(as_samples(long, "id", mass = "w", na = "omit")),
    list(`1` = structure(cbind(v = c(4, 6)), mass = c(1, 3)))
  )
})

test_that("samples print briefly", {
  expect_snapshot(as_samples(ChickWeight, "Chick", c("weight", "Time")))
})

test_that("errors name the call, the sample and the remedy", {
  good <- cbind(CD4 = 1:4, CD8 = 4:1)
  edited <- as_samples(list(good, good))
  edited[[2]][1] <- NA
  expect_snapshot(error = TRUE, {
    hybrid_kmeans(list(good, patient_07 = replace(good, 1:3, NA)), 2)
    hybrid_kmeans(as_samples(list(a = replace(good, 8, -Inf))), 1)
    hybrid_dist(edited)
    as_samples(list(a = good, b = good[0, ]))
    as_samples(list(a = c(NA, NA_real_)), na = "omit")
    as_samples(list(a = data.frame(v = c("1.5", "2,5"))))
    as_samples(iris)
    as_samples(list(a = unname(good), b = 1:3))
    as_samples(list(a = good, b = cbind(CD4 = 1, CD3 = 2)))
    as_samples(list(a = good), vars = "CD3")
    as_samples(list(a = good, b = NULL))
    as_samples(list(a = matrix("1")))
    as_samples(list(a = 1e200))
    as_samples(list())
    as_samples("tubes.csv")
    as_samples(list(a = good), mass = list(c(1, 1, -1, 1)))
    as_samples(list(a = good), mass = list(c(0, 0, 0, 0)))
    as_samples(list(a = good), mass = list(1:2))
    as_samples(data.frame(id = c(1, NA), v = 1:2), "id")
    as_samples(iris, "Kind")
    as_samples(list(good), "id")
    as_samples(good, na = "drop")
  })
})

test_that("logical values are zeros and ones, unless they are constant in each sample", {
  long <- data.frame(id = gl(2, 4), smokes = c(TRUE, FALSE), treated = 1:8 <= 4)
  samples <- suppressMessages(as_samples(long, "id"))
  expect_identical(samples[[2]], cbind(smokes = c(1, 0, 1, 0)))
  expect_identical(sample_info(samples)$treated, c(TRUE, FALSE))
  expect_identical(as_samples(long, "id", vars = "treated")[[1]], cbind(treated = rep(1, 4)))
  expect_equal(hybrid_dist(c(TRUE, FALSE), c(TRUE, TRUE)), sqrt(1 / 2))
})
