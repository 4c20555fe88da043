tubes <- function() {
  x <- lapply(rep(c(0, 1), 5), function(shift) cbind(CD4 = rexp(300), CD8 = rexp(300)) + shift)
  setNames(x, paste0("tube", 1:10))
}

test_that("a far value does not affect the distances among the other samples", {
  set.seed(1)
  clean <- tubes()
  settings <- list(
    list(), list(rescale = TRUE), list(shape = "marginal"), list(shape = "polynomial"),
    list(shape = shape_tangent(20, tangents = 2))
  )
  for (far in c(1e4, -1e30)) {
    spoilt <- clean
    spoilt$tube10[1:2, "CD8"] <- far
    for (setting in settings) {
      transform <- function(x) withr::with_seed(1, do.call(hybrid_transform, c(list(x), setting)))
      expect_warning(found <- transform(spoilt), "\"tube10\"\\s+\\(CD8\\)")
      expect_equal(hybrid_dist(found[1:9]), hybrid_dist(transform(clean[1:9])))
    }
  }
})

test_that("samples in files are screened as those in memory are", {
  set.seed(2)
  x <- tubes()
  x$tube2[5, "CD4"] <- 262143
  x <- x[order(names(x), method = "radix")]
  distances <- function(x) {
    expect_warning(found <- withr::with_seed(1, hybrid_dist(x)), "\"tube2\"\\s+\\(CD4\\)")
    found
  }
  expect_equal(distances(read_quietly(folder_of(x))), distances(x))
})

test_that("heavy tails that all share, and a sample that is merely wide, are not wild", {
  set.seed(3)
  for (law in list(rlnorm, function(n) rt(n, 3), function(n) rpois(n, 0.2))) {
    expect_silent(hybrid_transform(replicate(20, matrix(law(600), 200), FALSE), "marginal"))
  }
  expect_silent(hybrid_transform(c(tubes(), list(100 * tubes()[[1]]))))
})

test_that("saturation is found in many rows of a tube, and in most tubes", {
  set.seed(4)
  for (spoilt in list(list(tubes = 10, rows = 1:45), list(tubes = 4:10, rows = 1))) {
    x <- tubes()
    for (j in spoilt$tubes) x[[j]][spoilt$rows, "CD4"] <- 262143
    expect_warning(found <- withr::with_seed(1, hybrid_transform(x)), "far beyond")
    clean <- withr::with_seed(1, hybrid_dist(x[-spoilt$tubes]))
    expect_equal(hybrid_dist(found[-spoilt$tubes]), clean)
  }
})
