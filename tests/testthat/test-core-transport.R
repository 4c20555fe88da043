# The kernel on its own: no standardizing, so that ties stay exact.
kernel_map <- function(rows, atoms, mass = NULL) {
  d <- ncol(rows)
  samples <- list(structure(rows + 0, mass = if (!is.null(mass)) mass + 0))
  map <- cpp_transport_maps(samples, as_they_are(d, 1), t(atoms + 0), new_runtime())
  matrix(map, ncol = d, byrow = TRUE)
}

random_points <- function(n, d, kind = sample(4, 1)) {
  matrix(nrow = n, switch(kind,
    rnorm(n * d),
    sample(-1:1, n * d, replace = TRUE),
    rt(n * d, 2),
    rnorm(n * d, sd = 0.05) + sample(c(-3, 0, 9), n, replace = TRUE)
  ))
}

# A plan is optimal when it has the greatest mean inner product, and it moves
# all the mass when the map has the rows' mean.
expect_optimal <- function(problems) {
  for_each_kernel({
    gaps <- vapply(problems, function(p) {
      map <- kernel_map(p$rows, p$atoms, p$mass)
      c(mean((map - p$best) * p$atoms), max(abs(colMeans(map - p$best))))
    }, double(2))
    expect_lt(max(abs(gaps)), 1e-11)
  })
}

test_that("thousands of small transport problems agree with clue", {
  skip_if_not_installed("clue")
  set.seed(1)
  expect_optimal(replicate(2000, simplify = FALSE, {
    d <- sample(3, 1)
    n <- sample(9, 1)
    rows <- random_points(n, d)
    atoms <- random_points(sample(6, 1), d)
    mass <- if (runif(1) < 0.5) sample(3, n, replace = TRUE) else rep(1, n)
    list(
      rows = rows, atoms = atoms, mass = mass / sample(c(1, 1, 7), 1),
      best = oracle_map(rows, atoms, mass)
    )
  }))
})

test_that("problems large enough for thinning and Newton steps are exact", {
  skip_if_not_installed("clue")
  set.seed(2)
  problems <- replicate(24, simplify = FALSE, {
    d <- sample(2:5, 1)
    m <- sample(c(4, 6, 12, 20), 1)
    list(rows = random_points(240, d), atoms = random_points(m, d))
  })
  expect_optimal(lapply(problems, function(p) {
    c(p, list(best = oracle_map(p$rows, p$atoms)))
  }))
})

test_that("thousands of rows agree with the matching of their copies", {
  set.seed(3)
  expect_optimal(lapply(1:4, function(kind) {
    rows <- random_points(1550, 3, kind)
    atoms <- random_points(c(10, 25, 50, 62)[kind], 3, 1)
    best <- oracle_map(rows, atoms, matching = function(cost) {
      solve_assignment(cost)$assignment
    })
    list(rows = rows, atoms = atoms, best = best)
  }))
})

test_that("very unequal sizes move all the mass", {
  set.seed(4)
  for (sizes in list(c(5, 960), c(960, 5), c(1, 50), c(50, 1))) {
    rows <- normal_rows(sizes[1], 3)
    map <- kernel_map(rows, normal_rows(sizes[2], 3))
    expect_equal(colMeans(map), colMeans(rows), tolerance = 1e-12)
  }
})

test_that("row order, units and the form of masses change no map", {
  set.seed(5)
  rows <- normal_rows(5003, 3)
  atoms <- normal_rows(40, 3)
  map <- kernel_map(rows, atoms)
  expect_equal(kernel_map(rows[5003:1, ], atoms), map, tolerance = 1e-12)
  expect_equal(kernel_map(rows[order(rows[, 1]), ], atoms), map, tolerance = 1e-12)
  for (unit in c(1e-90, 1e-22, 1e-8, 1e19, 1e90)) {
    expect_equal(kernel_map(rows * unit, atoms * unit) / unit, map, tolerance = 1e-12)
  }
  copies <- sample(3, 5003, replace = TRUE)
  expect_equal(
    kernel_map(rows, atoms, copies / 11),
    kernel_map(rows[rep(1:5003, copies), ], atoms),
    tolerance = 1e-12
  )
})

