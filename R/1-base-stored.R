# Checks of objects that may have been saved, damaged or edited since they were
# made. Nothing reaches the core without them.

# Raise it when a stored layout changes: see CONTRIBUTING.md.
format_version <- 1L

# Refuses a stored `what` that has no format number, or a later one.
check_format <- function(x, what) {
  format <- if (is.list(x)) .subset2(x, "format")
  if (!is_number(format) || format < 1) fail_damaged(what)
  if (format > format_version) {
    fail(c(
      "This {what} was saved in format {format} by a newer hybridwass.",
      i = "This version reads up to format {format_version}. Update the package."
    ))
  }
}

fail_damaged <- function(what) {
  fail(c(
    "This {what} is damaged: its parts are missing or do not fit together.",
    i = "Compute it again from the samples, and do not edit it by hand."
  ))
}

# `test` may fail in any way on an object that is not what it claims.
check_stored <- function(x, what, test) {
  check_format(x, what)
  sound <- tryCatch(test, error = function(error) FALSE, warning = function(warning) FALSE)
  if (!isTRUE(sound)) fail_damaged(what)
  invisible(x)
}

# Far above any number that valid data give, and yet its square fits in a double.
largest_stored <- 1e120

# Whether `x` is a double matrix of this size and, unless `values` is off, within that bound.
is_stored_matrix <- function(x, rows, columns, values = TRUE) {
  is.double(x) && identical(dim(x), as.integer(c(rows, columns))) &&
    (!values || isTRUE(max(x) < largest_stored && min(x) > -largest_stored))
}

# As check_count() leaves it: one integer of at least 1.
is_count <- function(x, max = Inf) {
  is.integer(x) && length(x) == 1 && isTRUE(x >= 1 && x <= max)
}
