# Tables of counts, histograms and densities.

# Whether `x` holds values with their frequencies. A table of counts whose rows or columns
# are not numbers is a matrix like any other.
is_tally <- function(x) {
  if (!is.table(x)) {
    return(inherits(x, c("histogram", "density")))
  }
  length(dim(x)) == 1 || all(numbered_margins(x))
}

# For each dimension of a table, whether its levels are numbers.
numbered_margins <- function(x) {
  vapply(seq_along(dim(x)), FUN.VALUE = TRUE, function(k) {
    levels <- dimnames(x)[[k]]
    !is.null(levels) && identical(is.na(level_values(levels)), is.na(levels))
  })
}

# The number that each level stands for. That of an interval from cut() is its middle.
level_values <- function(levels) {
  end <- function(which) suppressWarnings(as.numeric(sub("^[[(](.*),(.*)[])]$", which, levels)))
  end("\\1") / 2 + end("\\2") / 2
}

# The values of a table(), hist() or density(), with their frequencies as masses.
tally_rows <- function(x, name) {
  if (!is.table(x)) {
    return(tallied(cbind(x[["mids"]] %||% x[["x"]]), x[["counts"]] %||% x[["y"]]))
  }
  values <- lapply(dimnames(x), level_values)
  text <- unlist(dimnames(x))[!is.finite(unlist(values))]
  if (length(values) == 0 || !all(is.na(text))) {
    fail(c(
      "Sample {.val {name}} is a table of values that are not finite numbers:
       {.val {first_few(text)}}.",
      i = "Tabulate numbers. If the counts are themselves the values, pass {.fn as.vector} of it."
    ))
  }
  rows <- unname(as.matrix(expand.grid(unname(values))))
  if (ncol(rows) > 1 && all(rlang::names2(values) != "")) colnames(rows) <- names(values)
  tallied(rows, as.vector(x))
}

# The mark says that these rows are not observations, whatever their masses.
tallied <- function(rows, mass) {
  structure(rows, mass = structure(mass, tallied = TRUE))
}

# A row of a table has lost its class, and cannot be told from named values.
warn_of_counts <- function(tables) {
  are_counts <- function(x) {
    values <- if (is.integer(x) && !is.object(x) && !is.null(names(x))) level_values(names(x))
    length(values) > 1 && isTRUE(all(diff(values) > 0)) && any(values != seq_along(values))
  }
  if (is.null(Find(Negate(are_counts), tables))) {
    warn(c(
      "The samples look like tables of counts, but the counts are taken as the measurements.",
      i = "Pass each through {.fn as.table} if they are counts, and {.fn unname} if not."
    ))
  }
}
