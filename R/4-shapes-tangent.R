#' The tangent shape
#'
#' The default shape in two or more variables. It describes a sample by the optimal transport map to
#' it from a few reference points, the *atoms*, that all samples share. This is also known as
#' linearized optimal transport. Pass the result as `shape` to [hybrid_transform()] or any function
#' that calls it.
#'
#' Let \eqn{S} be the [bures_barycenter()] of the samples' covariances, and \eqn{A_j} the linear map
#' that transports a normal distribution of covariance \eqn{S} to one of covariance \eqn{\Sigma_j}.
#' Write the transport map from the atoms \eqn{U_1, \ldots, U_m} to the centred sample \eqn{j} as
#' \eqn{A_j T_j}, so that \eqn{T_j} is what remains of it without location and scale. The average
#' shape is \eqn{\bar T = (\sum_j A_j)^{-1} \sum_j A_j T_j}, and the shape term is
#' \deqn{\frac{1}{m} \sum_s |A_j (T_j - \bar T)(U_s) - A_k (T_k - \bar T)(U_s)|^2.}
#' It is in each sample's own units, so two narrow samples stay close whatever wide ones join the
#' study. It is zero between samples that differ only by a shift and a common factor, if all do.
#'
#' Each atom is a random row of the pooled, standardized samples
#' \eqn{\tilde X = S^{1/2} \Sigma_j^{-1/2} (X - \mu_j)}, plus normal noise of covariance
#' \eqn{h^2 S}, where \eqn{h = (4 / ((d + 2) n))^{1 / (d + 4)}} for \eqn{n} pooled rows. Singular
#' matrices have pseudo-inverses.
#'
#' In up to five variables, so few atoms can trace curves and clumps in the data if they are placed
#' well. With data units and preconditioning, they are then moved to their own images in a pool of
#' \eqn{20 m} rows, each of which is standardized by \eqn{A_j^{-1}}.
#'
#' # Estimators
#'
#' * `"transport"` solves the semi-discrete optimal transport problem between the atoms and all of
#'   the sample's rows, exactly. An atom's image is the mean of the rows that are assigned to it
#'   (the barycentric projection).
#' * `"permutation"` is the paper's permutation smoothing. It matches \eqn{m}
#'   random rows to the atoms, and \eqn{T_j(U_s)} is the atom matched to the row
#'   nearest to \eqn{U_s}. Rows are drawn with replacement only if there are
#'   fewer than \eqn{m} or their masses differ. It reads only \eqn{m} rows, so
#'   it is noisy beyond two or three variables, and two copies of one sample get
#'   different maps.
#'
#' `shape = "paper"` is short for
#' `shape_tangent(estimator = "permutation", units = "standard")`. Its shape term is the paper's,
#' \eqn{\frac{1}{m} \sum_s |T_j(U_s) - T_k(U_s)|^2} with \eqn{S} the identity.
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
#' The paper transports the standardized rows, which changes the rows that go to each atom. With
#' preconditioning (Kuang and Tabak), the plan is the optimal one between the atoms and the centred
#' rows, and \eqn{A_j} is taken out afterwards. That is closer to the exact distance. Without it,
#' \eqn{A_j} is \eqn{\Sigma_j^{1/2} S^{-1/2}}. The two agree if \eqn{\Sigma_j} is a multiple of
#' \eqn{S}.
#'
#' `tangents` and `precondition` need the transport estimator and no pre-test. The package's
#' benchmarks, in the folder `bench` of the sources, give their error on real data.
#'
#' `pretest` and `tangents` need further passes over the rows, so files of over 20 MB in all are
#' read three or four times.
#'
#' @param m Whole number: how many atoms.
#' @param estimator `"transport"` or `"permutation"`.
#' @param units `"data"` measures each sample's shape in its own units, which are those of the
#'   location and scale terms. `"standard"` compares the samples at the identity covariance, as the
#'   paper does. The shape term is then negligible for data in the thousands, and dominates the
#'   distances for data in hundredths.
#' @param reference A numeric matrix of your own atoms, one in each row, in the
#'   space of \eqn{\tilde X}. It sets `m`.
#' @param repeats Whole number: how many subsamples the permutation estimator
#'   averages its map over.
#' @param neighbors Whole number: how many of the nearest rows the permutation
#'   estimator averages the matches of.
#' @param pretest A number between 0 and 1, the significance level of the pre-test, or `NULL` for
#'   none.
#' @param tangents Whole number: how many groups get atoms of their own.
#' @param precondition `TRUE` to transport the centred rows, and `FALSE` the standardized ones.
#'   `NULL` is `TRUE` in data units, with the transport estimator and no pre-test.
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
                          tangents = 1, precondition = NULL) {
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
    tangents = check_count(tangents)
  )
  precondition <- precondition %||% (shape$units == "data" && is_exact_transport(shape))
  shape$precondition <- check_flag(precondition)
  check_estimator_options(shape)
}

