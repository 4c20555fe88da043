# Where a table starts, judged from a matrix of the cells at the top of a file.

fail_empty <- function() {
  fail(c("It has no rows of data.", i = "Remove the file, or export it again."))
}

# The columns' `names`, the row at which the `body` starts, and whether there was
# a `header`.
find_layout <- function(cells, options) {
  filled <- which(rowSums(cells != "") > 0)
  if (length(filled) == 0) fail_empty()
  header <- if (isFALSE(options$header)) {
    NA
  } else if (!is.null(options$skip) && isTRUE(options$header)) {
    filled[1]
  } else {
    find_header(cells, filled, options)
  }
  if (is.na(header)) {
    return(list(names = paste0("V", seq_len(ncol(cells))), body = filled[1], header = FALSE))
  }
  if (header == max(filled)) fail_empty()
  body <- filled[filled > header]
  names <- cells[header, ]
  if (lacks_first_name(cells, header, body, options)) names <- c("", names)[seq_along(names)]
  list(names = as_asked_for(names, options$wanted), body = body[1], header = TRUE)
}

# A name that the user copied from the file still has the spaces that tidy_text() changed.
as_asked_for <- function(names, wanted) {
  asked <- match(names, tidy_text(wanted))
  replace(names, !is.na(asked), wanted[asked[!is.na(asked)]])
}

# write.table() gives its column of row names no cell in the header. One column with
# decimal commas looks just the same.
lacks_first_name <- function(cells, header, body, options) {
  widths <- attr(cells, "widths")
  if (is.null(widths) || any(widths[body] <= widths[header])) {
    return(FALSE)
  }
  numbered <- all(looks_numeric(cells[body, 1]))
  doubtful <- numbered && attr(cells, "sep") == "," && is.null(options$sep) &&
    (widths[header] == 1 || any(cells[body, 1] != seq_along(body)))
  !doubtful && all(cells[body, widths[header] + 1] != "") && are_row_names(cells[body, 1])
}

find_header <- function(cells, filled, options) {
  numbers <- matrix(looks_numeric(cells), nrow(cells))
  words <- !numbers & !is_missing_text(cells)
  late <- utils::tail(filled, ceiling(length(filled) / 2))
  measured <- colSums(numbers[late, , drop = FALSE]) > colSums(words[late, , drop = FALSE])
  if (!any(measured)) {
    return(filled[1])
  }
  data <- rowSums(numbers[, measured, drop = FALSE]) > rowSums(words[, measured, drop = FALSE])
  used <- colSums(cells[late, , drop = FALSE] != "") > 0
  sizes <- rowSums(cells[, used, drop = FALSE] != "")
  # A title such as "Run,12" has a number, but is narrower than the table.
  start <- filled[data[filled] & sizes[filled] >= stats::median(sizes[late])][1]
  above <- filled[filled < start & !(data[filled] & sizes[filled] < sum(used))]
  candidates <- above[rowSums(words[above, , drop = FALSE]) > 0]
  if (length(candidates) == 0) {
    return(first_row_header(cells, filled[1], any(words[filled[1], measured]), options))
  }
  # A column of row names has no name, and a first row of data may lack its numbers.
  sizes <- sizes + (cells[, 1] == "" & used[1])
  candidates <- prefer(candidates, names_wanted(cells, candidates, options))
  candidates <- prefer(candidates, rowSums(words[candidates, measured, drop = FALSE]) > 0)
  candidates <- candidates[sizes[candidates] == max(sizes[candidates])]
  choose_header(prefer(candidates, rowSums(numbers[candidates, , drop = FALSE]) == 0), options)
}

prefer <- function(rows, better) {
  if (any(better)) rows[better] else rows
}

# Whether each row has a column name that the user gave.
names_wanted <- function(cells, rows, options) {
  wanted <- tolower(tidy_text(options$wanted))
  vapply(rows, function(row) any(wanted %in% tolower(cells[row, ])), TRUE)
}

# The first row is mostly numbers, which may yet be names.
first_row_header <- function(cells, row, has_words, options) {
  if (has_words || names_wanted(cells, row, options) || isTRUE(options$header)) row else NA
}

choose_header <- function(rows, options) {
  if (!is.null(options$skip)) rows <- rows[1]
  row <- max(rows)
  if ((row - 1) %in% rows) {
    fail(c(
      "Lines {row - 1} and {row} could each be the header.",
      i = "Set {.arg skip} to the number of lines above the header, and remove any
           line of units below it."
    ))
  }
  row
}

are_row_names <- function(column) {
  whole <- if (is.numeric(column)) is_whole(column) else !any(grepl("^-?[0-9]*[.,][0-9]+$", column))
  whole && !anyDuplicated(column)
}

# A data frame from the body's columns, of which those that are text may still be
# numbers.
build_table <- function(columns, layout, options, sep) {
  names(columns) <- c(layout$names, character(length(columns)))[seq_along(columns)]
  if (all(vapply(columns, is.character, TRUE))) {
    blank <- Reduce(`&`, lapply(columns, `==`, ""))
    columns <- lapply(columns, `[`, !blank)
  }
  columns <- name_columns(columns, layout$header)
  text <- tolower(names(columns)) %in% tolower(options$text)
  columns[text] <- lapply(columns[text], function(cells) replace(cells, cells %in% c("", "NA"), NA))
  unread <- !text & vapply(columns, is.character, TRUE)
  columns[unread] <- parse_columns(columns[unread], options$dec, sep)
  list2DF(columns)
}

# Drops the unnamed columns that are empty or row names, and refuses others.
name_columns <- function(columns, header) {
  empty <- vapply(columns, function(column) is.character(column) && all(column == ""), TRUE)
  columns <- columns[!(empty & (names(columns) == "" | !header))]
  if (length(columns) > 1 && names(columns)[1] %in% c("", "Unnamed: 0")) {
    if (are_row_names(columns[[1]])) columns <- columns[-1] else names(columns)[1] <- "V1"
  }
  unnamed <- which(names(columns) == "")[1]
  if (!is.na(unnamed)) {
    fail(c(
      "Column {unnamed} has no name in the header, but has a value in data row
       {which(columns[[unnamed]] != '')[1]}.",
      i = "Name the column, or mend that row. If commas are decimal marks, set
           {.code sep = \";\"}."
    ))
  }
  columns
}
