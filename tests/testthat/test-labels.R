test_that("whatever has the samples' names is matched by them", {
  x <- list(a = 1:3, b = 7:9)
  expect_equal(hybrid_barycenter(x, c(b = 1, a = 0))[[1]]$mean, c(V1 = 8))
  expect_equal(c(bures_barycenter(list(a = 1, b = 9), c(b = 1, a = 0))), 9)
  expect_identical(paste(plot_map(x, c(b = "B", z = "Z", a = "A"))$data$cluster), c("A", "B"))
  expect_warning(center <- hybrid_barycenter(x, c(p = 1, q = 0)), "by position")
  expect_equal(center[[1]]$mean, c(V1 = 2))
  expect_lt(bures_dist(cov(iris[1:3]), cov(iris[3:1])), 1e-12)
})

test_that("names that contradict the positions are refused", {
  x <- list(a = 1:3, b = 7:9)
  expect_refusal(hybrid_barycenter(x, c(z = 1, a = 0)), "match only some.*entry for \"b\"")
  expect_refusal(plot_map(x, c(z = 1, a = 2)), "match only some")
  expect_refusal(as_samples(x, mass = list(b = 1:3, c = 1:3)), "match only some")
  expect_refusal(as_samples(list(cbind(x = 1, y = 2), cbind(y = 1, 2))), "blank or repeated")
})
