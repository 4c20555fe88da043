#' Cluster samples by k-means
#'
#' Finds the `k` clusters with the least sum of squared [hybrid_dist()] from each
#' sample to its cluster's [hybrid_barycenter()]. Each sample counts once,
#' whatever its number of rows.
#'
#' Each start is seeded by greedy k-means++, and then alternates between giving
#' each sample to its nearest center and moving the centers. A cluster that
#' empties takes the sample farthest from its own center. The best start is
#' returned.
#'
#' @inheritParams hybrid_dist
#' @param k Whole number: how many clusters. See [hybrid_elbow()].
#' @param nstart Whole number: how many random starts.
#' @param iter_max Whole number: the most iterations in one start.
#' @returns A `hybrid_kmeans` object, with `print()`, `summary()`, `plot()`,
#'   `autoplot()` and `predict()` methods. It is a list of:
#'   * `cluster`: named integers, with clusters numbered by first appearance.
#'   * `centers`: the barycenters, as a transform.
#'   * `size`, `withinss`: each cluster's sample count and sum of squares.
#'   * `tot.withinss`, `totss`: the sum of squares within all clusters, and about
#'     the barycenter of all samples.
#'   * `component_ss`: those two, split into location, scale and shape.
#'   * `distance`: each sample's distance from its center.
#'   * `iter`, `converged`: how the best start ended.
#'   * `transform`: the samples' transform.
#'
#'   `predict()` returns the nearest center of each new sample.
#' @inherit hybridwass-package references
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
#' predict(fit, list(new = rexp(200) - 1))
#' @export
hybrid_kmeans <- function(x, k, nstart = 10, iter_max = 100, ...,
                          threads = getOption("hybridwass.threads", 2L)) {
  check_k(k, Inf)
  options <- kmeans_options(nstart, iter_max)
  x <- hybrid_transform(x, ..., threads = threads)
  fit_kmeans(x, k, options, new_runtime(threads, "Clustering"))
}

kmeans_options <- function(nstart, iter_max) {
  list(
    starts = check_count(nstart, max = 1e5),
    max_iterations = check_count(iter_max)
  )
}

# The core's answer. `given` holds centers for the first start to extend.
run_kmeans <- function(x, k, options, runtime, given = NULL) {
  check_limit(
    as.double(k) * max(length(x), options$starts), "table",
    "distances to centers", "Choose a smaller {.arg k}."
  )
  blocks <- blocks_of(x)
  options$k <- k
  options$draws <- stats::runif(options$starts * k * (2 + floor(log(k))))
  options$given <- lapply(seq_along(blocks), function(b) {
    blocks[[b]]$values <- given[[b]] %||% blocks[[b]]$values[, 0, drop = FALSE]
    blocks[[b]]
  })
  cpp_kmeans(blocks, options, runtime)
}

fit_kmeans <- function(x, k, options, runtime, method = "Hybrid k-means") {
  k <- check_k(k, length(x))
  found <- run_kmeans(x, k, options, runtime)
  if (found$clusters < k) fail_too_few(k, found$clusters)
  warn_unconverged(found$centers_converged)
  if (!found$converged) {
    warn(c(
      "k-means did not converge in {found$iterations} iteration{?s}.",
      i = "Raise {.arg iter_max}."
    ))
  }
  appearance <- unique(found$cluster)
  cluster <- match(found$cluster, appearance)
  centers <- derived_transform(
    x, take_columns(found$centers, appearance), seq_len(k),
    rowsum(x$triples$n, cluster), runtime
  )
  within <- scatter(x, runtime, centers, cluster)
  squared <- rowSums(within)
  sums <- rbind(total = colSums(scatter(x, runtime)), within = colSums(within))
  new_clustering(
    cluster, names(x), method, "hybrid_kmeans",
    centers = centers, withinss = as.vector(rowsum(squared, cluster)),
    tot.withinss = sum(squared), totss = sum(sums["total", ]),
    component_ss = sums, distance = stats::setNames(sqrt(squared), names(x)),
    iter = found$iterations, converged = found$converged, transform = x
  )
}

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
  split <- sum(x$transform$weights > 0) > 1
  if (split) say_shares("All variation", x$component_ss["total", ])
  if (split && length(x$size) > 1) {
    between <- x$component_ss["total", ] - x$component_ss["within", ]
    say_shares("Between clusters", between)
  }
}

#' @rdname hybrid_kmeans
#' @param object A `hybrid_kmeans` object.
#' @param newdata Further samples, in any form that `x` takes.
#' @export
predict.hybrid_kmeans <- function(object, newdata, ...,
                                  threads = getOption(
                                    "hybridwass.threads", 2L
                                  )) {
  check_clustering(object)
  if (missing(newdata)) {
    return(object$cluster)
  }
  if (!is_transform(object$centers)) fail_damaged("clustering")
  nearest_center(object$centers, newdata, ..., threads = threads)
}
