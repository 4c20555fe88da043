#' The quantile shape
#'
#' The default shape in one variable. It compares the samples' quantile functions, so that the
#' hybrid distance is the exact 2-Wasserstein distance. The average distribution (barycenter) is the
#' average of the quantile functions, and stays within the data's range. It also shows which part of
#' a distribution moved: see [hybrid_effects()] and [quantile()][quantile.hybrid_transform]. It uses
#' no random numbers.
#'
#' In several variables the squared distance is the sum over the variables. That ignores the
#' dependence between them, even their correlations, so the transform gives covariances as `NA`.
#'
#' # Location, scale and shape
#'
#' Let \eqn{\phi} be the average of the samples' quantile functions, standardized to mean 0 and
#' variance 1. A sample's quantile function is split as \eqn{Q = \mu + s \phi + r}, where \eqn{\mu}
#' is its mean, \eqn{s} is the slope of its Q-Q plot against \eqn{\phi}, and \eqn{r} is the residual
#' from that line. The three parts are orthogonal, so
#' \deqn{\int_0^1 (Q_j - Q_k)^2 = (\mu_j - \mu_k)^2 + (s_j - s_k)^2 + \int_0^1 (r_j - r_k)^2.}
#' These are location, scale and shape. If all samples have one shape, \eqn{s} is the standard
#' deviation and the last term is zero. The split depends on the samples in the study, and the sum
#' does not.
#'
#' # The grid
#'
#' A quantile function is stored as its means over some intervals. If the samples' functions have at
#' most `grid` distinct steps in all, each step gets an interval and the result is exact, whatever
#' the sizes, masses and ties. That is so if all samples have the same number of rows, up to `grid`.
#'
#' Counts, scores and tables have few steps each, so they are exact in far larger studies. That
#' holds for samples of at most `grid` distinct values, up to 50 times `grid` steps in all, and up
#' to \eqn{10^7} numbers in the transform. Beyond that, `grid` of the steps are kept.
#'
#' If the result is not exact, as `print()` shows, there are also `grid` fixed intervals. At the
#' default they are 0.2% wide, and beyond the 4% and 96% quantiles each is 5% narrower than the
#' last, down to \eqn{10^{-7}}. Up to `grid / 2` more end at the samples' outermost steps. The
#' distance is then never too large. It is too small by at most the sum of the two samples' root
#' mean square deviations within intervals. The package's benchmarks give the measured error. A
#' quantile is wrong by at most the range of the values in its interval. Samples that `predict()`
#' adds to an exact transform have at least 200 intervals.
#'
#' @param grid Whole number: how many fixed intervals each variable has, at least 200.
#' @inherit shape_tangent return
#' @family shapes
#' @examples
#' set.seed(1)
#' incomes <- list(a = rlnorm(300), b = rlnorm(200, sdlog = 1.5))
#' hybrid_dist(incomes)
#' wasserstein_dist(incomes)
#' quantile(hybrid_barycenter(incomes), c(0.1, 0.5, 0.9))
#' @export
shape_quantile <- function(grid = 1000) {
  new_shape(c("quantile", "marginal"), grid = check_count(grid, min = least_grid, max = 1e6))
}

# The shape keeps the `edges` of its intervals. A feature is a mean over one, times the root of its
# width. Once settled it has the `reference`, with the features of phi in a column for each
# variable. Its roots are then diagonal matrices of the slopes, and its own block has the residuals.
# Its extras are each variable's variance within the intervals, so that the moments stay exact.

least_grid <- 200

#' @export
format.shape_quantile <- function(x, ...) {
  paste0("quantiles, ", if (isTRUE(x$exact)) "exact" else paste("grid of", big_number(x$grid)))
}

#' @export
shape_explanation.shape_quantile <- function(shape) {
  "Scale and shape were measured on each variable's quantile function, without correlations."
}

#' @export
shape_needs.shape_quantile <- function(shape, variables) {
  cells <- if (is.null(shape$edges)) 1.5 * shape$grid + least_grid else length(shape$edges)
  list(fit = TRUE, pool = 0, steps = shape$grid, draws = 0, numbers = cells * length(variables))
}

#' @export
shape_has_own_units.shape_quantile <- function(shape) TRUE

#' @export
shape_fit.shape_quantile <- function(shape, survey, variables, runtime) {
  steps <- every_step(survey, shape$grid, length(variables))
  shape$exact <- length(steps) > 0
  edges <- if (shape$exact) {
    c(steps, tapered_edges(least_grid))
  } else {
    tied <- sort(unique(survey$steps))[thinned(length(unique(survey$steps)), shape$grid)]
    outer <- outer_steps(survey$moments, shape$grid / 2)
    c(if (is_mostly_tied(survey)) tied, outer, tapered_edges(shape$grid))
  }
  shape$edges <- sort(unique(edges))
  shape
}

is_mostly_tied <- function(survey) length(unique(survey$owner)) > length(survey$moments$n) / 2

# Where the samples' quantile functions jump, or NULL if at too many places. A fixed grid would blur
# the few large jumps of tied samples, so they may have a `wider` one, of up to so many `numbers`.
every_step <- function(survey, grid, d, wider = 50, numbers = 1e7) {
  moments <- survey$moments
  count <- length(moments$n)
  most <- if (is_mostly_tied(survey)) max(grid, min(wider * grid, numbers / (count * d))) else grid
  untied <- setdiff(seq_len(count), survey$owner)
  sizes <- unique(moments$n[untied])
  if (any(moments$weighted[untied]) || any(sizes > grid)) {
    return(NULL)
  }
  union_of_steps(c(0, sizes), most, function(n) if (n == 0) survey$steps else seq_len(n) / n)
}