# Whether every sample's map is that of its own transport problem.
is_exact_transport <- function(shape) shape$estimator == "transport" && is.null(shape$pretest)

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
  if ((shape$tangents > 1 || shape$precondition) && !is_exact_transport(shape)) {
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
    if (x$precondition && x$units != "data") "preconditioned",
    if (!x$precondition && x$units == "data" && is_exact_transport(x)) "not preconditioned"
  ))
}

#' @export
shape_needs.shape_tangent <- function(shape, variables) {
  random <- is.null(shape$reference)
  tested <- !is.null(shape$pretest)
  subsamples <- shape$repeats * (shape$estimator == "permutation")
  list(
    fit = random || tested || shape$tangents > 1 || shape$units == "data",
    pool = if (random) shape$m else 0, rounds = pooled_rounds(shape, length(variables)),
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
  shape <- with_common_root(shape, survey, length(variables), runtime)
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
    shape$units != "data" || is_stored_matrix(shape$average, d, shape$m),
    is.null(shape$pretest) ||
      (is_number(shape$pretest) && is_stored_matrix(shape$default_map, d, shape$m))
  )
}

#' @export
shape_layout.shape_tangent <- function(shape, d) {
  tie <- if (is_exact_transport(shape)) rep(1, shape$m)
  list(block_layout(shape$m * d, 1 / shape$m, variable = rep(seq_len(d), shape$m), tie = tie))
}

#' @export
shape_has_own_units.shape_tangent <- function(shape) shape$units == "data"

#' @export
shape_features.shape_tangent <- function(shape, samples, moments, draws, runtime) {
  found <- tangent_maps(shape, samples, moments, draws, runtime)
  maps <- in_shape_units(shape, found$maps, moments, runtime)
  if (!is.null(shape$average)) maps <- maps - average_images(shape, moments$root, runtime)
  list(values = list(maps), skipped = found$skipped)
}

# The `average` holds the atoms' images at the identity covariance, a column each.
#' @export
shape_settle.shape_tangent <- function(shape, values, included, runtime) {
  if (!shape_has_own_units(shape)) {
    return(NextMethod())
  }
  colour <- function(factors, images) cpp_mapped_points(factors, matrix(images), runtime)
  factors <- colouring_factors(shape, values[[1]], runtime)
  maps <- if (is.null(shape$average)) values[[2]] else values[[2]] + colour(factors, shape$average)
  shares <- average_shares(shape, values[[1]], included, runtime)
  mean_of <- function(columns) matrix(mean_column(columns, shares, runtime), nrow(shape$root))
  shape$average <- pseudo_solve(mean_of(factors), mean_of(maps))
  list(shape = shape, values = list(values[[1]], maps - colour(factors, shape$average)))
}

#' @export
shape_show.shape_tangent <- function(shape, features, variables) {
  matrix(features[[1]], shape$m, byrow = TRUE, dimnames = list(NULL, variables))
}

#' @export
shape_points.shape_tangent <- function(shape, triple, runtime) {
  white <- white_images(shape, triple, runtime)
  # Permutation smoothing maps the sample to the reference, not the reverse. To
  # first order, the inverse moves each atom the opposite way.
  if (shape$estimator == "permutation") {
    white$images <- 2 * pseudo_solve(shape$root, shape$atoms) - white$images
  }
  match_moments(t(white$factor %*% white$images), triple, runtime)
}

# Each row is an image, plus normal noise for the variance that averaging took from it.
#' @export
shape_simulator.shape_tangent <- function(shape, triple, runtime) {
  white <- white_images(shape, triple, runtime)
  turn <- pseudo_solve(matrix_roots(triple$covariance, runtime)$root, white$factor)
  images <- scale(t(turn %*% white$images), scale = FALSE)
  lost <- matrix_roots(diag(ncol(images)) - crossprod(images) / shape$m, runtime)$root
  normal <- NextMethod()
  function(count) {
    images[sample.int(shape$m, count, replace = TRUE), , drop = FALSE] + normal(count) %*% lost
  }
}

# A triple's `images` of the atoms at the identity covariance, a column each, and the `factor` that
# gives them its own.
white_images <- function(shape, triple, runtime) {
  root <- matrix_roots(triple$covariance, runtime)$root
  factor <- matrix(colouring_factors(shape, matrix(root), runtime), nrow(root))
  images <- if (shape_has_own_units(shape)) {
    pseudo_solve(factor, t(triple$shape)) + shape$average
  } else {
    pseudo_solve(shape$root, t(triple$shape))
  }
  list(images = images, factor = factor)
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
