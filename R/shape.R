# The interface of a shape.
#
# A shape turns a sample into one or more blocks of numbers. A block's geometry,
# "euclidean" or "bures", fixes its distance and its average, so nothing outside
# a shape's own file asks which shape it is. A shape also has a format() method.

new_shape <- function(kind, ...) {
  structure(list(...), class = c(paste0("shape_", kind), "hybrid_shape"))
}

as_shape <- function(shape) {
  if (inherits(shape, "hybrid_shape")) {
    return(shape)
  }
  kinds <- c("tangent", "paper", "marginal", "polynomial", "gaussian")
  switch(check_choice(shape, kinds),
    marginal = shape_marginal(),
    polynomial = shape_polynomial(),
    tangent = shape_tangent(),
    paper = shape_tangent(estimator = "permutation", units = "standard"),
    gaussian = new_shape("gaussian")
  )
}

# What the shape needs for data with these variables: `survey`, whether it is
# fitted to the samples; `pool`, how many random rows that takes; `draws`, how
# many uniform numbers each sample's features take; and `numbers`, about how
# many features there are. Fails if the shape cannot serve such data.
shape_needs <- function(shape, variables) {
  UseMethod("shape_needs")
}

# Adds whatever all samples share. `survey` is NULL unless it was needed. A shape with
# `units` keeps its common_root() as `root`.
shape_fit <- function(shape, survey, variables, runtime) {
  UseMethod("shape_fit")
}

# Whether a fitted shape that was stored is still fit for use.
shape_is_sound <- function(shape, d) {
  UseMethod("shape_is_sound")
}

# A list of block_layout(), for a fitted shape.
shape_layout <- function(shape, d) {
  UseMethod("shape_layout")
}

# A list of `values`, a matrix for each block with a column for each sample,
# and optionally which samples were `skipped`.
shape_features <- function(shape, samples, moments, draws, runtime) {
  UseMethod("shape_features")
}

# One sample's features, as `[[` shows them.
shape_show <- function(shape, features, variables) {
  UseMethod("shape_show")
}

# The inverse: points, a row each, with the triple's mean and covariance.
shape_points <- function(shape, triple, runtime) {
  UseMethod("shape_points")
}

# A function that draws a number of rows of mean zero and identity covariance, shaped like the
# triple as far as the shape can tell. By default they are normal.
shape_simulator <- function(shape, triple, runtime) {
  UseMethod("shape_simulator")
}

#' @export
shape_simulator.hybrid_shape <- function(shape, triple, runtime) {
  function(count) matrix(stats::rnorm(count * length(triple$mean)), count)
}

# `variable` says which one each feature belongs to, if features do.
block_layout <- function(width, weight = 1, geometry = "euclidean", variable = NULL) {
  list(width = width, weight = weight, geometry = geometry, variable = variable)
}

#' @export
print.hybrid_shape <- function(x, ...) {
  say("Shape: {format(x)}")
  invisible(x)
}

# The root of the covariance that standardized samples share.
common_root <- function(units, survey, d, runtime) {
  if (units == "standard") {
    return(diag(d))
  }
  matrix(trimmed_root(take_columns(survey$moments$root, survey$heard), survey$trim, runtime), d)
}

# For each sample, the map x -> root Sigma^(-1/2) (x - mean).
standardizers <- function(moments, root) {
  d <- nrow(root)
  list(
    mean = moments$mean,
    matrix = matrix(root %*% matrix(moments$inverse_root, d), d * d)
  )
}

# Standardizers that change nothing.
as_they_are <- function(d, count) {
  list(mean = matrix(0, d, count), matrix = matrix(diag(d), d * d, count))
}

# The rows of the jth sample, standardized.
standardize <- function(rows, standardizers, j) {
  d <- ncol(rows)
  centred <- rows - rep(standardizers$mean[, j], each = nrow(rows))
  tcrossprod(centred, matrix(standardizers$matrix[, j], d))
}

fail_no_inverse <- function(shape, reason) {
  fail(c(
    "The {shape} shape has no inverse: {reason}.",
    i = "Use the default, {.code shape = \"tangent\"}, to get points."
  ), class = "hybridwass_no_inverse")
}
