test_that("the statistic agrees with energy::edist()", {
  skip_if_not_installed("energy")
  set.seed(1)
  for (d in c(1, 2, 5)) {
    x <- lapply(varied_samples(5, d, sizes = c(1, 7, 30, 600)), round, 1)
    n <- sapply(x, nrow)
    expected <- c(energy::edist(do.call(rbind, x), n)) * pairwise(1 / n, `+`)
    for_each_kernel(expect_equal(c(energy_dist(x)), expected))
  }
})

test_that("equal samples are at zero, and masses are repeated rows", {
  set.seed(2)
  for (d in 1:2) {
    rows <- normal_rows(40, d) + 1e6
    counts <- sample(3, 40, replace = TRUE)
    x <- list(structure(rows, mass = counts), rows[sample(rep(1:40, counts)), , drop = FALSE])
    expect_identical(c(energy_dist(x)), 0)
  }
})

test_that("projections estimate it without bias", {
  set.seed(3)
  x <- varied_samples(3, d = 4, sizes = 100)
  ratios <- replicate(100, c(energy_dist(x, projections = 25))) / c(energy_dist(x))
  expect_lt(max(abs(rowMeans(ratios) - 1)), 0.03)
  expect_lt(max(apply(ratios, 1, sd)), 1 / sqrt(25))
})

test_that("medoids are the samples with the least sum of statistics", {
  skip_if_not_installed("cluster")
  set.seed(4)
  x <- setNames(grouped_samples(c(0, 3), 6), letters[1:12])
  table <- as.matrix(energy_dist(x))
  sums <- combn(12, 2, function(pair) sum(apply(table[, pair], 1, min)))
  fit <- energy_kmedoids(x, 2)
  expect_equal(fit$objective, min(sums))
  expect_identical(fit$medoids, combn(letters[1:12], 2)[, which.min(sums)])
  expect_identical(unname(fit$cluster), rep(1:2, each = 6))
  expect_identical(energy_kmedoids(x, 12)$size, rep(1L, 12))
  expect_output(print(fit), "Medoids: ")
  expect_draws(autoplot(fit))
  expect_refusal(energy_kmedoids(list(1, 1, 1, 2), 3), "only 2 distinct")
  expect_refusal(without_packages(energy_kmedoids(x, 2)), "install.packages")
})

test_that("a far row that both samples share only dilutes the statistic", {
  set.seed(11)
  for (d in c(1, 3)) {
    a <- normal_rows(20, d)
    b <- normal_rows(20, d) + 1
    for (projections in list(NULL, 30)) {
      energy <- function(...) withr::with_seed(1, energy_dist(..., projections = projections))
      expect_equal(energy(rbind(a, 1e17), rbind(1e17, b)), energy(a, b) * (20 / 21)^2)
    }
  }
})
