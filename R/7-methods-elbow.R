#' Choose the number of clusters
#'
#' Runs [hybrid_kmeans()] for each `k` and records \eqn{S_k}, the sum of squares
#' within clusters. One start at each `k` extends the best centers of the `k`
#' before it, so \eqn{S_k} never rises.
#'
#' # The suggested k
#'
#' `best_k` is the elbow, where \eqn{\log S_k} bends most: for consecutive `k`, where
#' \eqn{(S_{k-1} / S_k) / (S_k / S_{k+1})} is largest. The rule does not depend on the data's units.
#' It needs a neighbour on each side, so it never suggests the first or last `k`, and gives `NA` for
#' fewer than three. The exception is a `k`, below the number of samples, at which \eqn{S_k} reaches
#' zero. Nested groups give a bend at each level, so look at the other ratios too.
#'
#' # Are there clusters at all?
#'
#' Uniform random data have an elbow too. So the samples' ten leading principal components are
#' compared with 199 sets of uniform random data that have the same variances, by the sum of squares
#' within Ward's clusters. `p.value` is the share of those sets that cluster at least as strongly,
#' and `print()` cautions if it is over 0.05. The test needs four samples, uses at most 200, and
#' does not change the random seed. A few outliers, or a strongly curved continuum, also count as
#' clusters. Where [noise][hybridwass-noise] is most of the variation, the effect of the row counts
#' is removed first, and the samples must cluster more strongly than every random set, since the
#' noise of data with several peaks can look like clusters.
#'
#' # Silhouette widths
#'
#' A sample's width is \eqn{(b - a) / \max(a, b)}, where \eqn{a} is its mean distance
#' to the rest of its cluster and \eqn{b} the least mean distance to another. Near 1 it
#' is well inside its cluster, and near 0 between two. It is 0 for a sample that is
#' alone, and `NA` at `k = 1` and for a trimmed sample. With over 1,000 samples, the
#' means are taken over 1,000 of them. The plot gives the mean width above each `k`.
#'
#' @inheritParams hybrid_kmeans
#' @param k Whole numbers: the cluster counts to try. The default stops at the
#'   number of distinct samples.
#' @returns A `hybrid_elbow` object, with `print()`, `summary()`, `plot()` and
#'   `autoplot()` methods. It is a list of `k`, in increasing order,
#'   `tot.withinss`, the ratio `bend` at each `k`, the mean `silhouette` width,
#'   `best_k`, `p.value`, the share of the variation that is [`noise`][hybridwass-noise], and
#'   the matrices `cluster` and `widths`, with a row for each sample and a column for each `k`.
#' @seealso [hybrid_stability()]
#' @examples
#' set.seed(1)
#' x <- lapply(rep(c(0, 3, 9), each = 5), function(mean) rnorm(100, mean))
#' elbow <- hybrid_elbow(x, k = 1:6)
#' elbow
#' autoplot(elbow, inverse = TRUE)
#' @export
hybrid_elbow <- function(x, k = 1:10, nstart = 10, iter_max = 100, trim = 0, ...,
                         threads = getOption("hybridwass.threads", 2L)) {
  chosen <- !missing(k)
  if (!is_whole(k) || length(k) == 0 || any(k < 1)) {
    fail("{.arg k} must be whole numbers of at least 1, not {describe(k)}.")
  }
  options <- kmeans_options(nstart, iter_max, trim)
  study <- as_study(x, ..., threads = threads, trim = trim)
  kept <- length(study$x) - trimmed_count(trim, length(study$x))
  k <- sort(unique(if (chosen) k else k[k <= kept]))
  check_kmeans(max(k), length(study$x), options)
  fit_elbow(transform_study(study), k, options, new_runtime(threads, "Clustering"), chosen)
}

# Values of `k` that were not `chosen` by the user stop where distinct samples run out.
fit_elbow <- function(x, k, options, runtime, chosen, search = kmeans_searcher(x, runtime)) {
  kept <- length(x) - trimmed_count(options[["trim"]], length(x))
  fits <- nested_kmeans(search, as.integer(k), options, chosen)
  k <- as.integer(k[seq_along(fits)])
  sums <- vapply(fits, function(fit) sum(fit$squared_distance), 1)
  cluster <- lapply(fits, function(fit) renumber(fit$cluster))
  cluster <- matrix(unlist(cluster), length(x), dimnames = list(names(x), k))
  widths <- silhouette_widths(x, cluster, runtime)
  bend <- bends(k, sums, kept)
  inliers <- x[cluster[, max(which.max(bend), 1)] > 0]
  noise <- noise_overview(inliers, runtime)$share
  structure(
    list(
      k = k, tot.withinss = sums, bend = bend,
      silhouette = ifelse(k > 1, colMeans(widths, na.rm = TRUE), NA_real_),
      best_k = k[which.max(bend)][1], cluster = cluster, widths = widths,
      p.value = cloud_p_value(inliers, runtime, max(k), is_noisy(noise)), noise = noise,
      group = group_of(x), info = stored_info(sample_info(x)), format = format_version
    ),
    class = "hybrid_elbow"
  )
}

# A fit for each of `ks`. It stops where distinct samples run out, with an error if `strict`.
nested_kmeans <- function(search, ks, options, strict) {
  fits <- list()
  fit <- NULL
  for (k in ks) {
    fit <- search(k, options, before = fit)
    if (fit$clusters < k && strict) fail_too_few(max(ks), fit$clusters)
    if (fit$clusters < k) break
    fits <- c(fits, list(fit))
  }
  warn_unconverged(all(vapply(fits, `[[`, TRUE, "centers_converged")))
  stalled <- ks[which(!vapply(fits, `[[`, TRUE, "converged"))]
  if (length(stalled) > 0) {
    warn(c("k-means did not converge for k = {stalled}.", i = "Raise {.arg iter_max}."))
  }
  fits
}

# How much faster the log of the `sums` falls before each k than after it, as a ratio.
bends <- function(k, sums, count) {
  falls <- -diff(log(sums)) / diff(k)
  bend <- exp(c(NA, falls) - c(falls, NA))
  bend[sums == 0 & k < count] <- Inf
  bend
}

#' @export
sample_info.hybrid_elbow <- function(x) result_info(x, rownames(x$cluster))

#' @export
`sample_info<-.hybrid_elbow` <- function(x, value) with_result_info(x, rownames(x$cluster), value)

# A "cloud" is a set of uniform random data. Noisy samples must cluster more strongly than all.
cloud_level <- function(elbow) if (is_noisy(elbow$noise)) 0.005 else 0.05

# Whether the clustering is no stronger than in uniform random data.
is_like_cloud <- function(elbow) isTRUE(elbow$p.value > cloud_level(elbow))
