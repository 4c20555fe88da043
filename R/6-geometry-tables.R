# Tables of distances: dist objects, and matrices of `x` by `y`.

dist_attributes <- function(labels, method) {
  list(
    Size = length(labels), Labels = labels, Diag = FALSE, Upper = FALSE,
    method = method, class = "dist"
  )
}

# Names the matrix, or unwraps it if it has one entry.
as_cross_table <- function(distances, rows, columns) {
  if (length(distances) == 1) {
    return(distances[[1]])
  }
  dimnames(distances) <- list(rows, columns)
  distances
}

# All the `samples` of a table of distances, of which `rows` come from x.
sample_table <- function(x, y, ...) {
  hints <- list(prepare = "This distance takes the rows as they are, so transform them first.")
  check_dots(..., .allowed = input_arguments, .hints = hints)
  if (is.null(y)) {
    x <- as_samples(x, ...)
    check_dist_size(length(x))
    inform_of_one(length(x))
    return(list(samples = as.list(x), rows = length(x)))
  }
  pair <- sample_pair(x, y, ...)
  list(samples = c(pair$x, pair$y), rows = length(pair$x))
}

# The largest product of two row counts that a sample_table() asks for.
largest_pair <- function(pairs) {
  sizes <- as.double(sample_sizes(pairs$samples))
  if (pairs$rows == length(sizes)) {
    return(prod(utils::tail(c(0, sort(sizes)), 2)))
  }
  max(sizes[seq_len(pairs$rows)]) * max(sizes[-seq_len(pairs$rows)])
}

# The core's distances for a sample_table(), as a dist or a cross table.
as_pair_table <- function(distances, pairs, method) {
  names <- names(pairs$samples)
  if (pairs$rows == length(names)) {
    attributes(distances) <- dist_attributes(names, method)
    return(distances)
  }
  rows <- seq_len(pairs$rows)
  as_cross_table(matrix(distances, pairs$rows), names[rows], names[-rows])
}

check_dist <- function(x, arg = rlang::caller_arg(x)) {
  count <- attr(x, "Size")
  valid <- is.numeric(x) && is_number(count) && length(x) == choose(count, 2) &&
    all(is.finite(x)) && all(x >= 0)
  if (!valid) {
    fail("{.arg {arg}} must hold a finite distance, zero or more, for each pair
          of samples.")
  }
  check_several(x, count)
}

dist_labels <- function(x) {
  as.character(attr(x, "Labels") %||% seq_len(attr(x, "Size")))
}

# as.matrix(x)[rows, columns], without the whole matrix.
dist_columns <- function(x, columns, rows = seq_len(attr(x, "Size"))) {
  count <- as.double(attr(x, "Size"))
  values <- vapply(columns, function(column) {
    low <- pmin(rows, column)
    position <- (low - 1) * (count - low / 2) + pmax(rows, column) - low
    ifelse(rows == column, 0, x[pmax(position, 1)])
  }, double(length(rows)))
  matrix(values, length(rows))
}
