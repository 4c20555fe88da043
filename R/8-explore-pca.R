#' Principal components of samples
#'
#' Finds the few ways in which the distributions differ most. Each sample's mean, covariance and
#' shape become one vector in the tangent space at the average distribution ([hybrid_barycenter()]),
#' and the components are the main axes of those vectors. Unlike an axis of [plot_map()], a
#' component is itself a change of distribution, which can be drawn.
#'
#' Means and shapes are vectors already. A covariance becomes \eqn{R_j Q_j - R}, where
#' \eqn{R_j} and \eqn{R} are the roots of it and of the barycenter's, and \eqn{Q_j} is
#' the rotation that makes the difference least. So a sample's scores have the length
#' of its distance from the barycenter. Between two samples, their distance is exact in
#' location and shape. In scale it is exact if the covariances commute, and otherwise
#' too large: by a few per cent as a rule, but up to 3.4 times in trials with nearly singular
#' covariances of very different orientation.
#'
#' @inheritParams hybrid_dist
#' @returns A `hybrid_pca` object, with `print()`, `summary()`, `plot()`, `autoplot()`,
#'   `predict()` and [tidiers]. It is a list of:
#'   * `scores`: a matrix of samples by components.
#'   * `sdev`: each component's standard deviation, with divisor \eqn{N - 1}.
#'   * `parts`: the shares of location, scale and shape in each component.
#'   * `rotation`, `center`: the components as unit vectors, and the barycenter.
#'   * `noise`: the share of the variation that is [sampling noise][hybridwass-noise].
#'
#'   `predict()` returns the scores of new samples.
#' @examples
#' set.seed(1)
#' x <- lapply(runif(30, 1, 12), function(a) (rgamma(400, a) - a) / sqrt(a))
#' pca <- hybrid_pca(x)
#' pca
#' autoplot(pca)
#' autoplot(pca, along = 1)
#'
#' predict(pca, list(normal = rnorm(400)))[, 1:2]
#' @order 1
#' @export
hybrid_pca <- function(x, shape = NULL, ..., prepare = NULL,
                       threads = getOption("hybridwass.threads", 2L)) {
  x <- hybrid_transform(x, shape, ..., prepare = prepare, threads = threads)
  runtime <- new_runtime(threads)
  tangent <- fit_tangent_space(x, runtime, center = hybrid_barycenter(x, threads = threads))
  vectors <- t(tangent$vectors)
  found <- principal_axes(vectors, runtime)
  rounding <- max(sqrt(sum(rounding_levels(x))), negligible_deviation * found$sdev[1])
  kept <- seq_len(min(sum(found$sdev > rounding), length(x) - 1))
  if (length(kept) == 0) {
    fail(c("Principal components need at least two distinct samples.", i = group_hint))
  }
  rotation <- apply(found$rotation[, kept, drop = FALSE], 2, fix_sign)
  scores <- cpp_product(vectors, FALSE, rotation, runtime)
  dimnames(scores) <- list(names(x), colnames(rotation))
  structure(
    list(
      scores = scores, sdev = found$sdev[kept],
      parts = t(apply(rotation^2, 2, tapply, tangent$component, sum, default = 0)),
      rotation = rotation, center = tangent$center, info = stored_info(sample_info(x)),
      noise = noise_overview(x, runtime, sum(vectors^2))$share,
      dominant = dominant_variables(x), format = format_version
    ),
    class = "hybrid_pca"
  )
}

# As stats::prcomp() of rows that are not centred. A large, wide table goes by its Gram matrix, if
# its `smallest` axis is then accurate to six digits.
principal_axes <- function(vectors, runtime, least_work = 1e8, smallest = 1e-10) {
  count <- nrow(vectors)
  size <- max(abs(vectors))
  if (size > 0 && count < ncol(vectors) && count^2 * ncol(vectors) > least_work) {
    columns <- t(vectors) / size
    axes <- eigen(gram_of(columns, runtime), symmetric = TRUE)
    used <- seq_len(count - 1)
    if (axes$values[count - 1] > smallest * axes$values[1]) {
      lengths <- sqrt(axes$values[used])
      rotation <- cpp_product(columns, FALSE, t(t(axes$vectors[, used]) / lengths), runtime)
      colnames(rotation) <- paste0("PC", used)
      return(list(sdev = size * lengths / sqrt(count - 1), rotation = rotation))
    }
  }
  stats::prcomp(vectors, center = FALSE, retx = FALSE)
}

# An axis with under this share of the first one's deviation is rounding error.
negligible_deviation <- 1e-8

check_pca <- function(x) {
  check_stored(x, "analysis", function(x) {
    rank <- length(x$sdev)
    width <- length(coordinate_blocks(check_transform(x$center)))
    is_stored_matrix(x$rotation, width, rank) && is_stored_matrix(x$parts, rank, 3) &&
      is_stored_matrix(x$scores, nrow(x$scores), rank)
  })
}

#' @rdname hybrid_pca
#' @param object A `hybrid_pca` object.
#' @param newdata Further samples, in any form that `x` takes.
#' @export
predict.hybrid_pca <- function(object, newdata, ...) {
  object <- check_pca(object)
  if (missing(newdata)) {
    return(object$scores)
  }
  placed <- predict(object$center, newdata, ...)
  vectors <- to_coordinates(placed, object$center, new_runtime())
  colnames(vectors) <- names(placed)
  crossprod(vectors, object$rotation)
}

#' @export
sample_info.hybrid_pca <- function(x) result_info(x, rownames(x$scores))

#' @export
`sample_info<-.hybrid_pca` <- function(x, value) with_result_info(x, rownames(x$scores), value)
