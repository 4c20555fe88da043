# print() and summary() of the methods' results.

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

#' @export
print.hybrid_elbow <- function(x, ...) {
  x <- check_stored(x, "elbow")
  if (is.na(x$best_k)) {
    say("No elbow: finding one needs three or more values of k.")
  } else {
    say("Elbow at k = {x$best_k}")
  }
  say_debiasing(x)
  say_cautions(c(cloud_caution(x), distance_caution(x$dominant, x$noise)))
  writeLines("")
  print(summary(x), digits = 3, row.names = FALSE)
  invisible(x)
}

# An elbow without a p-value has only its bends to go by.
cloud_caution <- function(x, slight = 1.25) {
  if (is_like_cloud(x)) {
    paste0(
      "The samples may not form clear clusters: the clustering is not significantly stronger than ",
      "in uniform random data (p = ", signif(x$p.value, 2), ")."
    )
  } else if (is.na(x$p.value) && !is.na(x$best_k) && max(x$bend, na.rm = TRUE) < slight) {
    "The samples may not form clear clusters: the bend is slight."
  }
}

#' @export
summary.hybrid_elbow <- function(object, ...) {
  as.data.frame(object[c("k", "tot.withinss", "bend", "silhouette")])
}

#' @export
print.hybrid_hclust <- function(x, ...) {
  x <- check_tree(x)
  say("Hierarchical clustering of {big_number(length(x$order))} samples by
       {x$method} linkage")
  say("Last merges at heights
       {signif(rev(utils::tail(x$height, 5)), 3)}")
  say_debiasing(x)
  if (isTRUE(x$chained)) say_cautions(chain_caution)
  if (x$inversions > 0) {
    say("! {x$inversions} inversion{?s}: cut it with {.code cutree(k =)}, not
         {.code cutree(h =)}.")
  }
  if (!is.null(x$transform)) {
    overview <- summary(x$transform)
    say_shares("Variation", overview$totss)
    say_cautions(overview$cautions)
  }
  invisible(x)
}

#' @export
summary.hybrid_hclust <- function(object, ...) {
  object <- check_tree(object)
  k <- seq(2, min(length(object$order), 8))
  sizes <- vapply(k, function(k) toString(tabulate(stats::cutree(object, k))), "")
  cuts <- data.frame(k = k, height = rev(object$height)[k - 1], sizes = sizes)
  structure(list(tree = object, cuts = cuts), class = "summary.hybrid_hclust")
}

#' @export
print.summary.hybrid_hclust <- function(x, ...) {
  print(x$tree)
  writeLines("")
  print(x$cuts, digits = 3, row.names = FALSE, right = FALSE)
  invisible(x)
}

#' @export
print.hybrid_test <- function(x, ...) {
  table <- tidy(x)
  say("{x$method}, {nrow(x$null)} replicate{?s}")
  for (note in x$note) say("{note}")
  writeLines("")
  print(table, digits = 3, row.names = FALSE)
  invisible(x)
}

#' @export
summary.hybrid_pca <- function(object, ...) {
  object <- check_pca(object)
  share <- proportions((object$sdev / object$sdev[1])^2)
  data.frame(
    component = seq_along(share), sdev = object$sdev, share = share, cumulative = cumsum(share),
    object$parts,
    row.names = NULL
  )
}

#' @export
print.hybrid_pca <- function(x, ...) {
  table <- summary(x)
  say("Principal components of {count_samples(nrow(x$scores))}")
  say_cautions(distance_caution(x$dominant, x$noise))
  writeLines("")
  table[-(1:2)] <- lapply(table[-(1:2)], percent)
  print(utils::head(table, 5), digits = 3, row.names = FALSE)
  if (nrow(table) > 5) say("... and {nrow(table) - 5} more")
  invisible(x)
}

#' @export
print.hybrid_check <- function(x, ...) {
  table <- as.data.frame(x)
  if (is_whole_check(x)) {
    say("{count_samples(nrow(x))}, {if (any(x$flag)) sum(x$flag) else 'none'} flagged")
    for (j in which(x$flag)) say("! {x$sample[j]}: {x$reason[j]}")
    piled <- sum(x$piled >= least_pile & !x$flag, na.rm = TRUE)
    if (piled > 0) {
      say("{piled} more {?is/are} saturated at a limit, but not unusually so for this study.")
    }
    writeLines("")
    table$reason <- NULL
  }
  print(table, digits = 3, row.names = FALSE)
  invisible(x)
}
