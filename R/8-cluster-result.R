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
