#' The marginal shape
#'
#' Compares standardized samples one variable at a time. Let \eqn{Q_{jv}} be the quantile function
#' of variable \eqn{v} in the standardized sample \eqn{j}, at variance 1, and \eqn{\sigma_{jv}} that
#' variable's standard deviation before. With \eqn{\bar Q_v} the mean of the \eqn{Q_{jv}}, weighted
#' by the \eqn{\sigma_{jv}}, the shape term is
#' \deqn{\sum_v \int_0^1 |\sigma_{jv} (Q_{jv} - \bar Q_v) - \sigma_{kv} (Q_{kv} - \bar Q_v)|^2.}
#' In standard units it is the paper's, \eqn{\sum_v \int_0^1 |Q_{jv} - Q_{kv}|^2}.
#' It needs only sorting and uses no random numbers, but it cannot see how the
#' variables depend on each other beyond their covariance.
#'
#' # The grid
#'
#' A quantile function is stored as its means over at most `grid` intervals. If the samples'
#' quantile functions have no more than `grid` distinct steps in all, every step gets an interval
#' and the term is exact, whatever the sizes and masses. That is so if all samples have the same
#' number of rows, up to `grid`.
#'
#' Otherwise, and for samples that `predict()` adds, the intervals are fixed and
#' narrowest in the tails. The square root of the term is then never too large, and it
#' is too small by at most the sum of the two samples' root mean square
#' deviations within intervals. At the default that deviation is under 0.3% of
#' the standard deviation for normal data, and 4% for data with two values. A
#' grid four times as fine divides the first by about four, and the second by
#' two.
#'
#' @inheritParams shape_tangent
#' @param ... Must be empty.
#' @param grid Whole number: the most intervals for each variable.
#' @inherit shape_tangent return
#' @inherit hybridwass-package references
#' @family shapes
#' @examples
#' set.seed(1)
#' angle <- runif(200, 0, 2 * pi)
#' ring <- sqrt(2) * cbind(cos(angle), sin(angle))
#' normal <- matrix(rnorm(600), ncol = 2)
#' hybrid_dist(ring, normal, shape = "marginal")
#' hybrid_dist(ring, normal, shape = "gaussian")
#' @export
shape_marginal <- function(units = c("data", "standard"), ..., grid = 1000) {
  check_dots(...)
  new_shape(
    "marginal",
    units = check_choice(units, c("data", "standard")),
    grid = check_count(grid, max = 1e6)
  )
}

#' @export
format.shape_marginal <- function(x, ...) {
  paste0(
    "marginal, ", x$units, " units, ",
    if (isTRUE(x$exact)) "exact" else paste("grid of", big_number(x$grid))
  )
}

#' @export
shape_needs.shape_marginal <- function(shape, variables) {
  list(
    fit = TRUE, pool = 0, draws = 0, numbers = shape$grid * length(variables), screened = TRUE,
    revisit = TRUE
  )
}

#' @export
shape_fit.shape_marginal <- function(shape, survey, variables, runtime) {
  shape <- with_common_root(shape, survey, length(variables), runtime)
  steps <- quantile_steps(survey, standardizers(survey$moments, shape$root), shape$grid)
  shape$exact <- length(steps) > 0
  # Any intervals to spare serve the samples that predict() may add.
  spare <- shape$grid - max(length(steps) - 1, 0)
  shape$edges <- sort(unique(c(steps, (1 - cospi(0:spare / spare)) / 2)))
  shape
}

# Where the samples' quantile functions jump, or NULL if at over `most` places.
quantile_steps <- function(survey, standard, most) {
  moments <- survey$moments
  if (max(moments$n) > most) {
    return(NULL)
  }
  members <- which(moments$weighted | !duplicated(moments$n * !moments$weighted))
  union_of_steps(members, most, function(j) {
    if (!moments$weighted[j]) {
      return(seq_len(moments$n[j]) / moments$n[j])
    }
    rows <- survey$samples[[j]]
    apply(standardize(rows, standard, j), 2, function(values) {
      cumulative_shares(attr(rows, "mass")[order(values)])
    })
  })
}

# The distinct values of steps_of(j) over the `members`, or NULL as soon as there are over `most`.
union_of_steps <- function(members, most, steps_of) {
  steps <- NULL
  for (j in members) {
    steps <- unique(c(steps, steps_of(j)))
    if (length(steps) > most) {
      return(NULL)
    }
  }
  steps
}

# The last is exactly one.
cumulative_shares <- function(mass) {
  sums <- cumsum(mass)
  sums / sums[length(sums)]
}

