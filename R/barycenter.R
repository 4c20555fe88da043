#' The average of several distributions
#'
#' The barycenter is the triple with the least weighted sum of squared
#' [hybrid_dist()] to the samples. Its mean and its map are weighted means, and
#' its covariance is the [bures_barycenter()]. Unlike the pooled rows, it looks
#' like the samples: the barycenter of two bumps is one bump between them.
#'
#' @inheritParams hybrid_dist
#' @param weights A numeric weight for each sample, or `NULL` for equal ones.
#'   They need not sum to one, and are matched by name if they have the samples' names.
#' @returns A `hybrid_transform` of length one. [hybrid_points()] turns it into
#'   points.
#' @inherit hybridwass-package references
#' @examples
#' set.seed(1)
#' x <- list(rnorm(200, mean = -5), rnorm(200, mean = 5, sd = 3))
#' center <- hybrid_barycenter(x)
#' center[[1]][c("mean", "covariance")]
#' @export
hybrid_barycenter <- function(x, weights = NULL, ...,
                              threads = getOption("hybridwass.threads", 2L)) {
  study <- as_study(x, ..., threads = threads)
  weights <- match_by_name(weights, names(study$x), "weights")
  weights <- check_weights(weights, length(study$x))
  x <- transform_study(study)
  members <- which(weights > 0)
  barycenters(
    x, list(barycenter = members), new_runtime(threads, "Averaging"),
    list(weights[members])
  )
}

# A barycenter for each element of `members`, a named list of positions.
barycenters <- function(x, members, runtime, weights = NULL) {
  weights <- weights %||% lapply(lengths(members), check_weights, x = NULL)
  found <- cpp_barycenters(blocks_of(x), members, weights, runtime)
  warn_unconverged(found$converged)
  n <- vapply(members, function(i) sum(x$triples$n[i]), 1)
  derived_transform(x, found$values, names(members), n, runtime)
}

barycenter_of_all <- function(x, runtime) {
  barycenters(x, list(all = seq_len(length(x))), runtime)
}

# Each sample's squared distance from its center, as samples by components. The
# default center is the barycenter of all.
scatter <- function(x, runtime, centers = NULL, cluster = rep(1L, length(x))) {
  centers <- centers %||% barycenter_of_all(x, runtime)
  squared <- vapply(components, function(component) {
    cpp_distances_to_centers(
      blocks_of(x, component), blocks_of(centers), cluster, runtime
    )
  }, double(length(x)))
  matrix(squared, ncol = 3, dimnames = list(NULL, components))
}
