#' Rosenbaum's cross-match test
#'
#' Tests whether two samples come from one distribution. Their rows are pooled
#' and paired off so that the Euclidean distances within pairs have the least
#' sum. Few pairs with a row from each sample are evidence that the two differ.
#'
#' The p-value is exact, for independent rows of any distribution.
#' With \eqn{n} of the \eqn{2I} rows
#' from the first sample, the chance of \eqn{a_1} mixed pairs is
#' \deqn{2^{a_1} I! / (\binom{2I}{n} a_0! \, a_1! \, a_2!),}
#' where \eqn{a_2 = (n - a_1) / 2} and \eqn{a_0 = I - a_1 - a_2}.
#'
#' Of [autocorrelated][hybridwass-noise] rows, only some are used, with a message. They lie far
#' enough apart to be nearly independent.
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
  check_limit(
    sum(sample_sizes(samples)), "crossmatch", "rows in a cross-match test", "Subsample them."
  )
  samples <- independent_rows(samples)
  count <- sum(sample_sizes(samples))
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

# The samples, with only one row in each run that an autocorrelation spans.
independent_rows <- function(samples) {
  run <- run_length(samples, sample_records(samples, new_runtime(1))$inflation, times = 2)
  if (run > 1) inform("The rows are autocorrelated, so only one in {run} is used.")
  lapply(samples, function(rows) rows[seq(1, nrow(rows), by = run), , drop = FALSE])
}
