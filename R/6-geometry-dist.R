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
#' @param debias `TRUE` to take off what sampling noise adds to each distance, so that
#'   samples of one law are near zero whatever their sizes. See [hybridwass-noise].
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
                        ..., threads = getOption("hybridwass.threads", 2L), debias = FALSE) {
  component <- check_choice(component, c("all", components))
  wanted <- if (component == "all") components else component
  check_flag(debias)
  runtime <- new_runtime(threads, "Measuring distances")
  riders_for <- function(fit) if (debias) noise_riders(fit)
  if (!is.null(y)) {
    pair <- transform_pair(x, y, ..., threads = threads, riders_for = riders_for)
    return(cross_table(pair, wanted, debias, runtime))
  }
  study <- as_study(x, ..., threads = threads)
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
