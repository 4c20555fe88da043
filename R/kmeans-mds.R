#' k-means on a map of the exact distances
#'
#' Computes [wasserstein_dist()] between all samples, places them in `dims`
#' dimensions by classical multidimensional scaling, and runs ordinary k-means on
#' those points. The paper calls this the Euclidean method. The map distorts the
#' distances, and its centers are not distributions.
#'
#' @inheritParams hybrid_kmeans
#' @param x Samples, in any form that [as_samples()] takes. Or a [dist] object,
#'   or a `hybrid_transform`, whose distances are then used.
#' @param dims Whole number: the map's dimensions.
#' @param ... Passed to [wasserstein_dist()].
#' @returns A clustering that prints and plots as that of [hybrid_kmeans()] does.
#'   It has the same `cluster`, `size`, `withinss`, `tot.withinss`, `totss`,
#'   `iter` and `converged`, measured on the map; the samples' `points` and the
#'   `centers`, as matrices; the `share` of variance on each axis; and the
#'   distances, as `dissimilarity`.
#' @inherit hybridwass-package references
#' @family comparison methods
#' @examples
#' set.seed(1)
#' mds_kmeans(airquality, k = 2, group = "Month", vars = c("Wind", "Temp"))
#' @export
mds_kmeans <- function(x, k, dims = 2, ..., nstart = 10, iter_max = 100,
                       threads = getOption("hybridwass.threads", 2L)) {
  check_k(k, Inf)
  options <- kmeans_options(nstart, iter_max)
  dims <- check_count(dims, max = 100)
  if (inherits(x, "dist")) {
    check_dots(...)
    check_kmeans(k, attr(check_dist(x), "Size"), options)
  } else if (is_transform(x)) {
    check_kmeans(k, length(check_transform(x)), options)
    x <- hybrid_dist(x, ..., threads = threads)
  } else {
    for_input <- rlang::names2(list(...)) %in% input_arguments
    check_dots(..., .allowed = c(input_arguments, "p", "delta", ""))
    x <- rlang::inject(as_samples(x, !!!list(...)[for_input]))
    check_kmeans(k, length(x), options)
    x <- rlang::inject(wasserstein_dist(x, !!!list(...)[!for_input], threads = threads))
  }
  map <- map_samples(check_dist(x), dims)
  rownames(map$points) <- dist_labels(x)
  places <- hybrid_transform(lapply(asplit(map$points, 1), rbind), "gaussian")
  fit <- fit_kmeans(places, k, options, new_runtime(threads, "Clustering"))
  rlang::inject(new_clustering(
    fit$cluster, names(places), "k-means on an MDS map", "mds_kmeans",
    centers = t(fit$centers$triples$values[[1]]),
    !!!fit[c("withinss", "tot.withinss", "totss", "distance", "iter", "converged")],
    points = map$points, share = map$share, dissimilarity = x
  ))
}

#' @export
say_details.mds_kmeans <- function(x) {
  say_details.hybrid_kmeans(x)
  say("The map's {length(x$share)} dimension{?s} keep{?s/} {percent(sum(x$share))}
       of the variance.")
}
