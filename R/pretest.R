# The pre-test of shape_tangent(): which samples look like the reference.

check_pretest <- function(pretest, m) {
  if (!is_number(pretest) || pretest <= 0 || pretest >= 1) {
    fail("{.arg pretest} must be a level between 0 and 1, such as 0.1,
          not {describe(pretest)}.")
  }
  check_limit(2 * m, "crossmatch", "rows in a cross-match test", "Lower {.arg m}.")
  need_package("rlemon", "for the pre-test")
  pretest
}

# A sample's first m draws pick its subsample, and its last 2m break ties.
passes_pretest <- function(shape, samples, standard, draws, runtime) {
  if (is.null(shape$pretest)) {
    return(FALSE)
  }
  need_package("rlemon", "for the pre-test")
  subsamples <- draw_rows(samples, draws[seq_len(shape$m), , drop = FALSE], TRUE, runtime)
  vapply(seq_along(samples), function(j) {
    runtime$report((j - 1) / length(samples))
    rows <- standardize(subsamples[[j]], standard, j)
    shuffle <- order(utils::tail(draws[, j], 2 * shape$m))
    cross_matches(rows, t(shape$atoms), shuffle)$p_value > shape$pretest
  }, TRUE)
}
