# The interface of a shape.
#
# A shape turns a sample into one or more blocks, so nothing outside its own file asks which
# shape it is. It has a format() method, and one for each generic below. Two more generics, with
# defaults, need whole transforms and so stand in later layers: shape_laws() and shape_for_rows().

# A shape whose transforms have a class of their own names it as its `result`.
new_shape <- function(.kind, ...) {
  structure(list(...), class = c(paste0("shape_", .kind), "hybrid_shape"))
}

# What the shape needs for data with these variables: `fit`, whether it is fitted to the samples;
# `pool`, how many random rows that takes, perhaps in each of several `rounds`; `draws`, how many
# uniform numbers each sample's features take; and `numbers`, about how many features there are. It
# may need the pool to be `even`, with as many rows from each sample; to be `screened` from outlier
# samples; or to `revisit` rows while it is fitted. In place of a pool it may need up to so many
# `steps` of each tied sample's quantile functions. Fails if the shape cannot serve such data.
shape_needs <- function(shape, variables) UseMethod("shape_needs")

# Adds whatever all samples share. If a shape needs a fit, the `survey` has the `samples`, their
# `moments`, those `included`, the `pool` or the `steps` with each one's `owner`, the share to
# `trim`, any `spreads` that rescaled the rows, and pass(members, task, bundle, shared), which runs
# a task on some samples' rows, wherever they are. A shape with `tangents` needs that many samples.
shape_fit <- function(shape, survey, variables, runtime) UseMethod("shape_fit")

# Whether a fitted shape that was stored is still fit for use.
shape_is_sound <- function(shape, d) UseMethod("shape_is_sound")

# A list of block_layout(), for a fitted shape.
shape_layout <- function(shape, d) UseMethod("shape_layout")

# A list of `values`, a matrix for each block with a column for each sample,
# and optionally which samples were `skipped`, a matrix of `extras` that are no part of the
# distance, and `roots` that the scale term compares in place of the covariances'.
shape_features <- function(shape, samples, moments, draws, runtime) UseMethod("shape_features")

# What the shape learns from the features of the `included` samples, once all have theirs. Returns
# the `shape` and the `values`, of the roots and then its own blocks, as it now gives them. It may
# be called again on those. If that makes the samples' noise larger than resampling shows, the
# factor is its `overfit`.
shape_settle <- function(shape, values, included, runtime) UseMethod("shape_settle")

#' @export
shape_settle.hybrid_shape <- function(shape, values, included, runtime) {
  list(shape = shape, values = values)
}

# Whether a sample's features, and so their noise, are in proportion to its own spread.
shape_has_own_units <- function(shape) UseMethod("shape_has_own_units")

#' @export
shape_has_own_units.hybrid_shape <- function(shape) FALSE

# Such `values` that were extrapolated, moved to the nearest that are those of a distribution.
shape_repair <- function(shape, values) UseMethod("shape_repair")

#' @export
shape_repair.hybrid_shape <- function(shape, values) values

# Any variance that such `values` and their `extras` have beyond that of their roots, as variables
# by samples.
shape_variances <- function(shape, values, extras) UseMethod("shape_variances")

#' @export
shape_variances.hybrid_shape <- function(shape, values, extras) {
  matrix(0, sqrt(nrow(values[[1]])), ncol(values[[1]]))
}

# The `triple` as users see it, from one whose parts were converted separately.
shape_triple <- function(shape, triple, extras) UseMethod("shape_triple")

#' @export
shape_triple.hybrid_shape <- function(shape, triple, extras) triple

# The triple's quantiles, one variable after another, for a shape that does not keep them. By
# default they are those of its points.
shape_quantiles_at <- function(shape, triple, probabilities, runtime) {
  UseMethod("shape_quantiles_at")
}

#' @export
shape_quantiles_at.hybrid_shape <- function(shape, triple, probabilities, runtime) {
  c(cpp_quantiles(list(shape_points(shape, triple, runtime)), probabilities, runtime))
}

# Whether the shape keeps each variable's own quantile function.
shape_keeps_quantiles <- function(shape) inherits(shape, "shape_quantile")

# A matrix with a row for each landmark, or by default NULL.
shape_landmarks <- function(shape, variables) UseMethod("shape_landmarks")

#' @export
shape_landmarks.hybrid_shape <- function(shape, variables) NULL

# A sentence for a report on the words of the shape's format(), or by default NULL.
shape_explanation <- function(shape) UseMethod("shape_explanation")

#' @export
shape_explanation.hybrid_shape <- function(shape) NULL

# One sample's features, as `[[` shows them.
shape_show <- function(shape, features, variables) UseMethod("shape_show")

# The inverse: points, a row each, with the triple's mean and covariance.
shape_points <- function(shape, triple, runtime) UseMethod("shape_points")

# A function that draws a number of rows of mean zero and identity covariance, shaped like the
# triple as far as the shape can tell. By default they are normal. The abundance shape, which does
# not standardize, draws them where the triple's rows lie.
shape_simulator <- function(shape, triple, runtime) UseMethod("shape_simulator")

#' @export
shape_simulator.hybrid_shape <- function(shape, triple, runtime) {
  function(count) matrix(stats::rnorm(count * length(triple$mean)), count)
}

fail_no_inverse <- function(shape, reason) {
  fail(c(
    "The {shape} shape has no inverse: {reason}.",
    i = "Use the default, {.code shape = \"tangent\"}, to get points."
  ), class = "hybridwass_no_inverse")
}
