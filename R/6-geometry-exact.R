#' The exact Wasserstein distance
#'
#' The least cost of moving one sample's mass onto another's, by optimal transport. With `p = 1` it
#' is the earth mover's distance.
#' \deqn{W_p = \left(\min_\pi \sum_{i, j} \pi_{ij} |x_i - y_j|^p\right)^{1/p}.}
#' Sizes and masses may differ. In one dimension it is found by sorting, and can
#' be trimmed:
#' \deqn{W_p^p = \frac{1}{1 - 2\delta} \int_\delta^{1 - \delta}
#'   |F^{-1}(u) - G^{-1}(u)|^p \, du.}
#'
#' In more dimensions each pair of samples needs its own transport problem, and the product of their
#' row counts may be at most \eqn{10^8}. [hybrid_dist()] avoids that cost.
#'
#' A row that lies very far from the rest causes no loss of precision if the masses are equal or
#' whole numbers. Other masses are rounded to about 13 digits, with a warning where that can affect
#' the result.
#'
#' @inheritParams hybrid_transform
#' @param x,y Samples, in any form that [as_samples()] takes. `y` may be `NULL`.
#' @param p A number, at least 1. With several variables, at most 100.
#' @param delta A number under 0.5: the proportion of the distribution left out at each end.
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
may_move_far <- function(samples, distances, p, mass_rounding = 1e-13) {
  rounded <- !vapply(samples, function(rows) is.null(attr(rows, "mass")) || has_counts(rows), TRUE)
  if (!any(rounded) || !any(distances > 0)) {
    return(FALSE)
  }
  span <- diff(range(vapply(samples, range, double(2))))
  mass_rounding * (span / min(distances[distances > 0]))^p > wanted_precision
}

# Precision is also lost between samples that are almost equal, but does not matter there. A row
# is `far` at so many times the extent of the bulk.
warn_of_far_rows <- function(samples, runtime, far = 1000) {
  records <- cpp_records(samples, runtime)
  culprits <- names(samples)[apply(records$farthest, 2, max) > far * apply(records$bulk, 2, max)]
  if (length(culprits) > 0) {
    warn(c(
      "Precision is lost: some rows of {.val {first_few(culprits)}} lie far from the rest.",
      i = "The smaller distances may be wrong. Remove those rows, or compress extreme values, for
           example with {.fn asinh}."
    ))
  }
}

# Refuses what several variables do not allow. Higher powers of costs leave a double's range.
check_transport <- function(pairs, p, delta, highest_p = 100) {
  if (delta > 0 || p > highest_p) {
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

#' The energy distance, and clustering by it
#'
#' `energy_dist()` returns the energy *statistic*, not its square root:
#' \deqn{\mathcal{E} = 2\,E|X - Y| - E|X - X'| - E|Y - Y'|.}
#' It is in the data's units; its [sqrt()] is the one that obeys the triangle
#' inequality. Each mean is over all pairs of rows, a row with itself included,
#' so it is zero for equal samples and never negative.
#'
#' `energy_kmedoids()` clusters by k-medoids, with [cluster::pam()]: it picks `k` samples so that
#' the sum of the statistics from each sample to the nearest of them is least. It uses medoids
#' because the average distribution (barycenter) under this distance is the pooled rows, which are
#' more spread out than the samples.
#'
#' The exact statistic takes a time in proportion to the product of the two row
#' counts, unless there is one variable. With `projections`, it is estimated
#' without bias from the samples' projections on random directions, at the cost
#' of sorting. The directions come in orthogonal sets, and the relative error is
#' at most about `1 / sqrt(projections)`.
#'
#' The exact statistic is a small difference of large means. A warning says if outlying rows leave
#' it with fewer than three accurate digits.
#'
#' @inheritParams wasserstein_dist
#' @param projections Whole number: how many random directions. `NULL` is exact.
#' @returns `energy_dist()` returns a [dist] object; with `y`, a matrix, or one
#'   number for two single samples.
#'
#'   `energy_kmedoids()` returns a clustering that prints and plots as that of
#'   [hybrid_kmeans()] does. It has `cluster`, `size`, the names of the `medoids`,
#'   the `objective`, and the statistics' square roots as `dissimilarity`.
#' @references Szekely, G. J. and Rizzo, M. L. (2013). Energy statistics: a class
#'   of statistics based on distances. *Journal of Statistical Planning and
#'   Inference* 143, 1249-1272.
#' @family comparison methods
#' @examples
#' energy_dist(iris, group = "Species")
#'
#' @examplesIf requireNamespace("cluster", quietly = TRUE)
#' energy_kmedoids(chickwts, k = 2, group = "feed")
#' @export
energy_dist <- function(x, y = NULL, ..., projections = NULL,
                        threads = getOption("hybridwass.threads", 2L)) {
  if (!is.null(projections)) projections <- check_count(projections, max = 1e5)
  runtime <- new_runtime(threads, "Measuring distances")
  pairs <- sample_table(x, y, ...)
  d <- ncol(pairs$samples[[1]])
  if (d == 1 || !is.null(projections)) {
    directions <- if (d == 1) matrix(1) else random_directions(d, projections)
    statistics <- cpp_projected_energy(pairs$samples, pairs$rows, directions, runtime)
  } else {
    check_limit(
      max(sample_sizes(pairs$samples))^2, "energy", "pairs of rows in one sample",
      "Set {.code projections = 100} to estimate the distance."
    )
    exact <- cpp_energy(pairs$samples, pairs$rows, runtime)
    statistics <- exact$statistics
    if (any(exact$errors > wanted_precision * statistics)) warn_of_far_rows(pairs$samples, runtime)
  }
  as_pair_table(statistics, pairs, "energy")
}

# Scaled so that a vector's projections are, on average, as long as it is.
random_directions <- function(d, count) {
  frames <- lapply(seq_len(ceiling(count / d)), function(i) {
    qr.Q(qr(matrix(stats::rnorm(d * min(d, count)), d)))
  })
  length <- sqrt(pi) * exp(lgamma((d + 1) / 2) - lgamma(d / 2))
  length * do.call(cbind, frames)[, seq_len(count), drop = FALSE]
}
