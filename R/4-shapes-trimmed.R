# The shape behind wasserstein_kmeans(): one variable's own quantile function,
# trimmed by `delta`, with an interval for every step of every sample. On its
# own, with location and scale weighted zero, it gives the exact distance.

#' @export
format.shape_trimmed <- function(x, ...) {
  paste0("exact quantiles", if (x$delta > 0) paste(", trimmed by", x$delta))
}

#' @export
shape_needs.shape_trimmed <- function(shape, variables) {
  if (length(variables) > 1) {
    fail(c(
      "Exact k-means needs one variable, but the samples have
       {length(variables)}.",
      i = "Choose one with {.arg vars}, or use {.fn hybrid_kmeans}."
    ))
  }
  list(fit = TRUE, pool = 0, draws = 0, numbers = length(shape$edges), revisit = TRUE)
}

#' @export
shape_fit.shape_trimmed <- function(shape, survey, variables, runtime) {
  count <- length(survey$samples)
  most <- limits$quantiles / count
  steps <- quantile_steps(survey, as_they_are(1, count), most)
  if (is.null(steps)) {
    fail(c(
      "The samples' quantile functions have more steps than the limit of
       {big_number(floor(most))} for {count_samples(count)}.",
      i = "Use {.code hybrid_kmeans(shape = \"marginal\")}, which keeps a grid."
    ))
  }
  inside <- steps > shape$delta & steps < 1 - shape$delta
  shape$edges <- c(shape$delta, sort(steps[inside]), 1 - shape$delta)
  shape
}

#' @export
shape_is_sound.shape_trimmed <- function(shape, d) {
  d == 1 && are_edges(shape$edges)
}

#' @export
shape_layout.shape_trimmed <- function(shape, d) {
  cells <- length(shape$edges) - 1
  list(block_layout(cells, weight = 1 / (1 - 2 * shape$delta), variable = rep(1, cells)))
}

#' @export
shape_has_own_units.shape_trimmed <- function(shape) TRUE

#' @export
shape_features.shape_trimmed <- function(shape, samples, moments, draws, runtime) {
  means <- cpp_marginal_means(samples, as_they_are(1, length(samples)), shape$edges, runtime)
  list(values = list(means * sqrt(diff(shape$edges))))
}

#' @export
shape_show.shape_trimmed <- function(shape, features, variables) {
  shape_show.shape_marginal(shape, features, variables)
}

#' @export
shape_points.shape_trimmed <- function(shape, triple, runtime) {
  quantile_points(triple$shape)
}

#' @export
shape_simulator.shape_trimmed <- function(shape, triple, runtime) {
  shape_simulator.shape_marginal(shape, triple, runtime)
}
