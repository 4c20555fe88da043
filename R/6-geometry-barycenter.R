#' The average distribution (barycenter)
#'
#' The barycenter is the distribution with the least weighted sum of squared [hybrid_dist()] to the
#' samples. Its mean and its shape are weighted means, and its covariance is the
#' [bures_barycenter()]. Unlike the pooled rows, it looks like the samples: the barycenter of two
#' unimodal distributions has one peak between theirs, and not two peaks.
#'
#' @inheritParams hybrid_dist
#' @param weights A numeric weight for each sample, or `NULL` for equal ones.
#'   They need not sum to one, and are matched by name if they have the samples' names.
#' @param by `NULL`, or each sample's group: the name of an annotation, or a vector. There is then a
#'   barycenter for each group. A sample whose group is missing is left out, with a message.
#' @returns A `hybrid_transform` of length one. With `by` it has a barycenter under each group's
#'   name, with the annotations that are constant in every group. [hybrid_points()] turns it into
#'   points, and [quantile()][quantile.hybrid_transform] gives its quantiles.
#' @inherit hybridwass-package references
#' @examples
#' set.seed(1)
#' x <- list(rnorm(200, mean = -5), rnorm(200, mean = 5, sd = 3))
#' center <- hybrid_barycenter(x)
#' center[[1]][c("mean", "covariance")]
#' @export
hybrid_barycenter <- function(x, weights = NULL, ...,
                              threads = getOption("hybridwass.threads", 2L), by = NULL) {
  study <- as_study(x, ..., threads = threads)
  weights <- match_by_name(weights, names(study$x), "weights")
  weights <- check_weights(weights, length(study$x))
  info <- sample_info(study$x)
  if (rlang::is_formula(by)) by <- toString(all.vars(by))
  found <- if (!is.null(by)) match_annotation(by, names(study$x), "by", info)
  groups <- as_groups(found$values %||% rep("barycenter", length(weights)))
  if (anyNA(groups)) {
    inform("Left out, for a missing group: {.val {first_few(names(study$x)[is.na(groups)])}}.")
  }
  members <- split(which(weights > 0), groups[weights > 0], drop = TRUE)
  if (length(members) == 0) fail("No sample with a group has a positive weight.")
  if (length(members) < nlevels(groups)) {
    inform("Left out, with all weights zero: {.val {setdiff(levels(groups), names(members))}}.")
  }
  shares <- lapply(unname(members), function(own) proportions(weights[own]))
  centers <- barycenters(transform_study(study), members, new_runtime(threads, "Averaging"), shares)
  if (!is.null(by)) {
    shared <- Filter(function(column) is_constant_within(column, members), info)
    centers$info <- stored_info(table_rows(shared, vapply(members, `[`, 1L, 1)))
  }
  centers
}

# A barycenter for each element of `members`, a named list of positions.
barycenters <- function(x, members, runtime, weights = NULL) {
  weights <- weights %||% lapply(lengths(members), check_weights, x = NULL)
  found <- cpp_barycenters(blocks_of(x), members, weights, runtime)
  warn_unconverged(found$converged)
  n <- vapply(members, function(i) sum(row_counts(x)[i]), 1)
  derived_transform(x, found$values, names(members), n, runtime)
}

barycenter_of_all <- function(x, runtime) {
  barycenters(x, list(all = seq_len(length(x))), runtime)
}

# Each sample's squared distance from its center, as samples by components. The
# default center is the barycenter of all.
scatter <- function(x, runtime, centers = NULL, cluster = rep(1L, length(x))) {
  centers <- centers %||% barycenter_of_all(x, runtime)
  squared <- vapply(components, function(component) {
    cpp_distances_to_centers(
      blocks_of(x, component), blocks_of(centers), cluster, runtime
    )
  }, double(length(x)))
  matrix(squared, ncol = 3, dimnames = list(NULL, components))
}

#' Turn a transform back into points
#'
#' The inverse of [hybrid_transform()]. It shows what an average distribution (barycenter) or a
#' cluster's centre looks like.
#'
#' The tangent shape gives one point for each reference point (atom). Averaging within atoms loses
#' some variance, so the points are then stretched, as little as possible, to
#' have exactly the stored mean and covariance (divisor \eqn{n}). The
#' permutation estimator's map is inverted only to first order, so its points
#' are approximate. The Gaussian shape gives 100 evenly spread normal
#' points, or four for each variable if that is more.
#'
#' The abundance shape gives 500 of its pooled rows, in the stored proportions and stretched in the
#' same way. With one variable, the marginal and quantile shapes give 200 quantiles, which the
#' quantile shape does not stretch. With more variables they have no inverse. The polynomial shape
#' never has one.
#'
#' Location, scale and shape are averaged separately, so the barycenter of positive, skewed samples
#' can have negative values in two or more variables. A message says when points lie well outside
#' the range of the data. To keep them within it, analyse logarithms.
#'
#' @inheritParams hybrid_dist
#' @returns A named list with a numeric matrix for each sample or barycenter.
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
  points <- lapply(x, shape_points, shape = shape_of(x), runtime = runtime)
  inform_of_range(points, x)
  flat <- names(x)[sample_moments(points, runtime)$rank < ranks_of(x)]
  if (length(flat) > 0) {
    warn(c(
      "The points of {.val {first_few(flat)}} span too few directions to have
       the full covariance.",
      i = "Use a shape with more atoms or landmarks."
    ))
  }
  points
}

# Matching the moments moves any point a little, so it may lie beyond the range by some `slack`, in
# standard deviations. A change of sign gets no slack.
inform_of_range <- function(points, x, slack = 0.1, rounding = 1e-8) {
  range <- range_of(x)
  spreads <- apply(variable_spreads(x), 1, max)
  reached <- t(apply(do.call(rbind, points), 2, base::range))
  outward <- rep(c(-1, 1), each = nrow(range))
  beyond <- outward * (reached - range) - rounding * (spreads + abs(range))
  flipped <- outward * range <= 0 & outward * reached > 0
  found <- which(beyond > slack * spreads * !flipped, arr.ind = TRUE)
  variables <- variable_labels(variables_in(x))[found[, 1]]
  if (length(variables) > 0) {
    inform(c(
      "Some points lie outside the range of the data in {.field {first_few(unique(variables))}}.",
      x = "{.field {variables[1]}} goes to {signif(reached[found][1], 3)}, and the data only to
           {signif(range[found][1], 3)}.",
      i = "Treat the tails with caution. With {.code shape = \"quantile\"}, a barycenter's quantiles
           stay in range. Or make skewed data more symmetric with {.arg prepare}."
    ), class = "hybridwass_range")
  }
}
