#' The quantile shape
#'
#' Compares the samples' quantile functions. In one variable the hybrid distance is then the exact
#' 2-Wasserstein distance. The average distribution (barycenter) is the average of the quantile
#' functions, so it stays within the data's range. Choose this shape for one variable, above all a
#' skewed one, and to ask which part of a distribution moved: see [hybrid_effects()] and
#' [quantile()][quantile.hybrid_transform]. It uses no random numbers.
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
#' the sizes, masses and ties. That is so if all samples have the same number of rows, up to `grid`,
#' and for some dozens of samples of small counts.
#'
#' Otherwise there are `grid` fixed intervals. At the default they are 0.2% wide, and beyond the 4%
#' and 96% quantiles each is 5% narrower than the last, down to \eqn{10^{-7}}. Up to `grid / 2`
#' more end at the samples' outermost steps. The distance is then never too large. It is too small
#' by at most the sum of the two samples' root mean square deviations within intervals. For 60
#' samples of 50 to 100,000 rows, the largest error of any distance was under 0.5% of the larger
#' standard deviation for normal, log-normal and Pareto data, and under 2% for counts. A quantile
#' is wrong by at most the range of the values in its interval. Samples that `predict()` adds to an
#' exact transform have at least 200 intervals.
#'
#' @param grid Whole number: how many fixed intervals each variable has, at least 200.
#' @inherit shape_tangent return
#' @family shapes
#' @examples
#' set.seed(1)
#' incomes <- list(a = rlnorm(300), b = rlnorm(200, sdlog = 1.5))
#' hybrid_dist(incomes, shape = "quantile")
#' wasserstein_dist(incomes)
#' quantile(hybrid_barycenter(incomes, shape = "quantile"), c(0.1, 0.5, 0.9))
#' @export
shape_quantile <- function(grid = 1000) {
  new_shape(c("quantiles", "marginal"), grid = check_count(grid, min = least_grid, max = 1e6))
}

# The shape keeps the `edges` of its intervals. A feature is a mean over one, times the root of its
# width. Once settled it has the `reference`, with the features of phi in a column for each
# variable. Its roots are then diagonal matrices of the slopes, and its own block has the residuals.

least_grid <- 200

#' @export
format.shape_quantiles <- function(x, ...) {
  paste0("quantiles, ", if (isTRUE(x$exact)) "exact" else paste("grid of", big_number(x$grid)))
}

#' @export
shape_explanation.shape_quantiles <- function(shape) {
  "Scale and shape were measured on each variable's quantile function, without correlations."
}

#' @export
shape_needs.shape_quantiles <- function(shape, variables) {
  numbers <- (1.5 * shape$grid + least_grid) * length(variables)
  list(fit = TRUE, pool = 0, draws = 0, numbers = numbers, revisit = TRUE)
}

#' @export
shape_fit.shape_quantiles <- function(shape, survey, variables, runtime) {
  unchanged <- as_they_are(length(variables), length(survey$samples))
  steps <- quantile_steps(survey, unchanged, shape$grid) %||% tied_steps(survey$samples, shape$grid)
  shape$exact <- length(steps) > 0
  fixed <- tapered_edges(if (shape$exact) least_grid else shape$grid)
  shape$edges <- sort(unique(c(steps %||% outer_steps(survey$moments, shape$grid / 2), fixed)))
  shape
}

