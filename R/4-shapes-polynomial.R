#' The transformed-Gaussian shape
#'
#' Whitens each sample to mean zero and identity covariance, applies a nonlinear
#' map \eqn{\Phi}, and compares the results by their means and covariances:
#' \deqn{|\mu_{\Phi(\tilde X)} - \mu_{\Phi(\tilde Y)}|^2 +
#'   B^2(\Sigma_{\Phi(\tilde X)}, \Sigma_{\Phi(\tilde Y)}).}
#' With `depth` above one, those results are whitened and mapped again, and the
#' terms of all rounds are added.
#'
#' High powers are dominated by a sample's extreme values, so the term is noisy for small samples
#' and heavy tails, and is often far larger than the location and scale terms.
#' The number of monomials grows fast: at degree 4 it is 3 for one variable, 12
#' for two and 322 for seven. The limit is 500.
#'
#' @param degree Whole number, at least 2: \eqn{\Phi} is all monomials of degree
#'   2 to this.
#' @param depth Whole number: how many rounds of whitening and mapping.
#' @param map A function to use as \eqn{\Phi} instead. It takes a numeric matrix
#'   and returns one with a row of features for each of its rows.
#' @param units `"data"` multiplies the term by \eqn{\mathrm{tr}(S) / d}, where
#'   \eqn{S} is the [bures_barycenter()] of the samples' covariances, which gives it the units of
#'   the location and scale terms. `"standard"` leaves it as the paper has it.
#' @inherit shape_tangent return
#' @inherit hybridwass-package references
#' @family shapes
#' @examples
#' set.seed(1)
#' x <- list(a = rnorm(1000), b = rnorm(1000), coin = sample(c(-1, 1), 1000, TRUE))
#' hybrid_dist(x, shape = "polynomial")
#' hybrid_dist(x, shape = shape_polynomial(map = function(z) cbind(abs(z), cos(z))))
#' @export
shape_polynomial <- function(degree = 4, depth = 1, map = NULL,
                             units = c("data", "standard")) {
  if (!is.null(map) && !missing(degree)) {
    fail(c("{.arg map} replaces the monomials.", i = "Leave {.arg degree} out."))
  }
  new_shape(
    "polynomial",
    degree = check_count(degree, min = 2, max = 100),
    depth = check_count(depth, max = 20),
    map = freeze_function(map),
    units = check_choice(units, c("data", "standard"))
  )
}

#' @export
format.shape_polynomial <- function(x, ...) {
  paste0(
    if (is.null(x$map)) paste("polynomial of degree", x$degree) else "own map",
    if (x$depth > 1) paste(", depth", x$depth), ", ", x$units, " units"
  )
}

# How many features each round makes. A user's map is tried on a few rows.
feature_counts <- function(shape, variables, rows = 20) {
  counts <- length(variables)
  for (round in seq_len(shape$depth)) {
    d <- counts[round]
    count <- if (is.null(shape$map)) {
      choose(d + shape$degree, d) - d - 1
    } else {
      trial <- matrix(stats::qnorm(evenly_spread(rows * d)), rows, byrow = TRUE)
      ncol(map_rows(shape$map, trial, "trial", "map"))
    }
    check_limit(
      count, "features", "features",
      "Lower {.arg degree} or {.arg depth}, or use fewer variables."
    )
    counts <- c(counts, count)
  }
  counts[-1]
}

#' @export
shape_needs.shape_polynomial <- function(shape, variables) {
  counts <- shape$counts %||% feature_counts(shape, variables)
  list(
    fit = shape$units == "data", pool = 0, draws = 0, numbers = sum(counts + counts^2),
    screened = TRUE
  )
}

#' @export
shape_fit.shape_polynomial <- function(shape, survey, variables, runtime) {
  shape$counts <- feature_counts(shape, variables)
  shape$root <- common_root(shape$units, survey, length(variables), runtime)
  shape
}

#' @export
shape_is_sound.shape_polynomial <- function(shape, d) {
  all(
    is_count(shape$degree), is_count(shape$depth), rlang::is_string(shape$units),
    is_stored_matrix(shape$root, d, d), length(shape$counts) == shape$depth,
    is.function(shape$map) || identical(shape$counts, feature_counts(shape, character(d)))
  )
}

#' @export
shape_layout.shape_polynomial <- function(shape, d) {
  weight <- sum(shape$root^2) / d
  unlist(recursive = FALSE, lapply(shape$counts, function(count) {
    list(block_layout(count, weight), block_layout(count^2, weight, "bures"))
  }))
}

#' @export
shape_features.shape_polynomial <- function(shape, samples, moments, draws, runtime) {
  chain <- values <- list()
  for (count in shape$counts) {
    chain <- c(chain, list(list(mean = moments$mean, matrix = moments$inverse_root)))
    moments <- if (is.null(shape$map)) {
      cpp_monomial_moments(samples, chain, shape$degree, runtime)
    } else {
      mapped_moments(samples, chain, shape$map, count, runtime)
    }
    moments <- c(moments, cpp_roots(feature_covariances(moments, names(samples)), runtime))
    values <- c(values, unname(moments[c("mean", "root")]))
  }
  list(values = values)
}

# The moments of each sample after it is whitened and mapped once for each link of the `chain`.
mapped_moments <- function(samples, chain, map, count, runtime) {
  join_bundles(lapply(seq_along(samples), function(j) {
    rows <- samples[[j]]
    for (standard in chain) {
      white <- structure(standardize(rows, standard, j), mass = attr(rows, "mass"))
      rows <- map_rows(map, white, names(samples)[j], "map")
    }
    if (ncol(rows) != count) {
      fail(c(
        "{.arg map} gave {ncol(rows)} feature{?s} for sample
         {.val {names(samples)[j]}}, but {count} for other rows.",
        i = "It must always return the same columns."
      ))
    }
    cpp_moments(list(rows), runtime)
  }))
}

# A variance under this share of the squared mean is what rounding leaves of a constant.
constant_variance <- 1e-24

# Features that vary by rounding alone, as the square does on -1 and 1, are made
# constant. The next round would otherwise whiten that noise into a signal.
feature_covariances <- function(moments, names) {
  sizes <- colSums(abs(moments$covariance))
  huge <- !is.finite(sizes) | sizes > limits$magnitude^2
  if (any(huge)) {
    fail(c(
      "The features of sample {.val {names[huge][1]}} are too large to compute.",
      i = "Lower {.arg degree}, or remove that sample's outliers."
    ))
  }
  moments$covariance[, sizes < constant_variance * colSums(moments$mean^2)] <- 0
  moments$covariance
}

#' @export
shape_show.shape_polynomial <- function(shape, features, variables) {
  lapply(seq_len(shape$depth), function(round) {
    root <- matrix(features[[2 * round]], shape$counts[round])
    list(mean = features[[2 * round - 1]], covariance = crossprod(root))
  })
}

#' @export
shape_points.shape_polynomial <- function(shape, triple, runtime) {
  fail_no_inverse("polynomial", "a few moments do not determine a distribution")
}
