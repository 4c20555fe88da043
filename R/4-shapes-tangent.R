#' The tangent shape
#'
#' The default shape. It describes a sample by the optimal transport map to it from a few reference
#' points, the *atoms*, that all samples share. This is also known as linearized optimal transport.
#' Pass the result as `shape` to [hybrid_transform()] or any function that calls it.
#'
#' Sample \eqn{j} is first standardized to
#' \eqn{\tilde X = S^{1/2} \Sigma_j^{-1/2} (X - \mu_j)}, with a pseudo-inverse
#' if \eqn{\Sigma_j} is singular. Each of the atoms \eqn{U_1, \ldots, U_m} is a
#' random row of the pooled \eqn{\tilde X} plus normal noise of covariance
#' \eqn{h^2 S}, where \eqn{h = (4 / ((d + 2) n))^{1 / (d + 4)}} for \eqn{n}
#' pooled rows. With \eqn{T_j} the sample's map, the shape term is
#' \deqn{\frac{1}{m} \sum_s |T_j(U_s) - T_k(U_s)|^2.}
#'
#' # Estimators
#'
#' * `"transport"` solves the semi-discrete optimal transport problem between the atoms and all of
#'   the sample's rows, exactly. \eqn{T_j(U_s)} is the mean of the rows that are assigned to atom
#'   \eqn{s} (the barycentric projection).
#' * `"permutation"` is the paper's permutation smoothing. It matches \eqn{m}
#'   random rows to the atoms, and \eqn{T_j(U_s)} is the atom matched to the row
#'   nearest to \eqn{U_s}. Rows are drawn with replacement only if there are
#'   fewer than \eqn{m} or their masses differ. It reads only \eqn{m} rows, so
#'   it is noisy beyond two or three variables, and two copies of one sample get
#'   different maps.
#'
#' `shape = "paper"` is short for
#' `shape_tangent(estimator = "permutation", units = "standard")`.
#'
#' # The pre-test
#'
#' With `pretest`, a random \eqn{m} of each sample's standardized rows are first
#' compared with the atoms by [crossmatch_test()]. If a sample's p-value is above the significance
#' level, its transport problem is not solved. Under the permutation estimator its map
#' is the identity. Under the transport estimator it is the map of the pooled
#' rows (subsampled to 200 for each atom), since the identity would set it apart
#' from similar samples that were not skipped. `print()` and `summary()` of the
#' transform say which samples were skipped.
#'
#' At `m = 100`, a test takes as long as the transport of some 80,000 rows of two
#' variables. So it saves time only if the samples are larger than that, and most are skipped. It
#' makes the transform of normal samples 8 times faster at a million rows, 5 times slower
#' at 10,000, and 40 times slower at 100.
#'
#' # Local tangents
#'
#' The shape term is exact between a sample and the reference, and too large between
#' two samples that are alike but far from it. With `tangents = g`, k-means under
#' [shape_marginal()] first sorts the samples into `g` groups by their shape term. A
#' group's own atoms are the images of the common ones under the map of its pooled rows,
#' and its members are mapped from those. Atom \eqn{s} keeps its number, so maps of
#' different groups can still be compared. `predict()` uses the nearest group. Two
#' similar samples that fall into different groups may end up further apart than with one group.
#'
#' # Preconditioning
#'
#' Standardizing changes which rows optimal transport assigns to which atom. Kuang and Tabak's pair
#' of linear maps, \eqn{A} for the sample and \eqn{A^{-\top}} for the atoms, matches their
#' covariances without changing that. So with `precondition = TRUE` the transport plan is the
#' optimal one between the atoms and the centred sample. The Gaussian transport map from
#' \eqn{\Sigma_j} to \eqn{S} then removes the linear part of the result. This agrees with
#' standardizing if \eqn{\Sigma_j} is a multiple of \eqn{S}.
#'
#' `tangents` and `precondition` need the transport estimator and no pre-test. The package's
#' benchmarks, in `system.file("bench", package = "hybridwass")`, give their error on real data.
#'
#' `pretest` and `tangents` need further passes over the rows, so files of over 20 MB in all are
#' read three or four times.
#'
#' @param m Whole number: how many atoms.
#' @param estimator `"transport"` or `"permutation"`.
#' @param units `"data"` takes the common covariance \eqn{S} to be the [bures_barycenter()] of the
#'   samples' covariances, which gives the shape term the units of the location and scale terms.
#'   `"standard"` takes the identity, as the paper does. The shape term is then negligible for data
#'   in the thousands, and dominates the distances for data in hundredths.
#' @param reference A numeric matrix of your own atoms, one in each row, in the
#'   space of \eqn{\tilde X}. It sets `m`.
#' @param repeats Whole number: how many subsamples the permutation estimator
#'   averages its map over.
#' @param neighbors Whole number: how many of the nearest rows the permutation
#'   estimator averages the matches of.
#' @param pretest A number between 0 and 1, the significance level of the pre-test, or `NULL` for
#'   none.
#' @param tangents Whole number: how many groups get atoms of their own.
#' @param precondition `TRUE` to transport the centred rows, and not the standardized ones.
#' @returns A shape, of class `hybrid_shape`.
#' @references Verdinelli, I. and Wasserman, L. (2018). Hybrid Wasserstein
#'   distance and fast distribution clustering. arXiv:1812.11026.
#'
#'   Kuang, M. and Tabak, E. G. (2017). Preconditioning of optimal transport. *SIAM
#'   Journal on Scientific Computing* 39, A1793-A1810.
#' @family shapes
#' @examples
#' set.seed(1)
#' x <- list(normal = rnorm(500), skewed = rexp(500) - 1)
#' hybrid_dist(x, shape = shape_tangent(m = 50))
#' hybrid_dist(x, shape = "paper")
#' @export
shape_tangent <- function(m = 100, estimator = c("transport", "permutation"),
                          units = c("data", "standard"), reference = NULL,
                          repeats = 1, neighbors = 1, pretest = NULL,
                          tangents = 1, precondition = FALSE) {
  if (!is.null(reference)) {
    reference <- check_reference(reference, if (!missing(m)) m)
    m <- nrow(reference)
  }
  m <- check_count(m)
  check_limit(m, "atoms", "atoms", "Lower {.arg m}: 100 is usually enough.")
  shape <- new_shape(
    "tangent",
    m = m,
    estimator = check_choice(estimator, c("transport", "permutation")),
    units = check_choice(units, c("data", "standard")),
    reference = reference,
    repeats = check_count(repeats, max = 1000),
    neighbors = check_count(neighbors, max = m),
    pretest = if (!is.null(pretest)) check_pretest(pretest, m),
    tangents = check_count(tangents), precondition = check_flag(precondition)
  )
  check_estimator_options(shape)
}