#' @export
shape_is_sound.shape_marginal <- function(shape, d) {
  is_count(shape$grid) && are_edges(shape$edges) && is_stored_matrix(shape$root, d, d) &&
    rlang::is_string(shape$units) &&
    (shape$units != "data" || is_stored_matrix(shape$average, length(shape$edges) - 1, d))
}

#' @export
shape_layout.shape_marginal <- function(shape, d) {
  cells <- length(shape$edges) - 1
  variable <- rep(seq_len(d), each = cells)
  list(block_layout(cells * d, variable = variable, tie = sqrt(diff(shape$edges))))
}

# Whether `x` can cut the unit interval into cells.
are_edges <- function(x) {
  is.double(x) && length(x) > 1 && all(x >= 0 & x <= 1) && all(diff(x) > 0)
}

#' @export
shape_has_own_units.shape_marginal <- function(shape) shape$units == "data"

#' @export
shape_features.shape_marginal <- function(shape, samples, moments, draws, runtime) {
  standard <- standardizers(moments, shape$root)
  features <- cpp_marginal_means(samples, standard, shape$edges, runtime) * sqrt(diff(shape$edges))
  if (shape_has_own_units(shape)) {
    spreads <- sqrt(root_variances(moments$root))
    common <- sqrt(colSums(shape$root^2))
    ratios <- spreads * ifelse(common > 0, 1 / common, 0)
    features <- features * rep(ratios, each = length(shape$edges) - 1)
    if (!is.null(shape$average)) features <- features - scaled_curves(shape$average, spreads)
  }
  list(values = list(features))
}

# The `average` holds the features of a variable of variance one, in a column for each variable.
#' @export
shape_settle.shape_marginal <- function(shape, values, included, runtime) {
  if (!shape_has_own_units(shape)) {
    return(NextMethod())
  }
  spreads <- sqrt(root_variances(values[[1]]))
  features <- values[[2]]
  if (!is.null(shape$average)) features <- features + scaled_curves(shape$average, spreads)
  shares <- average_shares(shape, values[[1]], included, runtime)
  average <- matrix(mean_column(features, shares, runtime), ncol = nrow(spreads))
  shape$average <- t(t(average) / pmax(mean_column(spreads, shares, runtime), .Machine$double.xmin))
  list(shape = shape, values = list(values[[1]], features - scaled_curves(shape$average, spreads)))
}

# Features, from `curves` with a column for each variable and `factors` as variables by samples.
scaled_curves <- function(curves, factors) {
  c(curves) * factors[c(col(curves)), , drop = FALSE]
}

#' @export
shape_show.shape_marginal <- function(shape, features, variables) {
  means <- matrix(features[[1]] / sqrt(diff(shape$edges)), ncol = length(variables))
  colnames(means) <- variables
  cbind(from = utils::head(shape$edges, -1), to = shape$edges[-1], means)
}

# The triple's table of intervals, with the means of its standardized quantile functions.
marginal_cells <- function(shape, triple) {
  cells <- triple$shape
  if (!is.null(shape$average)) {
    average <- t(t(shape$average) * sqrt(diag(triple$covariance))) / sqrt(diff(shape$edges))
    cells[, -(1:2)] <- cells[, -(1:2)] + average
  }
  cells
}

#' @export
shape_points.shape_marginal <- function(shape, triple, runtime) {
  if (length(triple$mean) > 1) {
    fail_no_inverse("marginal", "it does not keep the dependence between variables")
  }
  match_moments(quantile_points(marginal_cells(shape, triple)), triple, runtime)
}

# The variables are drawn independently.
#' @export
shape_simulator.shape_marginal <- function(shape, triple, runtime) {
  shares <- proportions(diff(shape$edges))
  cells <- marginal_cells(shape, triple)
  values <- lapply(asplit(cells[, -(1:2), drop = FALSE], 2), function(means) {
    means <- means - sum(shares * means)
    means / max(sqrt(sum(shares * means^2)), .Machine$double.xmin)
  })
  function(count) {
    draw <- function(means) means[sample.int(length(means), count, replace = TRUE, prob = shares)]
    vapply(values, draw, double(count))
  }
}

# Points of equal weight, from a table of `from`, `to` and the mean in between.
quantile_points <- function(cells, count = 200) {
  steps <- structure(cells[, 3, drop = FALSE], mass = cells[, 2] - cells[, 1])
  points <- cpp_marginal_means(list(steps), as_they_are(1, 1), 0:count / count, new_runtime(1))
  colnames(points) <- colnames(cells)[3]
  points
}
