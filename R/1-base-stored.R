# What objects are checked with, since they may have been saved, damaged or edited.

# Raise it when a stored layout changes: see CONTRIBUTING.md.
format_version <- 2L

# Refuses a stored `what` whose `format` is no number, or a later one than this version writes.
check_format <- function(format, what) {
  if (!is_number(format) || format < 1) fail_damaged(what)
  if (format > format_version) {
    fail(c(
      "This {what} was saved in format {format} by a newer hybridwass.",
      i = "This version reads up to format {format_version}. Update the package."
    ))
  }
  format
}

fail_damaged <- function(what) {
  fail(c(
    "This {what} is damaged: its parts are missing or do not fit together.",
    i = "Compute it again from the samples, and do not edit it by hand."
  ))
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
