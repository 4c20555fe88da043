#' The Gaussian shape
#'
#' Leaves out the shape term, so samples are compared by their means and covariances alone. The
#' distance is then the 2-Wasserstein distance between the normal distributions with those moments.
#' It is the fastest shape, uses no random numbers, and reads each file once. `shape = "gaussian"`
#' is short for it.
#'
#' @inherit shape_tangent return
#' @family shapes
#' @examples
#' hybrid_dist(iris, group = "Species", shape = shape_gaussian())
#' @export
shape_gaussian <- function() new_shape("gaussian")

#' @export
format.shape_gaussian <- function(x, ...) {
  "none (Gaussian)"
}

#' @export
shape_needs.shape_gaussian <- function(shape, variables) {
  list(fit = FALSE, pool = 0, draws = 0, numbers = 0)
}

#' @export
shape_fit.shape_gaussian <- function(shape, survey, variables, runtime) {
  shape
}

#' @export
shape_is_sound.shape_gaussian <- function(shape, d) {
  TRUE
}

#' @export
shape_layout.shape_gaussian <- function(shape, d) {
  list()
}

#' @export
shape_features.shape_gaussian <- function(shape, samples, moments, draws, runtime) {
  list(values = list())
}

#' @export
shape_show.shape_gaussian <- function(shape, features, variables) {
  NULL
}

# Normal quantiles of a low-discrepancy (Richtmyer) sequence, so that no seed is involved.
#' @export
shape_points.shape_gaussian <- function(shape, triple, runtime) {
  d <- length(triple$mean)
  count <- max(100, 4 * d)
  evenly <- outer(seq_len(count), sqrt(first_primes(d))) %% 1
  scores <- stats::qnorm((apply(evenly, 2, rank) - 0.5) / count)
  root <- matrix_roots(triple$covariance, runtime)$root
  match_moments(scores %*% root, triple, runtime)
}

#' @export
shape_quantiles_at.shape_gaussian <- function(shape, triple, probabilities, runtime) {
  each <- function(values) rep(unname(values), each = length(probabilities))
  stats::qnorm(probabilities, each(triple$mean), each(sqrt(diag(triple$covariance))))
}