check_reference <- function(reference, m) {
  if (is.numeric(reference) && is.null(dim(reference))) {
    reference <- matrix(reference)
  }
  reference <- check_values(check_matrix(reference), "reference")
  if (!is.null(m) && !isTRUE(m == nrow(reference))) {
    fail(c(
      "{.arg m} is {describe(m)}, but {.arg reference} has {nrow(reference)}
       row{?s}.",
      i = "Leave {.arg m} out."
    ))
  }
  reference
}

check_estimator_options <- function(shape) {
  if (shape$estimator == "transport" && shape$repeats * shape$neighbors > 1) {
    fail(c(
      "{.arg repeats} and {.arg neighbors} apply to permutation smoothing only.",
      i = "Add {.code estimator = \"permutation\"}, or leave them out."
    ))
  }
  refined <- shape$tangents > 1 || shape$precondition
  if (refined && (shape$estimator != "transport" || !is.null(shape$pretest))) {
    fail(c(
      "{.arg tangents} and {.arg precondition} need the transport estimator, and no pre-test.",
      i = "Leave out {.arg estimator} and {.arg pretest}."
    ))
  }
  shape
}

#' @export
format.shape_tangent <- function(x, ...) {
  paste(collapse = ", ", c(
    paste("tangent by", x$estimator), paste(x$m, "atoms"),
    paste(x$units, "units"),
    if (x$repeats > 1) paste(x$repeats, "repeats"),
    if (x$neighbors > 1) paste(x$neighbors, "neighbors"),
    if (!is.null(x$pretest)) paste("pre-test at", x$pretest),
    if (x$tangents > 1) paste(x$tangents, "tangents"),
    if (x$precondition) "preconditioned"
  ))
}

#' @export
shape_needs.shape_tangent <- function(shape, variables) {
  random <- is.null(shape$reference)
  tested <- !is.null(shape$pretest)
  subsamples <- shape$repeats * (shape$estimator == "permutation")
  list(
    fit = random || tested || shape$tangents > 1 || shape$units == "data",
    pool = if (random) shape$m else 0,
    draws = shape$m * if (tested) max(subsamples, 1) + 2 else subsamples,
    numbers = shape$m * length(variables), screened = TRUE, revisit = tested || shape$tangents > 1
  )
}

#' @export
shape_explanation.shape_tangent <- function(shape) {
  "Shape was measured by optimal transport to a common set of reference points (atoms)."
}

