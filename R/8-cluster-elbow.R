#' Choose the number of clusters
#'
#' Runs [hybrid_kmeans()] for each `k` and records \eqn{S_k}, the sum of squares
#' within clusters. One start at each `k` extends the best centers of the `k`
#' before it, so \eqn{S_k} never rises.
#'
#' # The suggested k
#'
#' Without clusters, the variance within them, \eqn{W_k = S_k / (N - k)}, falls as a power of
#' \eqn{k}. With clusters it falls faster until all are found, and then more slowly. `best_k` is
#' therefore the elbow of \eqn{\log W_k} against \eqn{\log k}. Let \eqn{b} be the rate of fall
#' before \eqn{k}, from \eqn{k / \sqrt 2} or \eqn{k - 1} if that is less, and \eqn{a} the rate from
#' \eqn{k} to \eqn{2k}. The `bend` is \eqn{(b + 0.1) / (a + 0.1)}. Bends are noisier the fewer
#' samples each cluster has, so `best_k` is where the log of the bend less \eqn{3 \sqrt{k / N}} is
#' largest. The rule does not depend on the data's units.
#'
#' It needs a neighbour on each side, so it never suggests the first or last `k`, and gives `NA` for
#' fewer than three. The exception is a `k`, below the number of samples, at which \eqn{S_k} reaches
#' zero. It passes over a `k` above half the number of samples, and one that lowers \eqn{S_k} by
#' less than one sample's sampling noise. Nested groups give a bend at each level, so look at the
#' other bends too.
#'
#' By default the rule is first applied to Ward's tree of up to 1,000 samples, which gives all `k`
#' at once, for up to 50 clusters. k-means then tries from 1 to twice that number, or at least to
#' 10.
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
#' noise of data with several peaks can look like clusters. The noise of counts with few values,
#' and of heavy tails, often still does.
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
#' @param k Whole numbers: the cluster counts to try. `NULL` goes as far as the data suggest, and
#'   stops at the number of distinct samples.
#' @returns A `hybrid_elbow` object, with `print()`, `summary()`, `plot()` and
#'   `autoplot()` methods. It is a list of `k`, in increasing order,
#'   `tot.withinss`, the `bend` at each `k`, the mean `silhouette` width,
#'   `best_k`, `p.value`, the share of the variation that is [`noise`][hybridwass-noise], and
#'   the matrices `cluster` and `widths`, with a row for each sample and a column for each `k`. If
#'   it is `debiased`, the widths are those without sampling noise, and the sums are those that the
#'   samples would have if all had the average noise.
#' @seealso [hybrid_stability()]
#' @examples
#' set.seed(1)
#' x <- lapply(rep(c(0, 3, 9), each = 5), function(mean) rnorm(100, mean))
#' elbow <- hybrid_elbow(x, k = 1:6)
#' elbow
#' autoplot(elbow, inverse = TRUE)
#' @order 1
#' @export
hybrid_elbow <- function(x, k = NULL, nstart = 10, iter_max = 100, trim = 0, shape = NULL, ...,
                         prepare = NULL, threads = getOption("hybridwass.threads", 2L),
                         debias = NULL) {
  if (!is.null(k) && (!is_whole(k) || length(k) == 0 || any(k < 1))) {
    fail("{.arg k} must be whole numbers of at least 1, not {describe(k)}.")
  }
  check_debias(debias)
  options <- kmeans_options(nstart, iter_max, trim)
  study <- as_study(x, shape, ..., prepare = prepare, threads = threads, trim = trim)
  check_kmeans(max(k, 1), length(study$x), options)
  x <- transform_study(study)
  runtime <- new_runtime(threads, "Clustering")
  fit_elbow(x, sort(unique(k)), options, runtime, debiased_points(x, debias, runtime))
}