# Where the quantile functions of samples with many ties jump, or NULL if at over `most` places.
# Their rows are looked at only if at least half of the first few repeat.
tied_steps <- function(samples, most, few = 100) {
  first <- utils::head(first_rows(samples), few)
  if (any(apply(first, 2, function(values) length(unique(values))) > nrow(first) / 2)) {
    return(NULL)
  }
  union_of_steps(seq_along(samples), most, function(j) {
    rows <- samples[[j]]
    mass <- c(attr(rows, "mass") %||% rep(1, nrow(rows)))
    unlist(lapply(seq_len(ncol(rows)), function(v) cumulative_shares(rowsum(mass, rows[, v]))))
  })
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
shape_is_sound.shape_quantiles <- function(shape, d) {
  is_count(shape$grid) && are_edges(shape$edges) &&
    is_stored_matrix(shape$reference, length(shape$edges) - 1, d)
}

#' @export
shape_features.shape_quantiles <- function(shape, samples, moments, draws, runtime) {
  centring <- replace(as_they_are(nrow(moments$mean), length(samples)), "mean", list(moments$mean))
  features <- cpp_marginal_means(samples, centring, shape$edges, runtime) * sqrt(diff(shape$edges))
  settled <- !is.null(shape$reference)
  parts <- if (settled) split_quantiles(features, shape) else list(0 * moments$root, features)
  list(roots = parts[[1]], values = parts[2])
}

# The reference as a matrix that turns slopes into features.
reference_columns <- function(shape) {
  columns <- matrix(0, length(shape$reference), ncol(shape$reference))
  replace(columns, cbind(seq_along(shape$reference), c(col(shape$reference))), shape$reference)
}

diagonal_entries <- function(d) seq(1, d * d, by = d + 1)

# The roots and the residuals of centred quantile functions' `features`.
split_quantiles <- function(features, shape) {
  columns <- reference_columns(shape)
  runtime <- without_progress(new_runtime())
  slopes <- pmax(cpp_product(columns, TRUE, features, runtime), 0)
  roots <- matrix(0, nrow(slopes)^2, ncol(slopes))
  roots[diagonal_entries(nrow(slopes)), ] <- slopes
  list(roots, features - cpp_product(columns, FALSE, slopes, runtime))
}

# The inverse.
joined_quantiles <- function(values, shape) {
  if (is.null(shape$reference)) {
    return(values[[2]])
  }
  slopes <- values[[1]][diagonal_entries(ncol(shape$reference)), , drop = FALSE]
  runtime <- without_progress(new_runtime())
  values[[2]] + cpp_product(reference_columns(shape), FALSE, slopes, runtime)
}

#' @export
shape_settle.shape_quantiles <- function(shape, values, included) {
  features <- joined_quantiles(values, shape)
  shares <- cbind(tabulate(included, ncol(features)) / length(included))
  average <- matrix(cpp_product(features, FALSE, shares, new_runtime(1)), length(shape$edges) - 1)
  # A constant variable has no direction.
  shape$reference <- t(t(average) / pmax(sqrt(colSums(average^2)), .Machine$double.xmin))
  list(shape = shape, values = split_quantiles(features, shape))
}

# Isotonic regression, by pooling adjacent violators (PAVA), gives the nearest quantile function.
#' @export
shape_repair.shape_quantiles <- function(shape, values) {
  widths <- diff(shape$edges)
  means <- matrix(joined_quantiles(values, shape) / sqrt(widths), length(widths))
  split_quantiles(matrix(cpp_isotonic(means, widths) * sqrt(widths), nrow(values[[2]])), shape)
}

#' @export
shape_variances.shape_quantiles <- function(shape, values) {
  matrix(colSums(matrix(values[[2]]^2, length(shape$edges) - 1)), ncol = ncol(values[[2]]))
}

#' @export
shape_triple.shape_quantiles <- function(shape, triple) {
  widths <- diff(shape$edges)
  slopes <- sqrt(diag(triple$covariance))
  centred <- triple$shape[, -(1:2), drop = FALSE] + t(slopes * t(shape$reference / sqrt(widths)))
  triple$covariance[] <- NA
  diag(triple$covariance) <- colSums(widths * centred^2)
  # Only rounding can make these decrease.
  triple$shape[, -(1:2)] <- apply(t(t(centred) + triple$mean), 2, cummax)
  triple
}

#' @export
shape_points.shape_quantiles <- function(shape, triple, runtime) {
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
