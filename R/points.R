#' Turn triples back into points
#'
#' The inverse of [hybrid_transform()]. It shows what a barycenter or a cluster's
#' center looks like.
#'
#' The tangent shape gives one point for each atom. Averaging within atoms loses
#' some variance, so the points are then stretched, as little as possible, to
#' have exactly the triple's mean and covariance (divisor \eqn{n}). The
#' permutation estimator's map is inverted only to first order, so its points
#' are a rough picture. The Gaussian shape gives 100 evenly spread normal
#' points, or four for each variable if that is more.
#'
#' The marginal shape gives 200 quantiles if there is one variable. With more,
#' it has no inverse, and the polynomial shape never has.
#'
#' @inheritParams hybrid_dist
#' @returns A named list with a numeric matrix for each triple.
#' @examples
#' set.seed(1)
#' ring <- function(radius) {
#'   angle <- runif(300, 0, 2 * pi)
#'   radius * cbind(x = cos(angle), y = sin(angle))
#' }
#' center <- hybrid_barycenter(list(ring(1), ring(3)))
#' plot(hybrid_points(center)[[1]], asp = 1)
#' @export
hybrid_points <- function(x, ...,
                          threads = getOption("hybridwass.threads", 2L)) {
  x <- hybrid_transform(x, ..., threads = threads)
  runtime <- new_runtime(threads, "Inverting")
  points <- lapply(x, shape_points, shape = x$space$shape, runtime = runtime)
  flat <- names(x)[sample_moments(points, runtime)$rank < x$triples$rank]
  if (length(flat) > 0) {
    warn(c(
      "The points of {.val {first_few(flat)}} span too few directions to have
       the full covariance.",
      i = "Use a shape with more atoms."
    ))
  }
  points
}

match_moments <- function(points, triple, runtime) {
  moments <- cpp_moments(list(points), runtime)
  stretch <- cpp_gaussian_maps(moments$covariance, triple$covariance, runtime)
  points <- standardize(points, list(mean = moments$mean, matrix = stretch), 1)
  colnames(points) <- names(triple$mean)
  points + rep(triple$mean, each = nrow(points))
}
