#' The exact Wasserstein distance
#'
#' The least cost of moving one sample's mass onto another's:
#' \deqn{W_p = \left(\min_\pi \sum_{i, j} \pi_{ij} |x_i - y_j|^p\right)^{1/p}.}
#' Sizes and masses may differ. In one dimension it is found by sorting, and can
#' be trimmed:
#' \deqn{W_p^p = \frac{1}{1 - 2\delta} \int_\delta^{1 - \delta}
#'   |F^{-1}(u) - G^{-1}(u)|^p \, du.}
#'
#' In more dimensions each pair of samples is a transport problem, whose two row
#' counts may multiply to at most \eqn{10^8}. That is the cost that
#' [hybrid_dist()] avoids.
#'
#' A row that lies very far from the rest costs no precision if the masses are equal or whole
#' numbers. Other masses are rounded to about 13 digits, with a warning where that can show.
#'
#' @inheritParams hybrid_transform
#' @param x,y Samples, in any form that [as_samples()] takes. `y` may be `NULL`.
#' @param p A number, at least 1. With several variables, at most 100.
#' @param delta A number under 0.5: the share of quantiles left out at each end.
#'   It needs one variable.
#' @returns A [dist] object. With `y`, a matrix with a row for each sample of
#'   `x`, or one number if both are single samples.
#' @examples
#' wasserstein_dist(c(0, 1, 2), c(1, 2, 30), p = 1)
#' wasserstein_dist(c(0, 1, 2), c(1, 2, 30), p = 1, delta = 1 / 3)
#'
#' wasserstein_dist(iris, group = "Species")
#' @export
wasserstein_dist <- function(x, y = NULL, p = 2, delta = 0, ...,
                             threads = getOption("hybridwass.threads", 2L)) {
  if (!is_number(p) || p < 1) {
    fail("{.arg p} must be a finite number of at least 1, not {describe(p)}.")
  }
  delta <- check_share(delta, below = 0.5)
  runtime <- new_runtime(threads, "Solving transport problems")
  pairs <- sample_table(x, y, ...)
  if (ncol(pairs$samples[[1]]) > 1) check_transport(pairs, p, delta)
  distances <- cpp_wasserstein(pairs$samples, pairs$rows, p, delta, runtime)
  if (delta == 0 && may_move_far(pairs$samples, distances, p)) {
    warn_of_far_rows(pairs$samples, runtime)
  }
  as_pair_table(distances, pairs, "wasserstein")
}

# A relative error over this is worth a warning.
wanted_precision <- 1e-3

# Fractional masses are rounded, and what is left over may have to cross all the data.
may_move_far <- function(samples, distances, p) {
  rounded <- !vapply(samples, function(rows) is.null(attr(rows, "mass")) || has_counts(rows), TRUE)
  if (!any(rounded) || !any(distances > 0)) {
    return(FALSE)
  }
  span <- diff(range(vapply(samples, range, double(2))))
  mass_rounding <- 1e-13
  mass_rounding * (span / min(distances[distances > 0]))^p > wanted_precision
}

# Precision is also lost between samples that are almost equal, but there it is not missed.
warn_of_far_rows <- function(samples, runtime, far = 1000) {
  reach <- cpp_reaches(samples, runtime)
  culprits <- names(samples)[apply(reach$farthest, 2, max) > far * apply(reach$bulk, 2, max)]
  if (length(culprits) > 0) {
    warn(c(
      "Precision is lost: some rows of {.val {first_few(culprits)}} lie far from the rest.",
      i = "The smaller distances may be wrong. Remove those rows, or draw them in with {.fn asinh}."
    ))
  }
}

check_transport <- function(pairs, p, delta) {
  if (delta > 0 || p > 100) {
    fail(c(
      "{if (delta > 0) 'Trimming by `delta`' else 'A `p` above 100'} needs one
       variable, but the samples have {ncol(pairs$samples[[1]])}.",
      i = "Choose one with {.arg vars}, or leave that argument out."
    ))
  }
  check_limit(
    largest_pair(pairs), "transport", "pairs of rows in one exact transport",
    "Use {.fn hybrid_dist}, which has no such limit, or subsample the rows."
  )
}

# All the `samples` of a table of distances, of which `rows` come from x.
sample_table <- function(x, y, ...) {
  check_dots(..., .allowed = input_arguments)
  if (is.null(y)) {
    x <- as_samples(x, ...)
    check_dist_size(length(x))
    inform_of_one(length(x))
    return(list(samples = as.list(x), rows = length(x)))
  }
  pair <- sample_pair(x, y, ...)
  list(samples = c(pair$x, pair$y), rows = length(pair$x))
}

largest_pair <- function(pairs) {
  sizes <- as.double(sample_sizes(pairs$samples))
  if (pairs$rows == length(sizes)) {
    return(prod(utils::tail(c(0, sort(sizes)), 2)))
  }
  max(sizes[seq_len(pairs$rows)]) * max(sizes[-seq_len(pairs$rows)])
}

as_pair_table <- function(distances, pairs, method) {
  names <- names(pairs$samples)
  if (pairs$rows == length(names)) {
    return(`attributes<-`(distances, dist_attributes(names, method)))
  }
  rows <- seq_len(pairs$rows)
  as_cross_table(matrix(distances, pairs$rows), names[rows], names[-rows])
}