test_that("costs that single precision cannot tell apart still decide the map", {
  set.seed(8)
  matching <- function(cost) solve_assignment(cost)$assignment
  for (gap in 10^-(2:6)) {
    for (m in c(12, 150)) {
      rows <- normal_rows(600, 3)
      twins <- normal_rows(m / 2, 3)[rep(seq_len(m / 2), 2), ] + gap * normal_rows(m, 3)
      expected <- oracle_map(rows, twins, matching = matching)
      for_each_kernel({
        expect_equal(kernel_map(rows, twins), expected, tolerance = 1e-10)
        expect_equal(kernel_map(rows + 300, twins) - 300, expected, tolerance = 1e-10)
        expect_equal(kernel_map(rows / 1e43, twins * 1e37) * 1e43, expected, tolerance = 1e-10)
      })
    }
  }
})

test_that("masses that span many magnitudes still balance", {
  set.seed(6)
  for (kind in 1:4) {
    rows <- random_points(3000, 2, kind)
    mass <- 10^runif(3000, -25, 0)
    map <- kernel_map(rows, random_points(50, 2, kind), mass)
    expect_equal(colMeans(map), colSums(rows * mass) / sum(mass), tolerance = 1e-12)
  }
})

test_that("many rows for each atom, with gaps and heavy tails, agree with CRAN's transport", {
  skip_if_not_installed("transport")
  set.seed(7)
  laws <- list(
    function(n) normal_rows(n, 2), function(n) matrix(rt(2 * n, 2), n),
    function(n) normal_rows(n, 2) / 100 + sample(5, 2 * n, TRUE)^2,
    function(n) normal_rows(n, 2) + 50 * (runif(n) < 0.3)
  )
  for (law in laws) {
    rows <- law(12000)
    atoms <- normal_rows(6, 2)
    clouds <- lapply(list(rows, atoms), function(x) transport::wpp(x, rep(1, nrow(x)) / nrow(x)))
    expected <- transport::wasserstein(clouds[[1]], clouds[[2]], p = 2)
    for_each_kernel(expect_equal(wasserstein_dist(rows, atoms), expected, tolerance = 1e-10))
  }
})

# Clouds that are hard in different ways.
large_cloud <- function(kind, n, d) {
  switch(kind,
    normal = normal_rows(n, d),
    heavy = exp(2 * normal_rows(n, d)),
    grid = matrix(sample(20, n * d, replace = TRUE), n),
    apart = normal_rows(n, d) + 50 * sample(3, n, replace = TRUE),
    clumps = normal_rows(4, d)[sample(4, n, replace = TRUE), ] + 1e-7 * normal_rows(n, d),
    half = normal_rows(n, d) * rep_len(c(1, 1e-9), n),
    line = rnorm(n) %o% rnorm(d) + 3
  )
}

test_that("two large clouds are as far apart as their best matching", {
  set.seed(1)
  for (kind in c("normal", "heavy", "grid", "apart", "clumps", "half", "line")) {
    for (d in c(2, 9)) {
      x <- large_cloud(kind, 300, d)
      y <- large_cloud(sample(c(kind, "normal"), 1, prob = 3:2), 300, d)
      best <- sqrt(solve_assignment(squared_gaps(x, y))$cost / 300)
      for_each_kernel(expect_equal(wasserstein_dist(x, y), best, tolerance = 1e-11))
      expect_equal(wasserstein_dist(1e-60 * x, 1e-60 * y) / 1e-60, best, tolerance = 1e-11)
      expect_identical(wasserstein_dist(x, x[300:1, ]), 0)
    }
  }
})

test_that("so are large clouds of unequal sizes and masses", {
  skip_if_not_installed("transport")
  set.seed(1)
  for (kind in c("normal", "heavy", "grid", "apart", "half")) {
    clouds <- lapply(c(431, 257), large_cloud, kind = kind, d = 3)
    for (masses in list(list(rep(1, 431), rep(1, 257)), list(rexp(431)^4, rexp(257)))) {
      weighted <- Map(transport::wpp, clouds, lapply(masses, proportions))
      best <- transport::wasserstein(weighted[[1]], weighted[[2]], 2)
      expect_equal(c(wasserstein_dist(clouds, mass = masses)), best)
    }
  }
})

test_that("rows on a line, and more atoms than one run, get optimal maps", {
  set.seed(1)
  expect_optimal(lapply(c("line", "normal", "clumps"), function(kind) {
    rows <- large_cloud(kind, 1040, 3)
    atoms <- normal_rows(130, 3)
    matched <- solve_assignment(-tcrossprod(rows, atoms[rep(1:130, 8), ]))$assignment
    list(rows = rows, atoms = atoms, best = rowsum(rows, (matched - 1) %% 130) / 8)
  }))
})
