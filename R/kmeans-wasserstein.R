#' Exact k-means in one dimension
#'
#' k-means under the exact 2-Wasserstein distance of [wasserstein_dist()]. On the
#' line a barycenter's quantile function is the mean of its members', so nothing
#' is approximated. Seeding and restarts are those of [hybrid_kmeans()].
#'
#' @inheritParams hybrid_kmeans
#' @inheritParams wasserstein_dist
#' @param x Samples of one variable, in any form that [as_samples()] takes.
#' @param ... `group`, `vars`, `mass` and `na`, for [as_samples()].
#' @returns The same as [hybrid_kmeans()], with sums of squared Wasserstein
#'   distances. [hybrid_points()] of its `centers` gives their quantiles.
#' @inherit hybridwass-package references
#' @family comparison methods
#' @examples
#' set.seed(1)
#' wasserstein_kmeans(chickwts, k = 2, group = "feed")
#' @export
wasserstein_kmeans <- function(x, k, delta = 0, ..., nstart = 10, iter_max = 100,
                               threads = getOption("hybridwass.threads", 2L)) {
  check_dots(..., .allowed = input_arguments)
  check_k(k, Inf)
  options <- kmeans_options(nstart, iter_max)
  shape <- new_shape("quantile", delta = check_share(delta, below = 0.5))
  check_not_transform(x)
  study <- as_study(x, shape, c(0, 0, 1), threads, ...)
  check_kmeans(k, length(study$x), options)
  x <- transform_study(study)
  fit <- fit_kmeans(x, k, options, new_runtime(threads, "Clustering"), "Wasserstein k-means")
  class(fit) <- c("wasserstein_kmeans", class(fit))
  fit
}
