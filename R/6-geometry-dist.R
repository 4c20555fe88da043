#' The hybrid Wasserstein distance
#'
#' A fast approximation of the 2-Wasserstein (optimal transport) distance between whole samples, in
#' the data's units. The squared distance \eqn{H^2} is the sum of three terms, called location,
#' scale and shape:
#' \deqn{H^2 = |\mu_j - \mu_k|^2 + B^2(\Sigma_j, \Sigma_k) +
#'   |\mathrm{shape}_j - \mathrm{shape}_k|^2.}
#' The first compares the means. The second compares the covariances, and \eqn{B} is
#' [bures_dist()]. The last is that of [shape_tangent()], unless you choose another `shape`. In one
#' variable the terms are those of [shape_quantile()], which add up to the exact distance.
#'
#' \eqn{H} is symmetric and obeys the triangle inequality. Two different samples can have the same
#' summary in [hybrid_transform()], and so be at distance zero: it is a pseudo-metric.
#'
#' @inheritParams hybrid_transform
#' @param y Further samples, in any form that `x` takes, or `NULL`. If neither
#'   is a transform they are transformed together. If one is, the other is transformed with the
#'   same reference, as by `predict()`. Use that for samples too large for memory.
#' @param component `"all"`, or `"location"`, `"scale"` or `"shape"` for the
#'   square root of that term alone, its weight included. The three squares add up to
#'   \eqn{H^2}.
#' @param ... Further arguments, which must be named. An existing transform accepts only
#'   `component_weights` and `trim`.
#'   * Those of [hybrid_transform()] say how to compare the samples: `shape`, `prepare`, `rescale`,
#'     `component_weights` and `trim`.
#'   * Those of [as_samples()] say how to read the samples: `group`, `vars`, `mass`, `weighting`,
#'     `na`, `info` and `population`; `assay` and `dimred` for a single-cell object; and
#'     `compensate` for a `flowSet`. A `predict()` method for new samples takes only these.
#' @param debias `TRUE` to subtract what sampling noise adds to each distance, so that samples from
#'   the same distribution are close whatever their sizes. See [hybridwass-noise].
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
hybrid_dist <- function(x, y = NULL, component = c("all", "location", "scale", "shape"),
                        shape = NULL, ..., prepare = NULL,
                        threads = getOption("hybridwass.threads", 2L), debias = FALSE) {
  component <- check_choice(component, c("all", components))
  wanted <- if (component == "all") components else component
  check_flag(debias)
  runtime <- new_runtime(threads, "Measuring distances")
  riders_for <- function(fit) if (debias) noise_riders(fit)
  if (!is.null(y)) {
    pair <- transform_pair(
      x, y, shape, ...,
      prepare = prepare, threads = threads, riders_for = riders_for
    )
    return(cross_table(pair, wanted, debias, runtime))
  }
  study <- as_study(x, shape, ..., prepare = prepare, threads = threads)
  check_dist_size(length(study$x))
  inform_of_one(length(study$x))
  fit <- fit_study(study)
  placed <- place_study(fit, riders_for(fit))
  x <- placed$x
  noise <- if (debias) noise_to_remove(x, measured_noise(placed, runtime), runtime)
  attributes <- dist_attributes(names(x), "hybrid")
  distances <- cpp_pairwise_distances(blocks_of(x, wanted), attributes, runtime)
  done <- 0
  for (i in if (debias) seq_len(length(x) - 1)) {
    own <- done + seq_len(length(x) - i)
    distances[own] <- without_noise(distances[own], noise, i, seq(i + 1, length(x)), wanted)
    done <- done + length(own)
  }
  distances
}

# What hybrid_dist() returns for the result of transform_pair().
cross_table <- function(pair, wanted, debias, runtime) {
  distances <- cross_distances(pair$x, pair$y, runtime, wanted)
  if (debias) {
    noise <- noise_to_remove(c(pair$x, pair$y), measured_noise(pair$placed, runtime), runtime)
    columns <- length(pair$x) + col(distances)
    distances[] <- without_noise(distances, noise, row(distances), columns, wanted)
  }
  as_cross_table(distances, names(pair$x), names(pair$y))
}

cross_distances <- function(x, y, runtime, wanted = components) {
  cpp_cross_distances(blocks_of(x, wanted), blocks_of(y, wanted), runtime)
}

# The same as the `blocks` against themselves, at half the cost.
distance_matrix <- function(blocks, runtime) {
  count <- ncol(blocks[[1]]$values)
  table <- matrix(0, count, count)
  table[lower.tri(table)] <- cpp_pairwise_distances(blocks, list(), runtime)
  table + t(table)
}
