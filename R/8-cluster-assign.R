# Samples are assigned to the clusters of a result.

#' @rdname hybrid_kmeans
#' @param object A result of this function.
#' @param newdata Further samples, in any form that `x` takes. Without them, the result is for the
#'   samples that were clustered.
#' @param type `"cluster"` for each sample's cluster, or `"distance"` for its distance from that
#'   cluster's center.
#' @export
predict.hybrid_kmeans <- function(object, newdata, ..., type = c("cluster", "distance"),
                                  threads = getOption("hybridwass.threads", 2L)) {
  object <- check_clustering(object)
  type <- check_choice(type, prediction_types)
  if (missing(newdata)) {
    return(object[[type]])
  }
  if (!is_transform(object$centers)) fail_damaged("clustering")
  placed <- predict(object$centers, newdata, ..., threads = threads)
  nearest <- nearest_of(placed, object$centers, new_runtime(threads))
  cluster <- replace(nearest$position, nearest$distance > trimming_radius(object), 0L)
  stats::setNames(if (type == "cluster") cluster else nearest$distance, names(placed))
}

prediction_types <- c("cluster", "distance")

# Midway between the farthest sample that a clustering keeps and the nearest that it trims.
trimming_radius <- function(fit) {
  trimmed <- fit$cluster == 0
  (max(fit$distance[!trimmed]) + min(fit$distance[trimmed], Inf)) / 2
}

#' @rdname hybrid_meanshift
#' @param object A result of either function.
#' @inheritParams hybrid_kmeans
#' @export
predict.hybrid_shift <- function(object, newdata, ..., type = c("cluster", "distance"),
                                 threads = getOption("hybridwass.threads", 2L)) {
  object <- check_clustering(object)
  type <- check_choice(type, prediction_types)
  follow_neighbours(object$transform, object$cluster, object$modes, type, threads, newdata, ...)
}

#' @rdname hybrid_hclust
#' @param h A number: the height at which `predict()` cuts the tree, in place of `k`.
#' @inheritParams hybrid_kmeans
#' @export
predict.hybrid_hclust <- function(object, newdata, k = NULL, h = NULL, ...,
                                  type = c("cluster", "distance"),
                                  threads = getOption("hybridwass.threads", 2L)) {
  object <- check_tree(object)
  type <- check_choice(type, prediction_types)
  cluster <- cut_tree(object, k, h)
  x <- object$transform
  if (is.null(x) && (type == "distance" || !missing(newdata))) fail_no_centers()
  members <- split(seq_along(cluster), cluster)
  centers <- if (type == "distance") barycenters(x, members, new_runtime(threads))
  follow_neighbours(x, cluster, centers, type, threads, newdata, ...)
}

# These clusterings keep a table of distances, and no transform.
#' @export
predict.hybrid_clustering <- function(object, newdata, ..., type = c("cluster", "distance")) {
  object <- check_clustering(object)
  if (!missing(newdata)) fail_no_centers()
  check_dots(...)
  object[[check_choice(type, prediction_types)]] %||% medoid_distances(object)
}

medoid_distances <- function(fit) {
  table <- dist_columns(fit$dissimilarity, match(fit$medoids, names(fit$cluster)))
  stats::setNames(table[cbind(seq_along(fit$cluster), fit$cluster)], names(fit$cluster))
}

fail_no_centers <- function() {
  fail(c(
    "This result was found from a table of distances, so it cannot place samples.",
    i = "Pass the samples, or their transform, to {.fn hybrid_kmeans} or {.fn hybrid_hclust}."
  ))
}

# The `type` of prediction for `newdata`, or else for the samples `x` themselves. A new sample joins
# the `cluster` of the nearest old one, since such clusters need not be round.
follow_neighbours <- function(x, cluster, centers, type, threads, newdata, ...) {
  runtime <- new_runtime(threads)
  if (!missing(newdata)) {
    placed <- predict(x, newdata, ..., threads = threads)
    cluster <- stats::setNames(cluster[nearest_of(placed, x, runtime)$position], names(placed))
    x <- placed
  }
  if (type == "cluster") {
    return(cluster)
  }
  stats::setNames(sqrt(rowSums(scatter(x, runtime, centers, cluster))), names(cluster))
}

# For each of the triples `x`, the `position` of the nearest of the `targets`, and its `distance`.
nearest_of <- function(x, targets, runtime) {
  check_table_size(length(x), length(targets))
  distances <- cross_distances(x, targets, runtime)
  position <- max.col(-distances, "first")
  list(position = position, distance = distances[cbind(seq_along(position), position)])
}
