random_costs <- function(rows, columns = rows) {
  count <- rows * columns
  matrix(nrow = rows, switch(sample(4, 1),
    runif(count),
    sample(0:2, count, replace = TRUE),
    rnorm(count) * 10^sample(-3:3, count, replace = TRUE),
    squared_gaps(normal_rows(rows, 2), normal_rows(columns, 2))
  ))
}

test_that("small matchings cost what the best permutation does", {
  set.seed(1)
  orders <- lapply(1:6, permutations)
  costs <- lapply(sample(6, 1000, replace = TRUE), random_costs)
  best <- vapply(costs, function(x) brute_force_cost(x, orders[[nrow(x)]]), 1)
  for_each_kernel({
    found <- vapply(costs, function(x) solve_assignment(x)$cost, 1)
    expect_lt(max(abs(found - best)), 1e-10)
  })
})

test_that("larger and rectangular matchings agree with clue", {
  skip_if_not_installed("clue")
  set.seed(2)
  costs <- lapply(c(sample(40, 1000, replace = TRUE), 150:155), function(n) {
    random_costs(n, n + sample(c(0, 0, 1, 9), 1))
  })
  best <- vapply(costs, function(x) {
    sum(x[cbind(seq_len(nrow(x)), clue_matching(x))])
  }, 1)
  for_each_kernel({
    wide <- lapply(costs, solve_assignment)
    tall <- lapply(costs, function(x) solve_assignment(t(x)))
    expect_lt(max(abs(vapply(wide, `[[`, 1, "cost") - best)), 1e-8)
    expect_lt(max(abs(vapply(tall, `[[`, 1, "cost") - best)), 1e-8)
    expect_false(any(vapply(wide, function(x) anyDuplicated(x$assignment), 1) > 0))
  })
})

test_that("the size of the costs does not matter", {
  set.seed(3)
  for (n in c(30, 300)) {
    cost <- matrix(runif(n^2, -1, 1), n)
    plain <- solve_assignment(cost)$assignment
    for (unit in c(1e-300, 1e-12, 1e12, 1e308)) {
      expect_identical(solve_assignment(cost * unit)$assignment, plain)
    }
    expect_identical(solve_assignment(cost + 1e9)$assignment, plain)
  }
})

test_that("equal costs, spare rows and empty tables are handled", {
  expect_setequal(solve_assignment(matrix(7, 200, 200))$assignment, 1:200)
  expect_identical(
    solve_assignment(cbind(c(3, 1, 2))),
    list(assignment = c(NA, 1L, NA), cost = 1)
  )
  expect_identical(solve_assignment(matrix(0, 0, 0))$cost, 0)
})

test_that("bad costs are refused", {
  expect_snapshot(error = TRUE, {
    solve_assignment(matrix(c(1, NA, Inf, 2), 2))
    solve_assignment(1:4)
  })
})
