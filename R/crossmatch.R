#' Rosenbaum's cross-match test
#'
#' Tests whether two samples come from one distribution. Their rows are pooled
#' and paired off so that the Euclidean distances within pairs have the least
#' sum. Few pairs with a row from each sample are evidence that the two differ.
#'
#' The p-value is exact, for any distribution. With \eqn{n} of the \eqn{2I} rows
#' from the first sample, the chance of \eqn{a_1} mixed pairs is
#' \deqn{2^{a_1} I! / (\binom{2I}{n} a_0! \, a_1! \, a_2!),}
#' where \eqn{a_2 = (n - a_1) / 2} and \eqn{a_0 = I - a_1 - a_2}.
#'
#' If the total is odd, the row whose absence leaves the best pairing is left
#' out. Ties between pairings are broken at random. Put the variables on
#' comparable scales first. The matching is the rlemon package's, and cannot be
#' interrupted: 2,000 rows take seconds, and the limit is 5,000.
#'
#' @param x,y Two samples: numeric matrices, data frames or vectors.
#' @param ... `vars` and `na`, as in [as_samples()].
#' @returns An `htest` object. Its `statistic` is the number of mixed pairs, and
#'   `distribution` is a data frame of that number's null probabilities.
#' @references Rosenbaum, P. R. (2005). An exact distribution-free test comparing
#'   two multivariate distributions based on adjacency. *Journal of the Royal
#'   Statistical Society B* 67, 515-530.
#' @examplesIf requireNamespace("rlemon", quietly = TRUE)
#' set.seed(1)
#' crossmatch_test(iris[51:100, 1:2], iris[101:150, 1:2])
#' @export
crossmatch_test <- function(x, y, ...) {
  check_dots(..., .allowed = c("vars", "na"))
  name <- paste(deparse1(substitute(x)), "and", deparse1(substitute(y)))
  need_package("rlemon", "for the cross-match test")
  samples <- as_samples(list(x = x, y = y), ...)
  count <- sum(sample_sizes(samples))
  check_limit(count, "crossmatch", "rows in a cross-match test", "Subsample them.")
  found <- cross_matches(samples[[1]], samples[[2]], sample.int(count))
  null <- found$distribution
  structure(
    list(
      statistic = c("cross-matches" = found$mixed), parameter = c(pairs = count %/% 2),
      p.value = found$p_value,
      null.value = c("mean number of cross-matches" = sum(null$matches * null$probability)),
      alternative = "less", method = "Rosenbaum's cross-match test", data.name = name,
      distribution = null
    ),
    class = "htest"
  )
}

# `shuffle` hides from the matching which sample each row is from.
cross_matches <- function(x, y, shuffle) {
  pairs <- best_pairs(rbind(x, y)[shuffle, , drop = FALSE])
  from_x <- matrix(shuffle[pairs] <= nrow(x), ncol = 2)
  mixed <- sum(from_x[, 1] != from_x[, 2])
  null <- crossmatch_null(nrow(pairs), sum(from_x))
  p_value <- min(sum(null$probability[null$matches <= mixed]), 1)
  list(mixed = mixed, p_value = p_value, distribution = null)
}

# The pairing of the rows with the least total distance, a pair in each row.
best_pairs <- function(rows) {
  costs <- unname(as.matrix(stats::dist(rows)))
  # A phantom as near to one row as to any other takes the row left over.
  if (nrow(rows) %% 2 == 1) costs <- rbind(cbind(costs, max(costs)), max(costs))
  costs <- reduced_costs(costs)
  # The solver resolves 2^-26 of the largest cost. No pair that costs more than a
  # whole pairing is in the best one, so capping those sharpens it.
  repeat {
    pairs <- lemon_pairs(costs)
    total <- sum(costs[pairs])
    if (total == 0 || total > max(costs) / 8) break
    costs <- pmin(costs, 2 * total)
  }
  pairs[pmax(pairs[, 1], pairs[, 2]) <= nrow(rows), , drop = FALSE]
}

# Takes from all of each point's costs what it must pay anyway. Every pairing
# falls by the same amount, and an outlier no longer sets the scale.
reduced_costs <- function(costs) {
  points <- seq_len(nrow(costs))
  toll <- vapply(points, function(i) min(costs[-i, i]) / 2, 1)
  for (i in order(-toll)) toll[i] <- min(costs[-i, i] - toll[-i])
  pmax(costs - outer(toll, toll, "+"), 0)
}

# rlemon takes 32-bit weights, and needs room above them for its own sums.
lemon_pairs <- function(costs) {
  count <- nrow(costs)
  from <- rep.int(seq_len(count - 1), (count - 1):1)
  to <- sequence((count - 1):1, 2:count)
  weights <- round(costs[cbind(to, from)] / max(costs, .Machine$double.xmin) * 2^26)
  matching <- rlemon::MaxMatching(from, to, -weights, count, "MaxWeightedPerfectMatching")
  matrix(unlist(matching$edges), ncol = 2, byrow = TRUE)
}

# In logs, since the factorials overflow past 170 pairs.
crossmatch_null <- function(pairs, from_x) {
  mixed <- seq(from_x %% 2, min(from_x, 2 * pairs - from_x), by = 2)
  pure <- (from_x - mixed) / 2
  log_ways <- mixed * log(2) + lchoose(pairs, mixed) + lchoose(pairs - mixed, pure)
  list2DF(list(matches = mixed, probability = exp(log_ways - lchoose(2 * pairs, from_x))))
}
