test_that("a control that was stimulated better moves no cells, and other variables are aligned", {
  set.seed(3)
  day <- gl(2, 4)
  x <- Map(c(0.1, 0.25, 0.25, 0.25, 0.4, 0.25, 0.25, 0.25), day == 2, f = function(share, later) {
    cbind(a = rnorm(2000, 10 * (runif(2000) < share)), b = rnorm(2000, 2 * later))
  })
  expect_message(aligned <- hybrid_align(x, day, anchors = c(1, 5)), "^a is not aligned")
  expect_equal(aligned[[6]][, "a"], x[[6]][, "a"])
  expect_lt(abs(mean(aligned[[2]][, "b"]) - mean(aligned[[6]][, "b"])), 0.2)

  day <- gl(3, 4)
  earlier <- quietly(hybrid_align(x[c(2:4, 2, 2:4, 3)], day[1:8], anchors = c(1, 5)))
  later <- quietly(predict(earlier, x[5:8], day[9:12], anchors = 1))
  expect_equal(later[[2]][, "a"], x[[6]][, "a"])
})

test_that("values far beyond those of the anchors are not moved", {
  set.seed(4)
  x <- Map(rep(c(0, 0.1, 0.1), 2), rep(1:2, each = 3), f = function(share, noise) {
    ifelse(runif(2000) < share, 30, rnorm(2000, sd = noise))
  })
  aligned <- hybrid_align(x, gl(2, 3), anchors = c(1, 4))
  expect_equal(c(max(aligned[[2]]), max(aligned[[5]])), c(30, 30))
  expect_equal(sd(aligned[[1]]), sd(aligned[[4]]), tolerance = 0.05)
})

test_that("annotations that are balanced, or that only number the samples, stop nothing", {
  set.seed(5)
  x <- batched_study(each = 4, n = 50)$samples
  sample_info(x)[c("arm", "tube", "operator")] <- list(gl(2, 1, 12), 1:12, gl(3, 4))
  expect_silent(hybrid_align(x, "day"))
  sample_info(x)$age <- 40 + 10 * (1:12 %/% 5) + runif(12)
  expect_refusal(hybrid_align(x, "day"), "age is not balanced")
})
