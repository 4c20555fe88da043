#' Match rows to columns at the least total cost
#'
#' Solves the linear assignment problem exactly, by the Hungarian method with shortest augmenting
#' paths. It finds the distinct columns \eqn{\pi(i)} that minimize \eqn{\sum_i c_{i, \pi(i)}}. No
#' tolerance is involved, so the magnitude of the costs does not matter.
#'
#' @param cost A numeric matrix of finite costs, of any sign. It need not be
#'   square. To forbid a pair, give it a large cost.
#' @returns A list of `assignment`, the column of each row, and `cost`, their
#'   total. If there are more rows than columns, those left over get `NA`.
#' @references Jonker, R. and Volgenant, A. (1987). A shortest augmenting path
#'   algorithm for dense and sparse linear assignment problems. *Computing* 38,
#'   325-340.
#' @examples
#' solve_assignment(rbind(c(4, 1, 3), c(2, 0, 5), c(3, 2, 2)))
#' @export
solve_assignment <- function(cost) {
  cost <- check_matrix(cost)
  assignment <- rep(NA_integer_, nrow(cost))
  runtime <- new_runtime(1, "Matching")
  if (nrow(cost) < ncol(cost)) {
    assignment <- cpp_solve_assignment(t(cost), runtime)
  } else {
    assignment[cpp_solve_assignment(cost, runtime)] <- seq_len(ncol(cost))
  }
  paid <- cost[cbind(seq_along(assignment), assignment)]
  list(assignment = assignment, cost = sum(paid, na.rm = TRUE))
}

# Rosenbaum's cross-match test. `shuffle` hides from the matching which sample each row is from.
cross_matches <- function(x, y, shuffle) {
  pairs <- best_pairs(rbind(x, y)[shuffle, , drop = FALSE])
  from_x <- matrix(shuffle[pairs] <= nrow(x), ncol = 2)
  mixed <- sum(from_x[, 1] != from_x[, 2])
  null <- crossmatch_null(nrow(pairs), sum(from_x))
  p_value <- min(sum(null$probability[null$matches <= mixed]), 1)
  list(mixed = mixed, p_value = p_value, distribution = null)
}

# rlemon takes 32-bit weights, and needs room above them for its own sums.
lemon_steps <- 2^26

# The pairing of the rows with the least total distance, a pair in each row. The solver is run again
# as long as capping the costs would make their rounding several times finer.
best_pairs <- function(rows, worth_repeating = 8) {
  costs <- unname(as.matrix(stats::dist(rows)))
  # With an odd number of rows, a dummy point equally far from all of them takes the one left over.
  if (nrow(rows) %% 2 == 1) costs <- rbind(cbind(costs, max(costs)), max(costs))
  costs <- reduced_costs(costs)
  # The solver resolves a fixed share of the largest cost. No pair that costs more than a
  # whole pairing is in the best one, so capping those costs improves the precision.
  repeat {
    pairs <- lemon_pairs(costs)
    total <- sum(costs[pairs])
    if (total == 0 || total > max(costs) / worth_repeating) break
    costs <- pmin(costs, 2 * total)
  }
  pairs[pmax(pairs[, 1], pairs[, 2]) <= nrow(rows), , drop = FALSE]
}

# Subtracts a feasible dual value from all of each point's costs. Every pairing's total falls by
# the same amount, and an outlier no longer sets the scale.
reduced_costs <- function(costs) {
  points <- seq_len(nrow(costs))
  duals <- vapply(points, function(i) min(costs[-i, i]) / 2, 1)
  for (i in order(-duals)) duals[i] <- min(costs[-i, i] - duals[-i])
  pmax(costs - outer(duals, duals, "+"), 0)
}

# The minimum-cost perfect matching, once the costs are rounded to `lemon_steps`.
lemon_pairs <- function(costs) {
  count <- nrow(costs)
  from <- rep.int(seq_len(count - 1), (count - 1):1)
  to <- sequence((count - 1):1, 2:count)
  weights <- round(costs[cbind(to, from)] / max(costs, .Machine$double.xmin) * lemon_steps)
  matching <- rlemon::MaxMatching(from, to, -weights, count, "MaxWeightedPerfectMatching")
  matrix(unlist(matching$edges), ncol = 2, byrow = TRUE)
}

# The exact null distribution. It is found in logs, since the factorials overflow past 170 pairs.
crossmatch_null <- function(pairs, from_x) {
  mixed <- seq(from_x %% 2, min(from_x, 2 * pairs - from_x), by = 2)
  pure <- (from_x - mixed) / 2
  log_ways <- mixed * log(2) + lchoose(pairs, mixed) + lchoose(pairs - mixed, pure)
  list2DF(list(matches = mixed, probability = exp(log_ways - lchoose(2 * pairs, from_x))))
}
