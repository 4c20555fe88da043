#' Distance and average of covariance matrices
#'
#' The Bures distance is the 2-Wasserstein distance between centred normal distributions:
#' \deqn{B^2(A, B) = \mathrm{tr}(A) + \mathrm{tr}(B) -
#'   2\,\mathrm{tr}((A^{1/2} B A^{1/2})^{1/2}).}
#' The average (barycenter) minimizes \eqn{\sum_j w_j B^2(V, \Sigma_j)}. It is the fixed
#' point of
#' \deqn{V \leftarrow V^{-1/2} (\sum_j w_j (V^{1/2} \Sigma_j V^{1/2})^{1/2})^2
#'   V^{-1/2}.}
#' The iteration uses Anderson acceleration. It stops when a step moves the square root of \eqn{V}
#' by under \eqn{10^{-10}} of its size, or with a warning after 1,000 steps. Both functions accept
#' singular matrices.
#'
#' @param a,b Symmetric, positive semi-definite numeric matrices of one size. A
#'   single number is a variance. Variables with the same names are matched by name.
#' @param covariances A list of such matrices, or an array with one in each
#'   slice of its third dimension.
#' @param weights A numeric weight for each matrix, or `NULL` for equal ones.
#' @returns `bures_dist()` returns \eqn{B}, not squared. `bures_barycenter()`
#'   returns a matrix, with the attributes `iterations` and `converged`.
#' @references Alvarez-Esteban, P. C., del Barrio, E., Cuesta-Albertos, J. A.
#'   and Matran, C. (2016). A fixed-point approach to barycenters in Wasserstein
#'   space. *Journal of Mathematical Analysis and Applications* 441, 744-762.
#' @examples
#' bures_dist(diag(c(1, 4)), diag(c(9, 4)))
#'
#' bures_barycenter(lapply(split(iris[1:2], iris$Species), cov))
#' @export
bures_dist <- function(a, b) {
  runtime <- new_runtime(1)
  roots <- covariance_roots(list(a, b), c("a", "b"), runtime)
  cpp_pairwise_distances(root_blocks(roots), list(), runtime)
}

#' @rdname bures_dist
#' @export
bures_barycenter <- function(covariances, weights = NULL) {
  if (length(dim(covariances)) == 3) covariances <- as_sample_list(covariances)
  if (!is.list(covariances) || length(covariances) == 0) {
    fail("{.arg covariances} must be a list of one or more matrices,
          not {describe(covariances)}.")
  }
  runtime <- new_runtime(1, "Averaging")
  labels <- sprintf("covariances[[%d]]", seq_along(covariances))
  roots <- covariance_roots(covariances, labels, runtime)
  if (!is.null(names(covariances))) weights <- match_by_name(weights, names(covariances), "weights")
  found <- root_barycenter(roots, weights, runtime)
  structure(
    crossprod(matrix(found$root, sqrt(nrow(roots)))),
    dimnames = if (!is.null(colnames(covariances[[1]]))) {
      rep(list(colnames(covariances[[1]])), 2)
    },
    iterations = found$iterations, converged = found$converged
  )
}

# The checked covariances' roots, a column each, in the first one's order of variables.
covariance_roots <- function(covariances, labels, runtime) {
  covariances <- Map(check_covariance, covariances, labels)
  sizes <- vapply(covariances, nrow, 1L)
  odd <- which(sizes != sizes[1])[1]
  if (!is.na(odd)) {
    fail(c(
      "{.arg {labels[odd]}} has {sizes[odd]} row{?s}, but {.arg {labels[1]}} has
       {sizes[1]}.",
      i = "Give covariances of the same variables."
    ))
  }
  variables <- variables_of(covariances[[1]])
  covariances <- lapply(covariances, function(x) {
    order <- if (anyNA(variables)) NA else match_names(variables, variables_of(x), paths = FALSE)
    if (anyNA(order)) x else x[order, order]
  })
  cpp_roots(matrix(unlist(covariances), sizes[1]^2), runtime)$root
}

check_covariance <- function(x, arg) {
  if (is_number(x)) x <- as.matrix(without_int64(x))
  x <- check_matrix(x, arg)
  check_limit(ncol(x), "variables", "variables", "Use fewer variables.")
  size <- max(abs(x), 0)
  if (size != 0 && abs(log(size)) > 2 * log(limits$magnitude)) {
    fail(c(
      "The entries of {.arg {arg}} are outside the limits of 1e-200 and 1e200.",
      i = "Change their units."
    ))
  }
  slack <- sqrt(.Machine$double.eps) * size
  valid <- length(x) > 0 && nrow(x) == ncol(x) && all(abs(x - t(x)) <= slack) &&
    min(eigen(x, symmetric = TRUE, only.values = TRUE)$values) >= -slack
  if (!valid) {
    fail(c(
      "{.arg {arg}} is not a covariance matrix.",
      i = "It must be square and symmetric, with no negative eigenvalue."
    ))
  }
  (x + t(x)) / 2
}
