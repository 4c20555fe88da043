# Results for many samples are nested lists whose leaves have a column, or an
# entry, for each sample. These take them apart and put them together.

take_columns <- function(x, i) {
  if (is.list(x)) {
    return(lapply(x, take_columns, i))
  }
  if (is.matrix(x)) x[, i, drop = FALSE] else x[i]
}

bind_columns <- function(parts) {
  first <- parts[[1]]
  if (length(parts) == 1) {
    return(first)
  }
  if (is.list(first)) {
    first[] <- lapply(seq_along(first), function(k) {
      bind_columns(lapply(parts, `[[`, k))
    })
    return(first)
  }
  do.call(if (is.matrix(first)) cbind else c, unname(parts))
}
