# A transform as a list of triples.

#' @export
length.hybrid_transform <- function(x) {
  length(x$triples$name)
}

#' @export
names.hybrid_transform <- function(x) {
  x$triples$name
}

#' @export
`names<-.hybrid_transform` <- function(x, value) {
  value <- as.character(value %||% seq_len(length(x)))
  if (length(value) != length(x) || anyNA(value)) {
    fail("The transform needs {length(x)} name{?s}, none of them missing.")
  }
  x$triples$name <- value
  if (is.matrix(x$shrinkage)) rownames(x$shrinkage) <- value
  x
}

#' @export
`[.hybrid_transform` <- function(x, i) {
  x <- check_transform(x, values = FALSE)
  i <- locate(i, names(x))
  with_triples(x, take_bundle(x$triples, i), table_rows(x$info, i))
}

#' @export
`[[.hybrid_transform` <- function(x, i) {
  one <- x[i]
  if (length(one) != 1) {
    fail(c("{.code [[} picks one sample.", i = "Use {.code [} for several."))
  }
  triple_of(one, 1)
}

#' @export
`[<-.hybrid_transform` <- function(x, i, value) {
  positions <- seq_len(length(x))
  replaced <- locate(i, names(x))
  both <- c(x, value)
  if (!length(value) %in% c(1, length(replaced))) {
    fail("{length(replaced)} sample{?s} cannot be replaced by {length(value)}.")
  }
  positions[replaced] <- length(x) + seq_len(length(value))
  stats::setNames(both[positions], names(x))
}

#' @export
`[[<-.hybrid_transform` <- function(x, i, value) {
  fail(c(
    "A triple cannot be edited or removed in place.",
    i = "Use {.code [} to pick samples, or to replace them with those of a transform."
  ))
}

# The jth triple as users see it.
triple_of <- function(x, j) {
  variables <- variable_labels(x$space$variables)
  values <- lapply(x$triples$values, function(block) block[, j])
  root <- matrix(values[[2]], length(variables), dimnames = list(NULL, variables))
  shape_triple(x$space$shape, extras = take_bundle(extras_of(x), j), list(
    mean = stats::setNames(values[[1]], variables),
    covariance = crossprod(root),
    shape = shape_show(x$space$shape, values[-(1:2)], variables)
  ))
}

#' @export
as.list.hybrid_transform <- function(x, ...) {
  x <- check_transform(x)
  stats::setNames(lapply(seq_len(length(x)), triple_of, x = x), names(x))
}

#' @export
c.hybrid_transform <- function(...) {
  parts <- lapply(list(...), function(part) {
    if (!is_transform(part)) {
      fail(c(
        "A transform can be joined only to transforms, not to {describe(part)}.",
        i = "Use {.fn predict} to transform new samples first."
      ))
    }
    check_transform(part)
  })
  for (part in parts) check_same_space(parts[[1]], part)
  removed <- lapply(parts, function(part) adjustment_of(part)$remove)
  if (length(unique(removed)) > 1) {
    fail(c(
      "Adjusted samples cannot be joined to others that are not, since they differ for that alone.",
      i = "Adjust the others with {.code predict(adjusted, others)}, or join them first."
    ))
  }
  if (any(vapply(parts, is_shrunk, TRUE))) parts[[1]]$shrunk <- TRUE
  if (any(vapply(parts, is_fitted, TRUE))) parts[[1]] <- mark_fitted(parts[[1]])
  info <- join_info(lapply(parts, sample_info))
  parts[[1]] <- widen_range(parts[[1]], do.call(cbind, lapply(parts, range_of)))
  width <- nrow(Find(length, lapply(parts, extras_of)))
  with_triples(parts[[1]], join_bundles(lapply(parts, joinable_triples, width)), info)
}

#' @export
sample_info.hybrid_transform <- function(x) shown_info(x$info, names(x))

#' @export
`sample_info<-.hybrid_transform` <- function(x, value) {
  x$info <- match_info(value, names(check_transform(x, values = FALSE)))
  x
}

#' @export
str.hybrid_transform <- function(object, ...) {
  utils::str(unclass(object), ...)
}
