#' Cluster samples by k-means
#'
#' Finds the `k` clusters with the least sum of squared [hybrid_dist()] from each
#' sample to its cluster's average distribution ([hybrid_barycenter()]). Each sample counts once,
#' whatever its number of rows.
#'
#' Each start is seeded by greedy k-means++, and then alternates between giving
#' each sample to its nearest center and moving the centers (Lloyd's algorithm). A cluster that
#' empties takes the sample farthest from its own center. The best start is
#' returned.
#'
#' In a large study of ten or more variables, three times as many starts are first made in the
#' coordinates of [as.matrix()][as.matrix.hybrid_transform]. The best is then iterated to a fixed
#' point of the exact distance. If the coordinates' sums of squares are off by over 2%, as they can
#' be for nearly singular covariances, all the starts use the exact distance.
#'
#' # Trimming
#'
#' With `trim`, that share of the samples (rounded up) is left out of the sum of
#' squares: at each iteration, those farthest from any center. They get cluster 0,
#' and a grey cross on the plot. Set it a little above the share of outlying samples
#' that you expect. A real cluster smaller than that may be trimmed whole.
#'
#' Samples of extreme spread also distort the reference that all samples share, so `trim` is passed
#' on to [hybrid_transform()]. An existing transform is not recomputed.
#'
#' @inheritParams hybrid_dist
#' @param k Whole number: how many clusters. See [hybrid_elbow()].
#' @param nstart Whole number: how many random starts.
#' @param iter_max Whole number: the most iterations in one start.
#' @param trim A number from 0 to under 0.5: the share of samples to leave out.
#' @param debias `TRUE` to remove [sampling noise][hybridwass-noise] before clustering, and `FALSE`
#'   not to. `NULL` removes it if unequal row counts could affect the clusters.
#' @returns A `hybrid_kmeans` object, with `print()`, `summary()`, `plot()`,
#'   `autoplot()` and `predict()` methods. It is a list of:
#'   * `cluster`: named integers, with clusters numbered by first appearance.
#'   * `centers`: the barycenters, as a transform.
#'   * `size`, `withinss`: each cluster's sample count and sum of squares.
#'   * `tot.withinss`, `totss`: the sum of squares within all clusters, and about
#'     the barycenter of all samples that are not trimmed.
#'   * `component_ss`: those two, split into location, scale and shape.
#'   * `distance`: each sample's distance from its center, or from the nearest if
#'     it is trimmed.
#'   * `iter`, `converged`: how the best start ended.
#'   * `debiased`: whether sampling noise was removed.
#'   * `transform`: the samples' transform.
#'
#'   `predict()` returns the nearest center of each new sample. After trimming it
#'   returns 0 for a sample whose distance from its center is nearer to those of the trimmed samples
#'   than to those of the others. With `type = "distance"` it returns the distance from that center.
#' @references Verdinelli, I. and Wasserman, L. (2018). Hybrid Wasserstein
#'   distance and fast distribution clustering. arXiv:1812.11026.
#'
#'   del Barrio, E., Cuesta-Albertos, J. A., Matran, C. and Mayo-Iscar, A. (2019).
#'   Robust clustering tools based on optimal transportation. *Statistics and
#'   Computing* 29, 139-160.
#' @examples
#' set.seed(1)
#' x <- c(
#'   replicate(10, rnorm(200), simplify = FALSE),
#'   replicate(10, rexp(200) - 1, simplify = FALSE)
#' )
#' fit <- hybrid_kmeans(x, k = 2)
#' fit
#' plot(fit)
#'
#' new <- list(new = rexp(200) - 1)
#' predict(fit, new)
#' predict(fit, new, type = "distance")
#'
#' hybrid_kmeans(c(x, list(outlier = rnorm(200, sd = 50))), k = 2, trim = 0.04)
#' @export
hybrid_kmeans <- function(x, k, nstart = 10, iter_max = 100, trim = 0, shape = NULL, ...,
                          prepare = NULL, threads = getOption("hybridwass.threads", 2L),
                          debias = NULL) {
  check_k(k, Inf)
  check_debias(debias)
  options <- kmeans_options(nstart, iter_max, trim)
  study <- as_study(x, shape, ..., prepare = prepare, threads = threads, trim = trim)
  check_kmeans(k, length(study$x), options)
  x <- transform_study(study)
  runtime <- new_runtime(threads, "Clustering")
  fit_kmeans(x, k, options, runtime, points = debiased_points(x, debias, runtime))
}

check_kmeans <- function(k, count, options) {
  k <- check_k(k, count)
  check_limit(
    as.double(k) * max(count, options$starts), "table",
    "distances to centers", "Choose a smaller {.arg k}."
  )
  kept <- count - trimmed_count(options[["trim"]], count)
  if (k > kept) fail_too_few(k, kept, "untrimmed ")
}

# The user's result for a transform, with the warnings that run_kmeans() leaves out.
fit_kmeans <- function(x, k, options, runtime, method = "Hybrid k-means",
                       points = debiased_points(x, NULL, runtime),
                       search = kmeans_searcher(x, runtime, points)) {
  found <- search(k, options)
  if (found$clusters < k) fail_too_few(k, found$clusters)
  warn_unconverged(found$centers_converged)
  if (!found$converged) {
    warn(c(
      "k-means did not converge in {found$iterations} iteration{?s}.",
      i = "Raise {.arg iter_max}."
    ))
  }
  new_kmeans(x, found, method, !is.null(points), runtime)
}

new_kmeans <- function(x, found, method, debiased, runtime) {
  cluster <- renumber(found$cluster)
  kept <- cluster > 0
  inliers <- if (all(kept)) x else x[kept]
  centers <- derived_transform(
    x, take_bundle(found$centers, setdiff(found$cluster, 0)), seq_len(found$clusters),
    rowsum(row_counts(inliers), cluster[kept]), runtime
  )
  within <- scatter(inliers, runtime, centers, cluster[kept])
  sums <- rbind(total = colSums(scatter(inliers, runtime)), within = colSums(within))
  squared <- rowSums(within)
  distance <- stats::setNames(double(length(x)), names(x))
  distance[kept] <- sqrt(squared)
  if (!all(kept)) distance[!kept] <- apply(cross_distances(x[!kept], centers, runtime), 1, min)
  new_clustering(
    cluster, names(x), method, "hybrid_kmeans",
    centers = centers, withinss = as.vector(rowsum(squared, cluster[kept])),
    tot.withinss = sum(squared), totss = sum(sums["total", ]), component_ss = sums,
    distance = distance, iter = found$iterations, converged = found$converged,
    debiased = debiased, transform = x
  )
}
