# Data frames whose columns may be matrices, such as survival times. Base R's shortcuts count the
# cells of those, and lose their class unless its package is loaded.

new_table <- function(columns, rows = NROW(columns[[1]])) {
  structure(as.list(columns), class = "data.frame", row.names = .set_row_names(rows))
}

# Whether the column has one plain value in each row.
is_plain_column <- function(column) is.atomic(column) && is.null(dim(column))

table_rows <- function(table, i) {
  if (length(table) > 0) new_table(lapply(table, column_rows, i))
}

column_rows <- function(column, i) {
  if (is.data.frame(column)) {
    return(column[i, , drop = FALSE])
  }
  if (is.matrix(column)) like_column(unclass(column)[i, , drop = FALSE], column) else column[i]
}

like_column <- function(values, model) {
  kept <- setdiff(names(attributes(model)), c("dim", "dimnames"))
  attributes(values)[kept] <- attributes(model)[kept]
  values
}

# One table from several. Columns that some lack are NA there.
join_tables <- function(tables) {
  names <- unique(unlist(lapply(tables, names)))
  rows <- vapply(tables, nrow, 1L)
  new_table(rows = sum(rows), lapply(stats::setNames(nm = names), function(name) {
    join_columns(lapply(unname(tables), `[[`, name), rows, name)
  }))
}

# The `pieces` have so many `rows` each, or are NULL. Pieces of several types become text.
join_columns <- function(pieces, rows, name) {
  known <- !vapply(pieces, function(piece) all(is.na(piece)), TRUE)
  model <- Find(Negate(is.null), prefer(pieces, known))
  pieces[!known] <- lapply(rows[!known], function(count) {
    column_rows(model, rep(NA_integer_, count))
  })
  if (length(unique(lapply(pieces, ncol))) > 1) {
    fail(c(
      "The annotation {.field {name}} has different numbers of columns in the parts to join.",
      i = "Rename or remove it in one of them."
    ))
  }
  if (is.matrix(model)) {
    return(like_column(do.call(rbind, lapply(pieces, unclass)), model))
  }
  kinds <- vapply(pieces, function(piece) class(piece)[1], "")
  kinds <- sub("integer", "numeric", sub("factor", "character", kinds))
  if (any(kinds != kinds[1])) pieces <- lapply(pieces, as.character)
  if (is.data.frame(model)) {
    return(join_tables(pieces))
  }
  do.call(rbind, lapply(pieces, function(piece) list2DF(list(values = piece))))$values
}

# Whether each column repeats an earlier one, in its name and in every value.
is_copy <- function(table) {
  first <- match(names(table), names(table))
  vapply(seq_along(table), function(k) k > first[k] && identical(table[[k]], table[[first[k]]]), NA)
}

# Whole numbers keep every digit.
key_text <- function(key) {
  key <- without_int64(key, as.character)
  if (is.numeric(key) && is_whole(key[!is.na(key)])) sprintf("%.0f", key) else paste(key)
}
