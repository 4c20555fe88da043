# print(), summary() and the tidiers of flat clusterings.

# More clusters than this would scroll the summary off the screen.
most_printed <- 12

#' @export
print.hybrid_clustering <- function(x, ...) {
  x <- check_clustering(x)
  say_clustering(x)
  members <- split(names(x$cluster), x$cluster)
  writeLines("")
  for (cluster in utils::head(names(members), most_printed)) {
    say("{if (cluster == '0') 'Trimmed' else paste('Cluster', cluster)}:
         {first_few(members[[cluster]], 6)}")
  }
  if (length(members) > most_printed) say("... and {length(members) - most_printed} more clusters")
  invisible(x)
}

say_clustering <- function(x) {
  say("{x$method}: {count_samples(sum(x$size))} in {length(x$size)}
       cluster{?s} of size{?s} {first_few(x$size, most_printed)}")
  if (any(x$cluster == 0)) say("Another {sum(x$cluster == 0)} {?is/are} trimmed.")
  say_details(x)
  say_debiasing(x)
  if (!is.null(x$transform)) say_cautions(cautions(x$transform))
}

say_debiasing <- function(x) for (sentence in debiasing_sentence(x)) say("{sentence}")

#' @export
summary.hybrid_clustering <- function(object, ...) {
  object <- check_clustering(object)
  structure(
    list(fit = object, clusters = cluster_table(object)),
    class = "summary.hybrid_clustering"
  )
}

#' @export
print.summary.hybrid_clustering <- function(x, ...) {
  say_clustering(check_clustering(x$fit))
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
    means <- t(means_of(check_transform(centers)))
    colnames(means) <- paste0("mean_", variable_labels(variables_in(centers)))
    table <- cbind(table, means)
  }
  table
}

# The lines of print() that are particular to a method.
say_details <- function(x) UseMethod("say_details")

#' @export
say_details.hybrid_kmeans <- function(x) {
  say(paste(
    if (x$converged) "Converged in" else "! Not converged after",
    "{x$iter} iteration{?s}.",
    if (x$totss > 0) {
      "The clusters explain {percent(1 - x$tot.withinss / x$totss)} of the
       variation."
    }
  ))
  split <- sum(weights_of(x$transform) > 0) > 1
  if (split) say_shares("All variation", x$component_ss["total", ])
  if (split && length(x$size) > 1) {
    between <- x$component_ss["total", ] - x$component_ss["within", ]
    say_shares("Between clusters", between)
  }
}

#' @export
say_details.mds_kmeans <- function(x) {
  say_details.hybrid_kmeans(x)
  say("The map's {length(x$share)} dimension{?s} keep{?s/} {percent(sum(x$share))}
       of the variance.")
}

#' @export
say_details.energy_kmedoids <- function(x) {
  say("Medoid{?s}: {.val {first_few(x$medoids, most_printed)}}")
}

#' @export
say_details.hybrid_shift <- function(x) {
  steps <- max(lengths(x$paths)) - 1
  say(paste("With {x$r} neighbour{?s}, the longest path took", steps, "{cli::qty(steps)}step{?s}."))
}

# A sample that changes its cluster in more than one run in five is worth naming.
stable_share <- 0.8

#' @export
say_details.hybrid_stability <- function(x) {
  NextMethod()
  stability <- stability_of(x)
  say("Samples keep their cluster in {percent(mean(stability[, 'reference']))} of runs with new
       reference points, and in {percent(mean(stability[, 'rows']))} with resampled rows too.")
  if (length(x$size) > 1) {
    say("Mean silhouette width: {round(mean(stability[, 'silhouette'], na.rm = TRUE), 2)}")
  }
  least <- sort(apply(stability[, 1:2, drop = FALSE], 1, min))
  doubtful <- names(least)[least < stable_share]
  if (length(doubtful) > 0) {
    say("! {length(doubtful)} sample{?s} keep{?s/} {?its/their} cluster in under
         {percent(stable_share)} of runs: {.val {first_few(doubtful)}}.")
  }
}

#' @export
say_details.hybrid_multilevel <- function(x) {
  NextMethod()
  mixtures <- utils::head(check_multilevel(x)$cluster_mixtures, most_printed)
  for (cluster in seq_along(mixtures)) {
    say("Components of cluster {cluster} hold {percent(mixtures[[cluster]]$proportion)} of rows.")
  }
}

#' @rdname tidiers
#' @export
tidy.hybrid_clustering <- function(x, ...) {
  check_dots(...)
  x <- check_clustering(x)
  cluster_table(x)
}

#' @rdname tidiers
#' @export
glance.hybrid_clustering <- function(x, ...) {
  check_dots(...)
  x <- check_clustering(x)
  figures <- c("totss", "tot.withinss", "objective", "iter", "converged", "r")
  list2DF(c(
    list(method = x$method, samples = length(x$cluster), k = length(x$size)),
    x[intersect(figures, names(x))]
  ))
}

#' @rdname tidiers
#' @export
augment.hybrid_clustering <- function(x, data = NULL, group = NULL, ...) {
  check_dots(...)
  x <- check_clustering(x)
  add_columns(sample_results(x), x, names(x$cluster), data, group %||% group_of(x$transform))
}

#' @export
augment.hybrid_multilevel <- function(x, data = NULL, group = NULL, ...) {
  table <- NextMethod()
  if (!is.null(data)) {
    members <- rows_of_samples(data, group %||% group_of(x$transform), names(x$cluster))
    table$.component <- row_populations(x, data, members)
  }
  table
}

# What a clustering knows of each sample, as the columns that augment() adds.
sample_results <- function(x) UseMethod("sample_results")

#' @export
sample_results.hybrid_clustering <- function(x) {
  Filter(length, list(.cluster = factor(unname(x$cluster)), .distance = unname(x$distance)))
}

#' @export
sample_results.hybrid_stability <- function(x) c(NextMethod(), dotted_columns(stability_of(x)))
