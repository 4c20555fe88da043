test_that("tables, histograms and densities are values with masses", {
  set.seed(11)
  a <- rpois(50, 3)
  b <- rpois(50, 1)
  expect_equal(wasserstein_dist(table(a), b), wasserstein_dist(a, b))
  expect_equal(wasserstein_dist(table(a, b), cbind(a, b)), 0)
  expect_equal(wasserstein_dist(table(cut(a, -1:20 + 0.5)), hist(a, -1:20 + 0.5, plot = FALSE)), 0)
  expect_equal(wasserstein_dist(density(a), density(a + 4)), 4)
  expect_refusal(as_samples(list(table(c("T", "B")))), "not finite numbers")
})

test_that("a table of samples by values is split, and its bare rows draw a warning", {
  values <- c(1, 1, 1, 2, 5)
  counts <- table(rep(c("a", "b"), each = 5), c(values, values + 10))
  expect_equal(c(wasserstein_dist(counts)), 10)
  expect_named(as_samples(t(counts)), c("a", "b"))
  expect_warning(as_samples(asplit(counts, 1)), "as.table")
  expect_silent(as_samples(list(setNames(3:1, 1:3))))
})

test_that("a bin's mass is spread evenly over it, and counts stay counts", {
  set.seed(1)
  breaks <- c(0, 1, 2, 5, 20)
  values <- runif(1e4, 0, 20) * rbinom(1e4, 1, 0.5)
  bins <- hist(values, breaks, plot = FALSE)
  even <- approx(c(0, cumsum(bins$counts)) / 1e4, breaks, ppoints(1e5))$y
  for (tally in list(bins, proportions(table(cut(values, breaks, include.lowest = TRUE))))) {
    expect_lt(wasserstein_dist(tally, even), 0.005 * sd(even))
    expect_equal(unname(hybrid_transform(tally)[[1]]$mean), weighted.mean(bins$mids, bins$counts))
  }
  expect_identical(effective_sizes(hybrid_transform(bins)), 1e4)
  expect_equal(c(as_samples(hist(c(0.1, 3, 4), 0:2 * 2, plot = FALSE))[[1]]), c(1, 2.5, 3.5))
})

test_that("a bin of several variables is filled without correlation", {
  set.seed(2)
  square <- table(x = cut(runif(5000), 0:2 / 2), y = cut(runif(5000, 0, 4), 0:2 * 2))
  covariance <- hybrid_transform(square, "gaussian")[[1]]$covariance
  expect_equal(diag(covariance), c(x = 1, y = 16) / 12, tolerance = 0.01)
  expect_lt(abs(cov2cor(covariance)[1, 2]), 0.03)
})

test_that("a matrix that was made a table is an image, and other labels are refused", {
  pixel <- function(i, j) replace(matrix(0, 30, 28), cbind(i, j), 1)
  expect_equal(c(wasserstein_dist(list(as.table(pixel(2, 3)), as.table(pixel(29, 3))))), 27)
  bare <- structure(pixel(5, 7), class = "table")
  expect_equal(wasserstein_dist(bare, as.table(pixel(2, 3))), 5)
  labelled <- as.table(`colnames<-`(pixel(1, 1), paste0("V", 1:28)))
  expect_refusal(as_samples(list(labelled)), "pixels' positions")
  expect_refusal(as_samples(as.table(array(1, c(2, 2, 2)))), "not finite numbers")
})

test_that("a table of logical values is one of zeros and ones", {
  x <- list(c(TRUE, FALSE, TRUE), c(FALSE, FALSE, FALSE, TRUE))
  expect_equal(c(hybrid_dist(lapply(x, table))), sqrt(2 / 3 - 1 / 4))
})

test_that("a table of samples by cell types gives their populations", {
  set.seed(1)
  cells <- data.frame(mouse = sample(6, 900, TRUE), type = sample(c("T", "B", "NK"), 900, TRUE))
  counts <- table(cells)
  for (given in list(addmargins(counts), t(counts), table(paste0("m", cells$mouse), cells$type))) {
    found <- tidy(quietly(hybrid_populations(given)))
    expect_equal(c(xtabs(count ~ sample + as.character(population), found)), c(counts))
  }
})
