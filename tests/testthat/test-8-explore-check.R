sound_tubes <- function(sizes = rep(400, 12)) {
  lapply(sizes, function(n) cbind(CD4 = rnorm(n), CD8 = rexp(n), CD3 = rnorm(n)))
}

test_that("each kind of broken sample is flagged, with its reason", {
  withr::local_seed(1)
  x <- sound_tubes()
  x[[2]] <- x[[2]] + 3
  x[[4]][, "CD3"] <- 0
  x[[6]][, "CD4"] <- pmin(x[[6]][, "CD4"], 1.5)
  x[[8]][1, "CD8"] <- 1e5
  expect_silent(check <- hybrid_check(x))
  expect_identical(which(check$flag), c(2L, 4L, 6L, 8L))
  reasons <- c("^far from", "constant in CD3", "upper limit of CD4", "extreme values in CD8")
  Map(expect_match, check$reason[check$flag], reasons)
  expect_equal(check$piled[6], mean(x[[6]][, "CD4"] == 1.5))
  expect_identical(check$constant, as.integer(1:12 == 4))
  expect_equal(check$distance[2], sqrt(27), tolerance = 0.05)
  expect_output(print(check), "12 samples, 4 flagged")
  expect_draws(autoplot(check))

  ready <- hybrid_check(suppressWarnings(hybrid_transform(x)))
  expect_identical(which(ready$flag), c(2L, 4L, 8L))
  expect_identical(ready$piled, rep(NA_real_, 12))
})

test_that("a small tube is not flagged for being small, nor a group for being different", {
  withr::local_seed(1)
  flags <- replicate(20, {
    x <- sound_tubes(c(10, 30, rep(1000, 10)))
    x[10:12] <- lapply(x[10:12], `+`, 5)
    c(hybrid_check(x)$flag, hybrid_check(hybrid_transform(x))$flag)
  })
  expect_lt(mean(flags), 0.01)
})

test_that("counts and rounded values are not piles", {
  withr::local_seed(1)
  check <- hybrid_check(lapply(1:8, function(j) cbind(rpois(300, j / 4), round(runif(300, 0, 5)))))
  expect_false(any(grepl("saturated", check$reason)))
})

test_that("the smallest studies are checked, and a check is still a data frame", {
  withr::local_seed(1)
  for (x in list(list(rnorm(9)), list(1, 2), rep(list(c(1, 1)), 5), list(1:3, 2:9, 4))) {
    expect_output(print(check <- hybrid_check(x)), "none flagged")
    expect_false(anyNA(check$distance))
    expect_draws(autoplot(check))
  }
  expect_output(print(check[c("sample", "rows")]), "sample rows")
})

test_that("a tube of a few events is flagged, unless all are small", {
  withr::local_seed(1)
  check <- hybrid_check(sound_tubes(c(1, 3, rep(400, 8))))
  expect_identical(grepl("too few rows", check$reason), 1:10 <= 2)
  expect_false(any(grepl("too few", hybrid_check(sound_tubes(rep(2:4, 3)))$reason)))
  cells <- data.frame(id = c(1, 1:19), value = rnorm(20))
  expect_warning(as_samples(cells, "id", "value"), "one row in 18 of 19")
})
