#' Match rows to columns at the least total cost
#'
#' Solves the linear assignment problem exactly, by shortest augmenting paths:
#' it finds the distinct columns \eqn{\pi(i)} that minimize
#' \eqn{\sum_i c_{i, \pi(i)}}. No tolerance is involved, so the size of the costs
#' does not matter.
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
