test_that("it is R's asinh to a few units in the last place, at any size", {
  set.seed(1)
  x <- c(10^runif(3e4, -320, 308), exp(rnorm(3e4, sd = 4)), 2^(-40:70), .Machine$double.xmax)
  x <- matrix(c(x, -x), ncol = 2)
  for_each_kernel({
    expect_lte(max(abs(prepare_asinh(1)(x) / asinh(x) - 1)), 4 * .Machine$double.eps)
    odd <- c(a = 0, b = NA, c = NaN, d = Inf, e = -Inf)
    expect_identical(prepare_asinh()(odd), odd)
  })
})

test_that("cofactors go by name or position, and are undone", {
  rows <- cbind(a = c(-30L, 2L, 900L), b = 1:3)
  expected <- asinh(rows / rep(c(5, 150), each = 3))
  for (cofactor in list(c(5, 150), c(B = 150, spare = 1, a = 5))) {
    squash <- prepare_asinh(cofactor)
    expect_equal(squash(rows), expected)
    expect_equal(squash(as.data.frame(rows)), as.data.frame(expected))
    expect_equal(squash(expected, inverse = TRUE), rows)
  }
  expect_refusal(prepare_asinh(c(a = 5))(rows), "no cofactor for \"b\"")
  expect_refusal(prepare_asinh(1:3)(rows), "3 cofactors for 2")
  for (bad in list(0, -1, NA, "5", c(a = 1, a = 2))) expect_refusal(prepare_asinh(bad), "cofactor")
})

test_that("it prepares samples as the plain function does, and says what it is", {
  x <- withr::with_seed(1, named_samples(5))
  run <- function(prepare) withr::with_seed(1, hybrid_transform(x, prepare = prepare))
  ours <- unserialize(serialize(run(prepare_asinh(2)), NULL))
  expect_equal(hybrid_dist(ours), hybrid_dist(run(function(x) asinh(x / 2))))
  expect_equal(predict(ours, x), ours)
  expect_output(print(ours), "asinh(x / 2)", fixed = TRUE)
  expect_output(print(prepare_asinh(c(a = 5, b = 150))), "5 for a and 150 for b")
  expect_match(report_sheets(ours)$Summary$Finding, "by asinh(x / 2)", fixed = TRUE, all = FALSE)
})

test_that("it shows a lone name, takes no rows, and says when its brackets are missing", {
  expect_output(print(prepare_asinh(c(CD4 = 5))), "5 for CD4")
  expect_identical(prepare_asinh()(cars[0, ]), cars[0, ])
  expect_refusal(hybrid_transform(list(1:3, 2:5), prepare = prepare_asinh), "Call it")
})