# For the transform `x`, or its debiased `points`. A `k` of NULL is found from the data.
fit_elbow <- function(x, k, options, runtime, points, search = kmeans_searcher(x, runtime)) {
  kept <- length(x) - trimmed_count(options[["trim"]], length(x))
  blocks <- compared_blocks(x, points)
  if (!is.null(points)) search <- block_searcher(blocks, runtime)
  removed <- removed_variance(x, points, runtime)
  tried <- as.integer(k %||% seq_len(min(elbow_reach(blocks, removed, runtime), kept)))
  fits <- nested_kmeans(search, tried, options, strict = !is.null(k))
  k <- tried[seq_along(fits)]
  sums <- vapply(fits, function(fit) sum(fit$squared_distance), 1) + (kept - k) * removed
  cluster <- lapply(fits, function(fit) renumber(fit$cluster))
  cluster <- matrix(unlist(cluster), length(x), dimnames = list(names(x), k))
  widths <- silhouette_widths(blocks, cluster, runtime)
  bend <- bends(k, sums, kept)
  overview <- noise_overview(x, runtime)
  # A division that gains less than one sample's noise may only part ties, as counts have.
  idle <- c(FALSE, -diff(sums) < stats::median(overview$floor^2)) %in% TRUE
  best <- c(sharpest(replace(bend, idle, NA), k, kept), which(!is.na(bend)))[1]
  inliers <- x[cluster[, max(best, 1, na.rm = TRUE)] > 0]
  noise <- (if (length(inliers) < length(x)) noise_overview(inliers, runtime) else overview)$share
  structure(
    list(
      k = k, tot.withinss = sums, bend = bend,
      silhouette = ifelse(k > 1, colMeans(widths, na.rm = TRUE), NA_real_),
      best_k = k[best][1], cluster = cluster, widths = widths,
      p.value = cloud_p_value(inliers, runtime, max(k), is_noisy(noise)), noise = noise,
      dominant = dominant_variables(inliers), debiased = !is.null(points),
      group = group_of(x), info = stored_info(sample_info(x)), format = format_version
    ),
    class = "hybrid_elbow"
  )
}

# The position of the elbow among the `k`, if there is any. The `penalty` was chosen on simulated
# groups and on the benchmarks' collections. Clusters have two samples on average, or one repeated
# sample would make an elbow.
sharpest <- function(bend, k, count, penalty = 3) {
  which.max(replace(log(bend) - penalty * sqrt(k / count), k > max(count / 2, 3), NA))
}

# The variance that debiasing took from the samples. It is given back to all equally, since what
# noise is left lies with the small samples, and would look like further clusters.
removed_variance <- function(x, points, runtime) {
  if (is.null(points)) 0 else max(sum(scatter(x, runtime)) - sum(points^2), 0) / (length(x) - 1)
}

# The largest k to try: twice the elbow of Ward's tree, which is of up to the `most` clusters.
elbow_reach <- function(blocks, removed, runtime, most = 50, most_samples = 1000) {
  chosen <- thinned(ncol(blocks[[1]]$values), most_samples)
  if (length(chosen) <= usual_clusters) {
    return(usual_clusters)
  }
  attributes <- dist_attributes(chosen, "hybrid")
  distances <- cpp_pairwise_distances(take_blocks(blocks, chosen), attributes, runtime)
  sums <- utils::head(ward_sums(distances) + rev(seq_along(chosen[-1])) * removed, 2 * most)
  bend <- utils::head(bends(seq_along(sums), sums, length(chosen)), most)
  max(2 * sharpest(bend, seq_along(bend), length(chosen)), usual_clusters)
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

# The bend at each `k`, from the `sums` of squares of a `count` of samples. The help page gives the
# formula. Adding a `slight` rate keeps two rates that are both near zero from making a bend.
bends <- function(k, sums, count, slight = 0.1) {
  bend <- ifelse(sums == 0 & k < count, Inf, NA_real_)
  known <- k[sums > 0 & k < count]
  inner <- which(k > min(known, Inf) & k < max(known, 0))
  if (length(inner) > 0) {
    variances <- sums[k %in% known] / (count - known)
    level <- stats::approxfun(log(known), log(variances), rule = 2)
    rate <- function(from, to) pmax(level(log(from)) - level(log(to)), 0) / log(to / from) + slight
    at <- k[inner]
    before <- rate(pmax(pmin(at / sqrt(2), at - 1), min(known)), at)
    bend[inner] <- before / rate(at, pmin(2 * at, max(known)))
  }
  # Three samples can be divided in only one way.
  if (count == 3 && length(k) == 3) bend[2] <- max(bend[2], 1, na.rm = TRUE)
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
