test_that("prepare and rescale do what the user would do by hand", {
  set.seed(1)
  x <- named_samples(5)
  by_hand <- lapply(x, function(rows) asinh(rows / 5))
  spreads <- sqrt(diag(covariance_of(do.call(rbind, by_hand))))
  by_hand <- lapply(by_hand, function(rows) sweep(rows, 2, spreads, "/"))
  cofactor <- 5
  found <- withr::with_seed(2, {
    hybrid_transform(x, prepare = function(x) asinh(x / cofactor), rescale = TRUE)
  })
  expect_equal(as.list(found), as.list(withr::with_seed(2, hybrid_transform(by_hand))))
  expect_output(print(found), "passed through `prepare` and rescaled")

  cofactor <- 150
  path <- withr::local_tempfile()
  saveRDS(found, path)
  expect_equal(c(found[1], predict(readRDS(path), lapply(x[-1], `[`, , 2:1))), found)
})

test_that("prepare may change the variables, and keeps the masses", {
  x <- list(p = cbind(a = c(2, 8), b = c(1, 2), w = c(3, 1)), q = cbind(a = 9, b = 3, w = 1))
  fit <- hybrid_kmeans(x, 2, mass = "w", prepare = function(x) cbind(ratio = x[, "a"] / x[, "b"]))
  expect_identical(fit$transform[["p"]]$mean, c(ratio = 2.5))
  expect_identical(predict(fit, x[2:1]), fit$cluster[2:1])
  expect_equal(plot_boxplots(x, fit, vars = "ratio")$data$middle, c(2, 3))
})

test_that("a constant variable is not rescaled", {
  x <- hybrid_transform(list(cbind(c(0, 4), 0.1), cbind(c(0, 4), 0.1)), rescale = TRUE)
  expect_equal(unname(x[[1]]$mean), c(1, 0.1))
})

test_that("a prepare that fails names the sample", {
  x <- list(a = 1:3, b = 0:2)
  expect_refusal(hybrid_transform(x, prepare = log), "infinite values for sample \"b\"")
  expect_refusal(hybrid_transform(x, prepare = function(x) stop("no")), "failed on sample \"a\"")
  expect_refusal(hybrid_transform(hybrid_transform(x), rescale = TRUE), "existing transform")
})

test_that("a function that cannot be stored is used as it is, with a warning", {
  cofactor_1 <- 5
  hidden <- function(rows) rows / get(paste0("cofactor_", 1))
  expect_warning(x <- hybrid_transform(list(5, 10), prepare = hidden), "cannot be stored")
  expect_equal(x[[2]]$mean, c(V1 = 2))
})
