#' A transform as a matrix of features
#'
#' Gives each sample a row of coordinates, for any method that takes a matrix, such as glmnet, a
#' random forest or UMAP. They say how the sample differs from the samples' average distribution
#' (barycenter). This linear approximation around the average is called the *tangent space*.
#'
#' The Euclidean distance between two rows equals [hybrid_dist()] in location and shape. In scale,
#' and in the polynomial shape, it is an approximation, whose accuracy [hybrid_pca()] describes. So
#' the columns already share one unit, and should not be standardized.
#'
#' | Columns | How many | What they hold |
#' |---|---|---|
#' | `location_CD4` | \eqn{d} | The change in a variable's mean. |
#' | `scale_CD4`, `scale_CD4_CD8` | \eqn{d (d + 1) / 2} | The change in a spread or a covariance. |
#' | `shape_CD4_1`, `shape_L1` | Set by the shape | The change at one atom, quantile or landmark. |
#'
#' A component of weight zero has no columns. Where a shape's coordinates must sum to zero, as each
#' variable's do over the atoms, one is dropped after a reflection that keeps all distances. So no
#' column is redundant.
#'
#' @param x A `hybrid_transform`.
#' @param newdata Further samples, in any form that [hybrid_transform()] takes, to place in the
#'   coordinates of `x`. The matrix of their own transform would have another origin, and so would
#'   that of a subset of `x`. The arguments in `...` apply to these samples.
#' @inheritParams hybrid_transform
#' @returns A numeric matrix with a row for each sample of `newdata`, or else of `x`.
#' @examples
#' set.seed(1)
#' summer <- subset(airquality, Month < 9)
#' months <- hybrid_transform(summer, group = "Month", vars = c("Wind", "Temp"))
#' as.matrix(months)[, 1:6]
#' as.matrix(months, subset(airquality, Month == 9))[, 1:6]
#' @export
as.matrix.hybrid_transform <- function(x, newdata = x, ...,
                                       threads = getOption("hybridwass.threads", 2L)) {
  placed <- predict(x, newdata, ..., threads = threads)
  runtime <- new_runtime(threads)
  tangent <- fit_tangent_space(placed, runtime, center = barycenter_of_all(x, runtime))
  blocks <- blocks_of(tangent$center)
  coordinates <- vectors_by(tangent, "block")
  parts <- Map(coordinates, blocks, block_components(x), f = function(values, block, component) {
    if (block$geometry == "bures") values <- fold_steps(values, block$values, runtime)
    rownames(values) <- coordinate_names(values, block, component, x)
    if (!is.null(block$tie)) values <- untie(values, block)
    values[rep(block$weight > 0, nrow(values)), , drop = FALSE]
  })
  table <- t(do.call(rbind, parts))
  dimnames(table) <- list(names(placed), make.unique(as.character(colnames(table)), "_"))
  table
}

# Drops the last of each set of tied rows, after the Householder reflection that makes it zero.
untie <- function(values, block) {
  tie <- block$tie / sqrt(sum(block$tie^2))
  last <- length(tie)
  sets <- split(seq_len(nrow(values)), block$variable %||% 1)
  for (set in sets) {
    values[set, ] <- values[set, ] - tie %o% values[set[last], ] / (1 + tie[last])
  }
  values[-vapply(sets, `[`, 1L, last), , drop = FALSE]
}

# A step V from the `root` R has R V symmetric, so half its entries are redundant. In the axes of
# R, entries (a, b) and (b, a) have the ratio of the spreads b and a, and fold into one number.
# Returns the lower triangles, which are as long as the steps.
fold_steps <- function(steps, root, runtime) {
  d <- sqrt(nrow(steps))
  axes <- eigen(matrix(root, d), symmetric = TRUE)
  empty <- axes$values^2 <= negligible_variance * axes$values[1]^2
  spreads <- matrix(replace(axes$values, empty, 0), d, d)
  shares <- t(spreads) / sqrt(2 * (spreads^2 + t(spreads)^2))
  steps <- in_axes(steps, axes$vectors, runtime)
  folded <- steps * c(shares) + transpose_each(steps * c(shares))
  # Where R has no spread, a step is fixed only up to a rotation.
  free <- c(outer(empty, empty, "&"))
  if (any(free)) folded[free, ] <- roots_of_factors(steps[free, , drop = FALSE], runtime)$root
  lower <- which(lower.tri(spreads, diag = TRUE))
  twice <- ifelse(row(spreads) == col(spreads), 1, sqrt(2))
  twice[lower] * in_axes(folded, t(axes$vectors), runtime)[lower, , drop = FALSE]
}

# For square matrices M, one in each column: U' M U, and M'.
in_axes <- function(squares, axes, runtime) {
  half <- function(x) {
    transpose_each(matrix(cpp_product(axes, TRUE, matrix(x, nrow(axes)), runtime), nrow(x)))
  }
  half(half(squares))
}

transpose_each <- function(squares) {
  squares[c(t(matrix(seq_len(nrow(squares)), sqrt(nrow(squares))))), , drop = FALSE]
}

coordinate_names <- function(values, block, component, x) {
  variables <- variable_labels(variables_in(x))
  pair <- which(lower.tri(diag(length(variables)), diag = TRUE), arr.ind = TRUE)
  second <- ifelse(pair[, 1] == pair[, 2], "", paste0("_", variables[pair[, 1]]))
  paste0(component, "_", switch(component,
    location = variables,
    scale = paste0(variables[pair[, 2]], second),
    shape = if (!is.null(block$variable)) {
      place <- stats::ave(block$variable, block$variable, FUN = seq_along)
      paste0(variables[block$variable], "_", place)
    } else if (block$geometry == "bures") {
      paste0("spread_", seq_len(nrow(values)))
    } else {
      rownames(shape_landmarks(shape_of(x), variables)) %||% seq_len(nrow(values))
    }
  ))
}