# Up to the `most` of the samples' outermost steps, where a heavy tail has its largest jumps.
outer_steps <- function(moments, most) {
  sizes <- unique(moments$n[!moments$weighted])
  ranks <- seq_len(min(most / 2 / length(sizes), 20))
  unlist(lapply(sizes, function(n) c(ranks[ranks < n], n - ranks[ranks < n]) / n))
}

# About so many intervals: even ones, with an edge at every per cent, and in each `tail` ones that
# narrow geometrically. A heavy tail has as much variance in each of those as in the next.
tapered_edges <- function(count, tail = 0.04, least = 1e-7) {
  steps <- 100 * max(count %/% 200, 1)
  middle <- seq(round(tail * steps), round((1 - tail) * steps)) / steps
  each <- (count - length(middle)) %/% 2
  low <- c(0, tail * (least / tail)^((each - 1):1 / (each - 1)))
  c(low, middle, rev(1 - low))
}

#' @export
shape_is_sound.shape_quantile <- function(shape, d) {
  is_count(shape$grid) && are_edges(shape$edges) &&
    is_stored_matrix(shape$reference, length(shape$edges) - 1, d)
}

#' @export
shape_features.shape_quantile <- function(shape, samples, moments, draws, runtime) {
  means <- cpp_marginal_means(samples, centrers(moments), shape$edges, runtime)
  features <- means * sqrt(diff(shape$edges))
  settled <- !is.null(shape$reference)
  parts <- if (settled) split_quantiles(features, shape) else list(0 * moments$root, features)
  variances <- moments$covariance[diagonal_entries(nrow(moments$mean)), , drop = FALSE]
  lost <- pmax(variances - curve_squares(features, shape), 0)
  list(roots = parts[[1]], values = parts[2], extras = lost)
}

# The sums of squares of `features`, as variables by samples.
curve_squares <- function(features, shape) {
  cells <- length(shape$edges) - 1
  matrix(.colSums(features^2, cells, length(features) / cells), ncol = ncol(features))
}

# Triples that were not read from rows have none.
variance_within_cells <- function(extras) {
  if (is.null(extras)) 0 else replace(extras, is.na(extras), 0)
}

diagonal_entries <- function(d) seq(1, d * d, by = d + 1)

# The roots and the residuals of centred quantile functions' `features`.
split_quantiles <- function(features, shape) {
  d <- ncol(shape$reference)
  products <- .colSums(features * c(shape$reference), nrow(shape$reference), d * ncol(features))
  slopes <- matrix(pmax(products, 0), d)
  roots <- matrix(0, d * d, ncol(slopes))
  roots[diagonal_entries(d), ] <- slopes
  list(roots, features - scaled_curves(shape$reference, slopes))
}

# The inverse.
joined_quantiles <- function(values, shape) {
  if (is.null(shape$reference)) {
    return(values[[2]])
  }
  slopes <- values[[1]][diagonal_entries(ncol(shape$reference)), , drop = FALSE]
  values[[2]] + scaled_curves(shape$reference, slopes)
}

#' @export
shape_settle.shape_quantile <- function(shape, values, included, runtime) {
  features <- joined_quantiles(values, shape)
  shares <- tabulate(included, ncol(features)) / length(included)
  average <- matrix(mean_column(features, shares, runtime), length(shape$edges) - 1)
  # A constant variable has no direction.
  shape$reference <- t(t(average) / pmax(sqrt(colSums(average^2)), .Machine$double.xmin))
  list(shape = shape, values = split_quantiles(features, shape))
}

# Isotonic regression, by pooling adjacent violators (PAVA), gives the nearest quantile function.
#' @export
shape_repair.shape_quantile <- function(shape, values) {
  widths <- diff(shape$edges)
  means <- matrix(joined_quantiles(values, shape) / sqrt(widths), length(widths))
  split_quantiles(matrix(cpp_isotonic(means, widths) * sqrt(widths), nrow(values[[2]])), shape)
}

#' @export
shape_variances.shape_quantile <- function(shape, values, extras) {
  curve_squares(values[[2]], shape) + variance_within_cells(extras)
}

#' @export
shape_triple.shape_quantile <- function(shape, triple, extras) {
  widths <- diff(shape$edges)
  slopes <- sqrt(diag(triple$covariance))
  centred <- triple$shape[, -(1:2), drop = FALSE] + t(slopes * t(shape$reference / sqrt(widths)))
  triple$covariance[] <- NA
  diag(triple$covariance) <- colSums(widths * centred^2) + variance_within_cells(extras)
  # Only rounding can make these decrease.
  triple$shape[, -(1:2)] <- apply(t(t(centred) + triple$mean), 2, cummax)
  triple
}

#' @export
shape_points.shape_quantile <- function(shape, triple, runtime) {
  if (length(triple$mean) > 1) {
    fail_no_inverse("quantile", "it does not keep the dependence between variables")
  }
  quantile_points(triple$shape)
}

# From `means` with a row for each interval between the `edges`, a row for each probability. At an
# edge it is midway between the two intervals, as R's type 2 is.
cell_quantiles <- function(means, edges, probabilities, rounding = 1e-12) {
  at <- function(places) means[findInterval(places, edges, all.inside = TRUE), , drop = FALSE]
  (at(probabilities - rounding) + at(probabilities + rounding)) / 2
}
