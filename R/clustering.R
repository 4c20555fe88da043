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

check_k <- function(k, count, arg = "k") {
  if (missing(k)) {
    fail(c(
      "{.arg {arg}}, the number of clusters, is missing.",
      i = "{.fn hybrid_elbow} helps to choose it."
    ))
  }
  k <- check_count(k, arg = arg)
  if (k > count) fail_too_few(k, count, "", arg)
  k
}

fail_too_few <- function(k, count, kind = "distinct ", arg = "k") {
  fail(c(
    "{.arg {arg}} is {k}, but there {cli::qty(count)}{?is/are} only {count}
     {kind}{cli::qty(count)}sample{?s}.",
    i = "Choose {.arg {arg}} of at most {count}.",
    i = if (count == 1) {
      group_hint
    }
  ))
}

# The lines of print() that are particular to a method.
say_details <- function(x) {
  UseMethod("say_details")
}

#' @export
print.hybrid_clustering <- function(x, ...) {
  check_clustering(x)
  say_clustering(x)
  members <- split(names(x$cluster), x$cluster)
  writeLines("")
  for (cluster in utils::head(names(members), 12)) {
    say("{if (cluster == '0') 'Trimmed' else paste('Cluster', cluster)}:
         {first_few(members[[cluster]], 6)}")
  }
  if (length(members) > 12) say("... and {length(members) - 12} more clusters")
  invisible(x)
}

say_clustering <- function(x) {
  say("{x$method}: {count_samples(sum(x$size))} in {length(x$size)}
       cluster{?s} of size{?s} {first_few(x$size, 12)}")
  if (any(x$cluster == 0)) say("Another {sum(x$cluster == 0)} {?is/are} trimmed.")
  say_details(x)
  if (!is.null(x$transform)) say_cautions(cautions(x$transform))
}

#' @export
summary.hybrid_clustering <- function(object, ...) {
  check_clustering(object)
  structure(
    list(fit = object, clusters = cluster_table(object)),
    class = "summary.hybrid_clustering"
  )
}

#' @export
print.summary.hybrid_clustering <- function(x, ...) {
  say_clustering(x$fit)
  writeLines("")
  print(x$clusters, digits = 3, row.names = FALSE)
  invisible(x)
}

# A row for each cluster, with the center's mean where there is a center.
cluster_table <- function(x) {
  table <- data.frame(cluster = seq_along(x$size), size = x$size)
  table$withinss <- x$withinss
  table$medoid <- x$medoids
  centers <- x$centers %||% x$modes
  if (is_transform(centers)) {
    means <- t(check_transform(centers)$triples$values[[1]])
    colnames(means) <- paste0("mean_", variable_labels(centers$space$variables))
    table <- cbind(table, means)
  }
  table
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
