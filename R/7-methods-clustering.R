# What the results of all flat clustering methods share.
#
# Each has `cluster`, `size` and `method`, and either the samples' `transform` or
# their `dissimilarity`. Cluster 0 holds samples that belong to none.

new_clustering <- function(cluster, names, method, class, ...) {
  structure(
    list(
      cluster = stats::setNames(cluster, names), size = tabulate(cluster), ...,
      method = method, format = format_version
    ),
    class = c(class, "hybrid_clustering")
  )
}

check_clustering <- function(x) {
  check_format(x, "clustering")
  if (!is.null(x$transform)) check_transform(x$transform)
  check_stored(x, "clustering", {
    count <- attr(x$dissimilarity, "Size") %||% length(x$transform)
    is.integer(x$cluster) && length(x$cluster) == count && count > 0 &&
      all(x$cluster %in% 0:length(x$size)) &&
      identical(tabulate(x$cluster), x$size)
  })
}

# The nearest of the centers to each of the new samples, or 0 if none is `within`
# that distance.
nearest_center <- function(centers, newdata, ..., threads, within = Inf) {
  placed <- predict(centers, newdata, ..., threads = threads)
  check_table_size(length(placed), length(centers))
  distances <- cross_distances(placed, centers, new_runtime(threads))
  nearest <- max.col(-distances, "first")
  nearest[distances[cbind(seq_along(nearest), nearest)] > within] <- 0L
  stats::setNames(nearest, names(placed))
}

# Numbers clusters by first appearance, and leaves 0 as it is.
renumber <- function(cluster) {
  match(cluster, setdiff(cluster, 0), nomatch = 0L)
}

# A result keeps its samples' annotations in its `transform`, or else as `info`.
result_info <- function(x, names) {
  if (is.null(x$transform)) shown_info(x$info, names) else sample_info(x$transform)
}

with_result_info <- function(x, names, value) {
  if (is.null(x$transform)) {
    x$info <- match_info(value, names)
  } else {
    sample_info(x$transform) <- value
  }
  x
}

#' @export
sample_info.hybrid_clustering <- function(x) result_info(x, names(x$cluster))

#' @export
`sample_info<-.hybrid_clustering` <- function(x, value) with_result_info(x, names(x$cluster), value)
