#' Stability of each sample's cluster
#'
#' Runs [hybrid_kmeans()], and then repeats it many times to measure its two sources of randomness.
#' A sample's stability is the share of those runs in which it stays in its cluster, once each run's
#' clusters are matched to the first's by their overlap.
#'
#' * `reference`: the same rows, with new random reference points and starts. If this is low, raise
#'   `m` in [shape_tangent()], or `nstart`.
#' * `rows`: each sample's rows are also resampled with replacement (a bootstrap). If only this is
#'   low, the sample is too small to place, or lies between clusters. Masses that are whole numbers
#'   are taken as counts of rows. [Autocorrelated][hybridwass-noise] rows are resampled in blocks.
#'
#' Stable clusters need not be well separated: large samples along one continuum are cut
#' at the same place every time. So look also at the silhouette widths of
#' [hybrid_elbow()], which come with the result. All rows are held in memory.
#'
#' @inheritParams hybrid_kmeans
#' @param x The samples, in any form that [as_samples()] takes.
#' @param replicates Whole number: how many runs of each kind.
#' @returns A [hybrid_kmeans()] result of the further class `hybrid_stability`. Its
#'   `stability` is a matrix with a row for each sample, and the columns `reference`, `rows`
#'   and `silhouette`. [augment()] adds them, and `plot()` and `autoplot()` draw them.
#' @examples
#' set.seed(1)
#' x <- lapply(c(0, 0, 0, 0, 1, 2, 2, 2, 2), function(mean) rnorm(50, mean))
#' fit <- hybrid_stability(x, k = 2)
#' fit
#' plot(fit)
#' @order 1
#' @export
hybrid_stability <- function(x, k, replicates = 20, nstart = 10, iter_max = 100, trim = 0, ...,
                             threads = getOption("hybridwass.threads", 2L), debias = NULL) {
  check_k(k, Inf)
  check_debias(debias)
  replicates <- check_count(replicates, max = 1e5)
  options <- kmeans_options(nstart, iter_max, trim)
  check_not_transform(x)
  study <- as_study(x, ..., threads = threads, trim = trim)
  check_kmeans(k, length(study$x), options)
  study$x <- in_memory(study$x)
  runtime <- new_runtime(threads, "Clustering again")
  x <- transform_study(study)
  points <- debiased_points(x, debias, runtime)
  fit <- fit_kmeans(x, k, options, runtime, points = points)
  stays <- function(samples) {
    rlang::local_options(hybridwass.progress = FALSE)
    study$x <- samples
    triples <- suppressWarnings(transform_study(study), classes = "hybridwass_wild")
    search <- kmeans_searcher(triples, runtime, debiased_points(triples, fit$debiased, runtime))
    same_cluster(fit$cluster, search(k, options)$cluster)
  }
  counts <- 0
  for (replicate in seq_len(replicates)) {
    runtime$report((replicate - 1) / replicates)
    counts <- counts + cbind(
      reference = stays(study$x),
      rows = stays(as_samples(Map(resample_rows, study$x, inflations_of(fit$transform))))
    )
  }
  widths <- silhouette_widths(compared_blocks(x, points), cbind(silhouette = fit$cluster), runtime)
  fit$stability <- cbind(counts / replicates, widths)
  rownames(fit$stability) <- names(fit$cluster)
  structure(fit, class = c("hybrid_stability", class(fit)))
}

# The share of runs in which each sample stays in its `cluster`, when the clusters are found from a
# random `share` of the samples `x`, or of their debiased `points`. It needs no rows.
subset_stability <- function(cluster, x, points, runtime, replicates = 20, share = 0.8) {
  k <- max(cluster)
  blocks <- compared_blocks(x, points)
  quiet <- without_progress(runtime)
  rowMeans(vapply(seq_len(replicates), FUN.VALUE = logical(length(x)), function(replicate) {
    runtime$report((replicate - 1) / replicates)
    some <- sample.int(length(x), max(floor(share * length(x)), k))
    search <- if (is.null(points)) {
      repeated_searcher(x[some], quiet)
    } else {
      block_searcher(take_blocks(blocks, some), quiet)
    }
    found <- search(k, kmeans_options())
    if (found$clusters < k) {
      return(logical(length(x)))
    }
    distances <- cpp_cross_distances(blocks, with_values(blocks, found$centers), quiet)
    same_cluster(cluster, max.col(-distances, "first"))
  }))
}

# Whether each sample is in the cluster of `other` that best matches its own. Trimmed
# matches trimmed. A run that found too few distinct samples has no clusters.
same_cluster <- function(cluster, other) {
  if (length(other) == 0) {
    return(logical(length(cluster)))
  }
  k <- seq_len(max(cluster))
  overlap <- unclass(table(factor(cluster, k), factor(other, k)))
  c(0, solve_assignment(-overlap)$assignment)[cluster + 1] == other
}

# The checked matrix of stabilities.
stability_of <- function(x) {
  is_sound <- function(x) identical(dim(x$stability), c(length(x$cluster), 3L))
  check_stored(x, "clustering", is_sound)$stability
}
