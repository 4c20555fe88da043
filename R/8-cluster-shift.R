#' Cluster samples by mean shift or medoid shift
#'
#' These methods find the number of clusters themselves. Each sample moves
#' towards a higher density of samples, and those that reach the same mode form a cluster.
#'
#' * Mean shift moves to the average distribution ([hybrid_barycenter()]) of the `r` samples nearest
#'   to the current position, until those stay the same.
#' * Medoid shift moves from sample to sample. A sample's *radius* is the distance
#'   to its `r`th nearest other, and it moves to whichever of those `r` and itself
#'   has the least.
#'
#' # Merging fixed points
#'
#' Paths in one group stop at several nearby points. Two stops are therefore
#' merged if their neighbourhoods have a sample in common, and so on along any
#' chain of them. The rule does not depend on the data's units, and needs no tuning. A cluster's
#' *mode* is its stop of least radius.
#'
#' Choose `r` from about half the size of the smallest group you care about to
#' just under that size. A smaller one splits groups, and a larger one joins them.
#' Groups that overlap are joined at a far smaller `r`, and suit [hybrid_kmeans()] better.
#'
#' @inheritParams hybrid_kmeans
#' @param r Whole number, under the number of samples: how many neighbours.
#' @returns A clustering that prints and plots as that of [hybrid_kmeans()] does;
#'   the plot also draws the paths and modes. It is a list of:
#'   * `cluster`, `size`, `debiased`, `transform`: as in [hybrid_kmeans()].
#'   * `modes`: a transform with one distribution for each cluster.
#'   * `paths`: for each sample, the positions in `stops` that it passes through.
#'   * `stops`: a transform of the samples, followed by the barycenters on the way.
#'
#'   `predict()` gives each new sample the cluster of the nearest old one. With
#'   `type = "distance"` it gives the distance from that cluster's mode.
#' @inherit hybridwass-package references
#' @examples
#' set.seed(1)
#' x <- lapply(rep(c(0, 4, 8), each = 12), function(mean) {
#'   cbind(rnorm(100, mean + rnorm(1, sd = 0.4)), rnorm(100, rnorm(1)))
#' })
#' fit <- hybrid_meanshift(x, r = 7)
#' fit
#' plot(fit)
#' @export
hybrid_meanshift <- function(x, r, ..., threads = getOption("hybridwass.threads", 2L),
                             debias = NULL) {
  fit_shift(x, r, medoids = FALSE, threads, debias, ...)
}

#' @rdname hybrid_meanshift
#' @export
hybrid_medoidshift <- function(x, r, ..., threads = getOption("hybridwass.threads", 2L),
                               debias = NULL) {
  fit_shift(x, r, medoids = TRUE, threads, debias, ...)
}

fit_shift <- function(x, r, medoids, threads, debias, ...) {
  r <- check_neighbours(r, Inf)
  check_debias(debias)
  study <- as_study(x, ..., threads = threads)
  check_neighbours(r, length(check_several(study$x)))
  check_table_size(length(study$x), r)
  x <- transform_study(study)
  runtime <- new_runtime(threads, "Shifting")
  points <- debiased_points(x, debias, runtime)
  # Beside any points the triples have no weight, but are still averaged along each path.
  blocks <- if (is.null(points)) blocks_of(x) else c(blocks_of(x, NULL), plain_blocks(points))
  flow <- cpp_shift(blocks, r, medoids, runtime)
  warn_unconverged(flow$converged)
  paths <- stats::setNames(lapply(seq_len(length(x)), follow, flow$onward), names(x))
  fixed <- which(flow$onward == seq_along(flow$onward))
  group <- merge_stops(matrix(flow$members, ncol = length(fixed)))
  ends <- group[match(vapply(paths, function(path) path[length(path)], 1L), fixed)]
  densest <- order(flow$radius)
  mode_stops <- fixed[densest][match(unique(ends), group[densest])]
  stops <- if (medoids) x else c(x, waypoints(x, flow$waypoints, r, runtime))
  modes <- stops[mode_stops]
  if (!medoids) names(modes) <- NULL
  new_clustering(
    match(ends, unique(ends)), names(x),
    if (medoids) "Hybrid medoid shift" else "Hybrid mean shift",
    c(if (medoids) "hybrid_medoidshift" else "hybrid_meanshift", "hybrid_shift"),
    modes = modes, paths = paths, stops = stops, r = r, debiased = !is.null(points), transform = x
  )
}

check_neighbours <- function(r, count) {
  if (missing(r)) {
    fail(c(
      "{.arg r}, the number of neighbours, is missing.",
      i = "Try a little over half the size of the smallest group you expect."
    ))
  }
  r <- check_count(r)
  if (r >= count) {
    fail(c(
      "{.arg r} is {r}, but each sample has only {count - 1} other{?s}.",
      i = "Choose {.arg r} under {count}."
    ))
  }
  r
}

# The stops from this one to its fixed point.
follow <- function(stop, onward) {
  path <- stop
  while (onward[stop] != stop) {
    stop <- onward[stop]
    path <- c(path, stop)
  }
  path
}

# The barycenters that mean shift passed through, as a transform.
waypoints <- function(x, values, r, runtime) {
  count <- ncol(values[[1]])
  n <- rep(r * mean(row_counts(x)), count)
  derived_transform(x, values[seq_along(values_of(x))], paste("stop", seq_len(count)), n, runtime)
}

# A group for each column of neighbours: the same, if a chain of shared samples
# links two columns.
merge_stops <- function(members) {
  group <- integer(max(members))
  for (stop in seq_len(ncol(members))) {
    linked <- setdiff(group[members[, stop]], 0)
    if (length(linked) > 0) group[group %in% linked] <- stop
    group[members[, stop]] <- stop
  }
  group[members[1, ]]
}
