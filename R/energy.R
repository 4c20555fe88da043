#' The energy distance, and clustering by it
#'
#' `energy_dist()` returns the energy *statistic*, not its root:
#' \deqn{\mathcal{E} = 2\,E|X - Y| - E|X - X'| - E|Y - Y'|.}
#' It is in the data's units; its [sqrt()] is the one that obeys the triangle
#' inequality. Each mean is over all pairs of rows, a row with itself included,
#' so it is zero for equal samples and never negative.
#'
#' `energy_kmedoids()` picks the `k` samples with the least sum of statistics
#' from each sample to the nearest of them, by [cluster::pam()]. It uses medoids
#' because this distance's barycenter is the pooled rows, which is more spread
#' out than any member.
#'
#' The exact statistic takes a time in proportion to the product of the two row
#' counts, unless there is one variable. With `projections`, it is estimated
#' without bias from the samples' projections on random directions, at the cost
#' of sorting. The directions come in orthogonal sets, and the relative error is
#' at most about `1 / sqrt(projections)`.
#'
#' The exact statistic is a small difference of large means. If far rows leave it fewer than
#' three good digits, a warning says so.
#'
#' @inheritParams wasserstein_dist
#' @param projections Whole number: how many random directions. `NULL` is exact.
#' @returns `energy_dist()` returns a [dist] object; with `y`, a matrix, or one
#'   number for two single samples.
#'
#'   `energy_kmedoids()` returns a clustering that prints and plots as that of
#'   [hybrid_kmeans()] does. It has `cluster`, `size`, the names of the `medoids`,
#'   the `objective`, and the statistics' roots as `dissimilarity`.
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

#' @rdname energy_dist
#' @param k Whole number: how many clusters.
#' @export
energy_kmedoids <- function(x, k, ..., projections = NULL,
                            threads = getOption("hybridwass.threads", 2L)) {
  need_package("cluster", "to find medoids")
  check_k(k, Inf)
  check_dots(..., .allowed = input_arguments)
  x <- as_samples(x, ...)
  names <- names(x)
  k <- check_k(k, length(x))
  statistics <- energy_dist(check_several(x), projections = projections, threads = threads)
  medoids <- if (k < length(names)) {
    cluster::pam(statistics / max(statistics, .Machine$double.xmin), k, diss = TRUE)$id.med
  } else {
    seq_len(k)
  }
  table <- dist_columns(statistics, medoids)
  nearest <- max.col(-table, "first")
  if (length(unique(nearest)) < k) fail_too_few(k, length(unique(nearest)))
  new_clustering(
    match(nearest, unique(nearest)), names, "Energy k-medoids", "energy_kmedoids",
    medoids = names[medoids[unique(nearest)]],
    objective = sum(table[cbind(seq_along(nearest), nearest)]),
    dissimilarity = sqrt(statistics)
  )
}

#' @export
say_details.energy_kmedoids <- function(x) {
  say("Medoid{?s}: {.val {first_few(x$medoids, 12)}}")
}
