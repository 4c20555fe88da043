test_that("a stored function carries what it uses, and no more", {
  make <- function() {
    ballast <- runif(1e5)
    shift <- 2
    twice <- function(x, times) if (times == 0) x else twice(x + shift, times - 1)
    function(x) twice(x, 2) + median(1:3)
  }
  stored <- serialize(freeze_function(make()), NULL)
  expect_lt(length(stored), 1e5)
  expect_identical(unserialize(stored)(1), 7)
})

test_that("prepare keeps the dots that it borrows", {
  transform <- function(...) hybrid_transform(list(8), prepare = function(x) log(x, ...))
  stored <- unserialize(serialize(expect_silent(transform(base = 2)), NULL))
  expect_equal(tidy(predict(stored, list(32)))$mean, 5)
})

test_that("a stored function keeps its meaning, however it reaches its variables", {
  cofactor <- 5
  squash <- function(value) asinh(value / cofactor)
  settings <- new.env()
  settings$by <- 5
  steps <- list(squash)
  pi <- 5
  ways <- list(
    function(rows) {
      cofactor <- cofactor * 1
      asinh(rows / cofactor)
    },
    function(rows) do.call("squash", list(rows)), function(rows) apply(rows, 2, "squash"),
    function(rows) asinh(rows / get("cofactor")), function(rows) asinh(rows / settings$by),
    function(rows) steps[[1]](rows), function(rows, by = cofactor) asinh(rows / by),
    function(rows) asinh(rows / pi)
  )
  x <- list(1:4, c(10, 30))
  stored <- lapply(ways, function(way) hybrid_transform(x, "gaussian", prepare = way))
  cofactor <- settings$by <- pi <- 1000
  for (transform in unserialize(serialize(stored, NULL))) {
    expect_equal(predict(transform, 1:4)[[1]]$mean, c(V1 = mean(asinh(1:4 / 5))))
  }
})

test_that("an object is stored with its state, and an option draws a warning", {
  object <- structure(new.env(), class = "scaler")
  object$by <- 5
  x <- hybrid_transform(list(5, 10), prepare = function(rows) rows / object$by)
  object$by <- 150
  expect_equal(predict(x, 10)[[1]]$mean, c(V1 = 2))
  by_option <- function(rows) rows / getOption("digits")
  expect_warning(hybrid_transform(list(5, 10), prepare = by_option), "cannot be stored")
})
