# A collection of samples, and its list-like methods.

new_samples <- function(samples, labels = NULL) {
  structure(samples, labels = labels, class = "hybrid_samples")
}

sample_sizes <- function(samples) {
  vapply(samples, nrow, 1L, USE.NAMES = FALSE)
}

# The row weights of one sample, summing to one.
row_shares <- function(sample) {
  check_weights(attr(sample, "mass"), nrow(sample))
}

#' @export
`[.hybrid_samples` <- function(x, i) {
  i <- locate(i, names(x))
  kept <- attributes(x)
  kept$names <- names(x)[i]
  kept$labels <- kept$labels[i, , drop = FALSE]
  `attributes<-`(unclass(x)[i], kept)
}

#' @export
`[[.hybrid_samples` <- function(x, i, ...) {
  .subset2(x, if (rlang::is_string(i)) match_names(i, names(x)) else i)
}

#' @export
c.hybrid_samples <- function(...) {
  as_samples(do.call(c, lapply(unname(list(...)), as_sample_list)))
}

#' @export
as.list.hybrid_samples <- function(x, ...) {
  `attributes<-`(x, list(names = names(x)))
}

#' @export
print.hybrid_samples <- function(x, ...) {
  say("{count_samples(length(x))} of {describe_range(sample_sizes(x))} rows")
  say_variables(variables_of(x[[1]]))
  say("Samples: {.val {first_few(names(x))}}")
  invisible(x)
}

#' @export
summary.hybrid_samples <- function(object, ...) {
  sizes <- data.frame(sample = names(object), rows = sample_sizes(object))
  labels <- attr(object, "labels")
  labels <- labels[setdiff(names(labels), names(sizes))]
  if (length(labels) == 0) sizes else cbind(sizes, labels, row.names = NULL)
}

say_variables <- function(variables) {
  say("{length(variables)} variable{?s}:
       {first_few(variable_labels(variables), 12)}")
}

describe_range <- function(x) {
  paste(big_number(unique(range(x))), collapse = " to ")
}

# The positions that a subscript picks.
locate <- function(i, names) {
  positions <- seq_along(names)
  if (!missing(i)) {
    flagged <- if (is.logical(i) && !anyDuplicated(names)) match_names(names, rlang::names2(i))
    if (length(flagged) > 0 && !anyNA(flagged)) i <- i[flagged]
    positions <- if (is.character(i) || is.factor(i)) match_names(paste(i), names) else positions[i]
  }
  if (anyNA(positions) || length(positions) == 0) {
    fail(c(
      "The subscript must pick at least one sample, and only ones that exist.",
      i = "The {length(names)} sample{?s} {?is/are} {.val {first_few(names)}}."
    ))
  }
  positions
}
