#' The hybrid Wasserstein distance
#'
#' The distance \eqn{H} between two samples is the root of three terms, called
#' location, scale and shape:
#' \deqn{H^2 = |\mu_j - \mu_k|^2 + B^2(\Sigma_j, \Sigma_k) +
#'   \frac{1}{m} \sum_s |T_j(U_s) - T_k(U_s)|^2.}
#' \eqn{B} is [bures_dist()], and the last term is that of [shape_tangent()].
#' \eqn{H} approximates the 2-Wasserstein distance, and is in the data's units.
#'
#' \eqn{H} is symmetric and obeys the triangle inequality. With finitely many
#' atoms two different samples can share a triple, so it is a pseudo-metric.
#'
#' @inheritParams hybrid_transform
#' @param y Further samples, in any form that `x` takes, or `NULL`. If neither
#'   is a transform they are transformed together. If one is, the other is
#'   placed in its space, which is the way for samples too large for memory.
#' @param component `"all"`, or `"location"`, `"scale"` or `"shape"` for the
#'   root of that term alone, its weight included. The three squares add up to
#'   \eqn{H^2}.
#' @param ... Passed to [hybrid_transform()] and [as_samples()].
#' @returns \eqn{H}, not squared: a [dist] object. With `y`, a matrix with a row
#'   for each sample of `x`, or one number if both are single samples.
#' @inherit hybridwass-package references
#' @examples
#' set.seed(1)
#' x <- list(a = rnorm(200), b = rnorm(200, mean = 3), c = rexp(200) - 1)
#' triples <- hybrid_transform(x)
#' hybrid_dist(triples)
#' hybrid_dist(triples, component = "shape")
#'
#' hybrid_dist(x$a, x$b)
#' @export
hybrid_dist <- function(x, y = NULL,
                        component = c("all", "location", "scale", "shape"),
                        ..., threads = getOption("hybridwass.threads", 2L)) {
  component <- check_choice(component, c("all", components))
  wanted <- if (component == "all") components else component
  runtime <- new_runtime(threads, "Measuring distances")
  if (is.null(y)) {
    x <- transform_for_table(x, ..., threads = threads)
    attributes <- dist_attributes(names(x), "hybrid")
    return(cpp_pairwise_distances(blocks_of(x, wanted), attributes, runtime))
  }
  pair <- transform_pair(x, y, ..., threads = threads)
  check_table_size(length(pair$x), length(pair$y))
  distances <- cross_distances(pair$x, pair$y, runtime, wanted)
  as_cross_table(distances, names(pair$x), names(pair$y))
}

# A list that is too long is refused before it is transformed.
transform_for_table <- function(x, ...) {
  if (is.list(x) && !is.data.frame(x)) check_dist_size(length(x))
  x <- hybrid_transform(x, ...)
  check_dist_size(length(x))
  x
}

cross_distances <- function(x, y, runtime, wanted = components) {
  cpp_cross_distances(blocks_of(x, wanted), blocks_of(y, wanted), runtime)
}

dist_attributes <- function(labels, method) {
  list(
    Size = length(labels), Labels = labels, Diag = FALSE, Upper = FALSE,
    method = method, class = "dist"
  )
}

as_cross_table <- function(distances, rows, columns) {
  if (length(distances) == 1) {
    return(distances[[1]])
  }
  dimnames(distances) <- list(rows, columns)
  distances
}

# Two collections, as transforms in one space.
transform_pair <- function(x, y, ..., threads) {
  options <- rlang::dots_list(..., .named = NULL)
  for_input <- rlang::names2(options) %in% input_arguments
  input <- options[for_input]
  transform <- function(x) {
    rlang::inject(hybrid_transform(x, !!!options[!for_input], threads = threads))
  }
  place <- function(x, model) {
    rlang::inject(predict(model, x, !!!input, threads = threads))
  }
  if (is_transform(x)) {
    x <- transform(x)
    return(list(x = x, y = place(y, x)))
  }
  if (is_transform(y)) {
    y <- transform(y)
    return(list(x = place(x, y), y = y))
  }
  pair <- rlang::inject(sample_pair(x, y, !!!input))
  both <- transform(c(pair$x, pair$y))
  list(x = both[seq_along(pair$x)], y = both[-seq_along(pair$x)])
}

# Two lists of samples, in memory and with the same columns.
sample_pair <- function(x, y, ...) {
  x <- as.list(as_samples(x, ...))
  y <- align_to(as.list(as_samples(y, ...)), variables_of(x[[1]]), "`x`")
  list(x = x, y = y)
}