#' @export
shape_fit.shape_tangent <- function(shape, survey, variables, runtime) {
  shape$root <- common_root(shape$units, survey, length(variables), runtime)
  atoms <- if (is.null(shape$reference)) {
    draw_atoms(shape, survey, runtime)
  } else {
    align_sample(shape$reference, "reference", variables, "the data")
  }
  shape$atoms <- unname(t(atoms))
  if (!is.null(shape$pretest)) {
    shape$default_map <- if (shape$estimator == "transport") {
      pooled_map(shape, survey, survey$included, runtime)
    } else {
      shape$atoms
    }
  }
  if (shape$tangents > 1) shape$local <- fit_local_tangents(shape, survey, variables, runtime)
  shape
}

#' @export
shape_is_sound.shape_tangent <- function(shape, d) {
  all(
    is_count(shape$m), is_count(shape$repeats), is_count(shape$neighbors, shape$m),
    rlang::is_string(shape$estimator, c("transport", "permutation")),
    rlang::is_string(shape$units), rlang::is_bool(shape$precondition), is_count(shape$tangents),
    shape$tangents == 1 || are_sound_tangents(shape$local, shape, d),
    is_stored_matrix(shape$atoms, d, shape$m), is_stored_matrix(shape$root, d, d),
    is.null(shape$pretest) ||
      (is_number(shape$pretest) && is_stored_matrix(shape$default_map, d, shape$m))
  )
}

#' @export
shape_layout.shape_tangent <- function(shape, d) {
  tie <- if (shape$estimator == "transport" && is.null(shape$pretest)) rep(1, shape$m)
  list(block_layout(shape$m * d, 1 / shape$m, variable = rep(seq_len(d), shape$m), tie = tie))
}

#' @export
shape_features.shape_tangent <- function(shape, samples, moments, draws, runtime) {
  standard <- tangent_standardizers(shape, moments, runtime)
  if (shape$tangents > 1) {
    return(list(values = list(local_maps(shape, samples, moments, standard, runtime))))
  }
  skipped <- passes_pretest(shape, samples, standard, draws, runtime)
  if (!any(skipped)) {
    maps <- queued_maps(shape, samples, standard, runtime) %||%
      tangent_maps(shape, samples, standard, draws, runtime)
    return(list(values = list(maps)))
  }
  maps <- matrix(shape$default_map, length(shape$atoms), length(samples))
  if (!all(skipped)) {
    maps[, !skipped] <- tangent_maps(
      shape, samples[!skipped], take_bundle(standard, !skipped),
      take_bundle(draws, !skipped), runtime
    )
  }
  list(values = list(maps), skipped = skipped)
}

#' @export
shape_show.shape_tangent <- function(shape, features, variables) {
  matrix(features[[1]], shape$m, byrow = TRUE, dimnames = list(NULL, variables))
}

#' @export
shape_points.shape_tangent <- function(shape, triple, runtime) {
  images <- triple$shape
  # Permutation smoothing maps the sample to the reference, not the reverse. To
  # first order, the inverse moves each atom the opposite way.
  if (shape$estimator == "permutation") images <- 2 * t(shape$atoms) - images
  common <- crossprod(shape$root)
  colouring <- if (shape$precondition) {
    matrix(cpp_gaussian_maps(matrix(common), triple$covariance, runtime), nrow(common))
  } else {
    matrix_roots(common, runtime)$inverse_root %*% matrix_roots(triple$covariance, runtime)$root
  }
  match_moments(images %*% colouring, triple, runtime)
}

# Each row is an image, plus normal noise for the variance that averaging took from it.
#' @export
shape_simulator.shape_tangent <- function(shape, triple, runtime) {
  whitener <- matrix_roots(crossprod(shape$root), runtime)$inverse_root
  images <- scale(triple$shape, scale = FALSE) %*% whitener
  lost <- matrix_roots(diag(ncol(images)) - crossprod(images) / shape$m, runtime)$root
  normal <- NextMethod()
  function(count) {
    images[sample.int(shape$m, count, replace = TRUE), , drop = FALSE] + normal(count) %*% lost
  }
}

check_pretest <- function(pretest, m) {
  if (!is_number(pretest) || pretest <= 0 || pretest >= 1) {
    fail("{.arg pretest} must be a level between 0 and 1, such as 0.1,
          not {describe(pretest)}.")
  }
  check_limit(2 * m, "crossmatch", "rows in a cross-match test", "Lower {.arg m}.")
  need_package("rlemon", "for the pre-test")
  pretest
}
