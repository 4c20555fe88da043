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
  expect_refusal(
    hybrid_barycenter(x, c(z = 1, a = 0)), "match only some.*no entry, or more than one, for \"b\""
  )
  expect_refusal(plot_map(x, c(z = 1, a = 2)), "match only some")
  expect_refusal(as_samples(x, mass = list(b = 1:3, c = 1:3)), "match only some")
  expect_refusal(as_samples(list(cbind(x = 1, y = 2), cbind(y = 1, 2))), "blank or repeated")
})

test_that("case, spaces, folders and endings are ignored wherever names are matched", {
  x <- list(`day 1` = 1:3, `day 2` = 7:9)
  spellings <- list(
    c("DAY 2", "Day 1"), c(" day\u00a02", "day1 "), c("day 2.csv", "day 1.csv"),
    c("C:\\run\\day 2.FCS", "run/day 1.tsv.gz"), c("day 2.mqd", "day 1.mqd")
  )
  for (names in spellings) {
    expect_equal(hybrid_barycenter(x, setNames(1:0, names))[[1]]$mean, c(V1 = 8))
    expect_identical(paste(plot_map(x, setNames(c("B", "A"), names))$data$cluster), c("A", "B"))
    expect_named(as_samples(x)[names], c("day 2", "day 1"))
    masses <- setNames(list(c(0, 0, 1), c(1, 0, 0)), names)
    expect_equal(c(wasserstein_dist(x, mass = masses)), 8)
  }
  files <- setNames(x, c("a.csv", "b.csv"))
  expect_equal(hybrid_barycenter(files, c(B = 1, A = 0))[[1]]$mean, c(V1 = 8))
})

test_that("a loose match is never a guess between two samples", {
  expect_equal(hybrid_barycenter(list(a = 1, A = 3), c(A = 1, a = 0))[[1]]$mean, c(V1 = 3))
  expect_refusal(as_samples(list(p1.pre = 1, p2.pre = 2))["p1.post"], "only ones that exist")
  expect_refusal(as_samples(list(`x/s1` = 1, `y/s1` = 2))["s1"], "only ones that exist")
  expect_named(as_samples(list(`x/s1` = 1, `y/s1` = 2))["data/y/s1.csv"], "y/s1")
})

test_that("a user's own label \"trimmed\" is drawn like any other", {
  x <- list(a = 1:3, b = 7:9, c = 4:9)
  drawn <- function(label) ggplot2::layer_data(plot_map(x, c("kept", "kept", label)))
  expect_identical(drawn("trimmed"), drawn("untrimmed"))
})

test_that("names that only look like paths are not cut", {
  x <- as_samples(list(`1 mg/ml` = 1, `2024/01/15` = 2, `pre/p1` = 3, WT = 4))
  for (name in c("10 mg/ml", "2023/07/15", "post/p1", "WT.stim")) {
    expect_refusal(x[name], "only ones that exist")
  }
  expect_named(as_samples(list(`a/s1.csv` = 1, s2 = 2))[c("b/s1.fcs", "c/s2")], c("a/s1.csv", "s2"))
})

test_that("one-column matrices and logical subscripts go by their names", {
  x <- as_samples(list(a = 1:3, b = 7:9))
  expect_equal(hybrid_barycenter(x, cbind(c(b = 1, a = 0)))[[1]]$mean, c(V1 = 8))
  expect_identical(paste(plot_map(x, cbind(c(b = "B", a = "A")))$data$cluster), c("A", "B"))
  expect_named(x[c(b = TRUE, a = FALSE)], "b")
  expect_identical(x[["B.csv"]], x$b)
  expect_null(x[["z"]])
})
