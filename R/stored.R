# Checks of objects that may have been saved, damaged or edited since they were
# made. Nothing reaches the core without them.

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

# `values = FALSE` skips the scan of every number, where none goes to the core.
check_transform <- function(x, values = TRUE) {
  check_stored(x, "transform", {
    check_component_weights(x$weights)
    d <- length(x$space$variables)
    all(
      identical(names(x$weights), components), is.character(x$space$variables), is.list(x$input),
      is_number(x$deflation), is_sound_preparation(x$space$preparation, d),
      shape_is_sound(x$space$shape, d),
      are_sound_triples(x$triples, space_layout(x$space), values)
    )
  })
}

are_sound_triples <- function(triples, layout, values) {
  count <- length(triples$name)
  is_sound <- function(block, layout) {
    is_number(layout$weight) && layout$weight >= 0 &&
      is_stored_matrix(block, layout$width, count, values)
  }
  all(
    count > 0, is.character(triples$name), is.double(triples$n),
    lengths(triples[names(triples) != "values"]) == count,
    is.finite(triples$n), triples$n > 0, is.integer(triples$rank),
    is.logical(triples$skipped), is.double(triples$effective %||% 1),
    is.na(triples$effective) | triples$effective > 0,
    length(triples$values) == length(layout),
    mapply(is_sound, triples$values, layout)
  )
}

is_stored_matrix <- function(x, rows, columns, values = TRUE) {
  is.double(x) && identical(dim(x), as.integer(c(rows, columns))) &&
    (!values || isTRUE(max(x) < 1e120 && min(x) > -1e120))
}

is_sound_preparation <- function(preparation, d) {
  spreads <- preparation$spreads %||% rep(1, d)
  is.character(preparation$variables) && is.function(preparation$fun %||% identity) &&
    is_stored_matrix(cbind(spreads), d, 1) && all(spreads > 0)
}

# Each sample and each merge but the last is joined once, and after it is made.
check_tree <- function(x) {
  check_stored(x, "tree", {
    count <- length(x$order)
    nodes <- c(-count:-1, seq_len(count - 2))
    all(
      identical(sort(as.integer(x$merge)), nodes), x$merge < row(x$merge), ncol(x$merge) == 2,
      setequal(x$order, seq_len(count)), length(x$height) == count - 1, is.finite(x$height)
    )
  })
}

is_count <- function(x, max = Inf) {
  is.integer(x) && length(x) == 1 && isTRUE(x >= 1 && x <= max)
}
