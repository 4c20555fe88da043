#' The inverse hyperbolic sine (arcsinh) transformation, for cytometry
#'
#' Makes the function `asinh(x / cofactor)`, for the `prepare` argument of [hybrid_transform()] and
#' of every function that calls it. The transformation is nearly linear for values smaller than the
#' cofactor, negative ones included, and nearly logarithmic for larger ones. It is several times
#' faster than R's own [asinh()], and agrees with it up to rounding error.
#'
#' The usual cofactors are 5 for mass cytometry, 150 for conventional flow cytometry, and some
#' thousands for spectral flow cytometry.
#'
#' @param cofactor One positive number, or one for each variable. Those are matched by name if they
#'   have names, and otherwise by position.
#' @returns A function of a numeric matrix, data frame or vector `x`. With `inverse = TRUE` it gives
#'   `cofactor * sinh(x)`, which turns results such as [hybrid_points()] back into the data's units.
#' @examples
#' arcsinh <- prepare_asinh(c(CD4 = 5, CD8 = 150))
#' arcsinh
#' rows <- cbind(CD4 = c(-3, 0, 1000), CD8 = c(20, 150, 1e5))
#' arcsinh(rows)
#' arcsinh(arcsinh(rows), inverse = TRUE)
#'
#' hybrid_transform(list(a = rows, b = 2 * rows), prepare = arcsinh)
#' @export
prepare_asinh <- function(cofactor = 5) {
  valid <- is.numeric(cofactor) && length(cofactor) > 0 && all(is.finite(cofactor), cofactor > 0)
  if (!valid) fail("{.arg cofactor} must be positive numbers, not {describe(cofactor)}.")
  if (anyDuplicated(names(cofactor)) || "" %in% names(cofactor)) {
    fail("{.arg cofactor} must have a different name for each number, or none.")
  }
  cofactor <- stats::setNames(as.double(cofactor), names(cofactor))
  # The cofactor is part of the code, so the function carries nothing when it is saved. Saved ones
  # call scaled_asinh() by that name.
  fun <- rlang::new_function(
    formals(function(x, inverse = FALSE) NULL),
    call("scaled_asinh", quote(x), cofactor, quote(inverse)), topenv()
  )
  structure(fun, cofactor = cofactor, class = c("hybrid_asinh", "function"))
}

scaled_asinh <- function(x, cofactor, inverse) {
  if (is.data.frame(x)) {
    if (nrow(x) > 0) x[] <- as.data.frame(scaled_asinh(as.matrix(x), cofactor, inverse))
    return(x)
  }
  if (!is.numeric(x)) fail("{.arg x} must be numbers, not {describe(x)}.")
  if (!is.matrix(x)) {
    return(replace(x, TRUE, scaled_asinh(matrix(x), cofactor, inverse)))
  }
  cofactors <- cofactors_for(x, cofactor)
  if (check_flag(inverse)) {
    return(sinh(x) * rep(cofactors, each = nrow(x)))
  }
  if (!is.double(x)) storage.mode(x) <- "double"
  cpp_scaled_asinh(x, cofactors, without_progress(new_runtime()))
}

cofactors_for <- function(x, cofactor) {
  if (is.null(names(cofactor)) || is.null(colnames(x))) {
    if (!length(cofactor) %in% c(1, ncol(x))) {
      fail(c(
        "There are {length(cofactor)} cofactors for {ncol(x)} variable{?s}.",
        i = "Give one for all, or one for each."
      ))
    }
    return(rep_len(cofactor, ncol(x)))
  }
  found <- match_names(colnames(x), names(cofactor), paths = FALSE)
  if (anyNA(found)) {
    fail(c(
      "There is no cofactor for {.val {first_few(colnames(x)[is.na(found)])}}.",
      i = "Name one after each variable, or choose the variables with {.arg vars}."
    ))
  }
  cofactor[found]
}

#' @export
format.hybrid_asinh <- function(x, ...) {
  cofactor <- attr(x, "cofactor")
  values <- vapply(cofactor, format, "", scientific = FALSE)
  if (length(cofactor) == 1 && is.null(names(cofactor))) {
    return(paste0("asinh(x / ", values, ")"))
  }
  if (!is.null(names(cofactor))) values <- paste(values, "for", names(cofactor))
  paste("asinh(x / cofactor), with cofactors of", listed(values, Inf))
}

#' @export
print.hybrid_asinh <- function(x, ...) {
  say("{format(x)}")
  invisible(x)
}
