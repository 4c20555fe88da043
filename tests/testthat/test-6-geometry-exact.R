test_that("one dimension agrees with transport::wasserstein1d()", {
  skip_if_not_installed("transport")
  set.seed(1)
  ratios <- replicate(300, {
    x <- lapply(sample(2:40, 2), function(n) round(rnorm(n), sample(c(0, 9), 1)) + runif(1))
    mass <- lapply(lengths(x), runif)
    p <- sample(c(1, 1.5, 2, 5), 1)
    c(
      wasserstein_dist(x, p = p) / transport::wasserstein1d(x[[1]], x[[2]], p),
      wasserstein_dist(x, p = p, mass = mass) /
        transport::wasserstein1d(x[[1]], x[[2]], p, mass[[1]], mass[[2]])
    )
  })
  expect_lt(max(abs(ratios - 1)), 1e-10)
})

test_that("more dimensions agree with transport::wasserstein()", {
  skip_if_not_installed("transport")
  set.seed(2)
  problems <- replicate(150, simplify = FALSE, {
    x <- varied_samples(2, sample(2:4, 1), sizes = c(2:30, 150, 151, 700))
    weighted <- runif(1) < 0.5
    mass <- lapply(x, function(rows) prop.table(runif(nrow(rows))^weighted))
    p <- sample(c(1, 2, 2, 3.5), 1)
    points <- Map(transport::wpp, x, mass)
    list(x = x, mass = mass, p = p, exact = transport::wasserstein(points[[1]], points[[2]], p))
  })
  for_each_kernel({
    ratios <- vapply(problems, function(problem) {
      with(problem, wasserstein_dist(x, p = p, mass = mass) / exact)
    }, 1)
    expect_lt(max(abs(ratios - 1)), 1e-9)
  })
})

test_that("tied points agree with the best permutation", {
  set.seed(3)
  orders <- permutations(6)
  gaps <- replicate(200, {
    x <- replicate(2, matrix(sample(0:2, 12, replace = TRUE), 6), FALSE)
    p <- sample(c(1, 2, 3, 40), 1)
    best <- brute_force_cost(squared_gaps(x[[1]], x[[2]])^(p / 2), orders)
    wasserstein_dist(x, p = p) - (best / 6)^(1 / p)
  })
  expect_lt(max(abs(gaps)), 1e-12)
})

test_that("trimming leaves out the tails", {
  expect_equal(wasserstein_dist(c(-99, 1, 2, 99), c(0, 2, 3, 4), delta = 0.25), 1)
  expect_equal(wasserstein_dist(c(0, 10), 0, p = 1, delta = 0.1), 5)
  expect_equal(wasserstein_dist(c(1:9, 1e9), 1:10, p = 50, delta = 0.1), 0)
})

test_that("units, offsets, row order and high powers lose nothing", {
  set.seed(4)
  x <- varied_samples(3, sizes = c(5, 960))
  for (p in 1:2) {
    plain <- c(wasserstein_dist(x, p = p))
    expect_equal(c(wasserstein_dist(lapply(x, `*`, 1e-80), p = p)) / 1e-80, plain)
    expect_equal(c(wasserstein_dist(lapply(x, `+`, 1e9), p = p)), plain, tolerance = 1e-6)
    expect_lt(wasserstein_dist(x[[1]], x[[1]][rev(seq_len(nrow(x[[1]]))), ], p), 1e-12)
  }
  expect_equal(wasserstein_dist(c(0, 1e50), c(0, 0), p = 1000), 1e50 * 0.5^0.001)
})

test_that("tables have the layout of hybrid_dist()", {
  x <- list(a = 0, b = 1, c = 3, d = 7)
  expect_equal(wasserstein_dist(x), dist(unlist(x)), ignore_attr = c("call", "method"))
  expect_identical(wasserstein_dist(x[1:3], x[3:4]), as.matrix(dist(unlist(x)))[1:3, 3:4])
})

test_that("bad arguments and large problems are refused", {
  expect_snapshot(error = TRUE, {
    wasserstein_dist(1:3, 1:4, p = 0.5)
    wasserstein_dist(1:3, 1:4, delta = 0.5)
    wasserstein_dist(cars, cars, delta = 0.1)
    wasserstein_dist(matrix(0, 20000, 2), matrix(0, 20000, 2))
    wasserstein_dist(hybrid_transform(cars))
    wasserstein_dist(cars, cars, shape = "paper")
  })
})

test_that("a far row that both samples share changes no distance", {
  set.seed(11)
  for (d in c(1, 3)) {
    a <- normal_rows(20, d)
    b <- normal_rows(20, d) + 1
    for (p in c(1, 2, 3)) {
      for (far in c(1e8, -1e20)) {
        expected <- wasserstein_dist(a, b, p) * (20 / 21)^(1 / p)
        expect_equal(wasserstein_dist(rbind(a, far), rbind(far, b), p), expected)
      }
    }
  }
})

test_that("fractional masses beside a far row draw a warning", {
  set.seed(12)
  x <- list(a = rbind(normal_rows(30, 2), 1e12), b = rbind(normal_rows(30, 2), 1e12))
  mass <- c(rep(0.1, 30), 0.07)
  expect_warning(wasserstein_dist(x, mass = list(mass, mass)), "Precision is lost")
})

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
