# From a file's cells to a data frame: where the table starts, and what its columns are.

# How many lines the layout is judged by.
sniffed_lines <- 200

# The columns' `names`, the row at which the `body` starts, and whether there was
# a `header`.
find_layout <- function(cells, options) {
  top <- classify_cells(cells)
  filled <- top$filled
  if (length(filled) == 0) fail_empty()
  banner <- banner_rows(top, options)
  if (length(banner) > 0) {
    note_passed_over(cells[banner, 1], "text above the numbers", options)
    filled <- setdiff(filled, banner)
  }
  header <- if (isFALSE(options$header) || length(banner) > 0) {
    NA
  } else if (!is.null(options$skip) && isTRUE(options$header)) {
    filled[1]
  } else {
    find_header(top, options)
  }
  if (is.na(header)) {
    return(list(names = paste0("V", seq_len(ncol(cells))), body = filled[1], header = FALSE))
  }
  certain <- !is.null(options$skip) || names_wanted(cells, header, options)
  body <- filled[filled > max(header, pass_subheads(top, header, certain, options))]
  if (length(body) == 0) fail_empty()
  names <- cells[header, ]
  if (lacks_first_name(cells, header, body, options)) names <- c("", names)[seq_along(names)]
  list(names = as_asked_for(names, options$wanted), body = body[1], header = TRUE)
}

# The lines of text above a table of numbers that has no header. Each has one cell, where the table
# has at least three: one name over two columns is more likely a column with decimal commas.
banner_rows <- function(top, options) {
  sizes <- rowSums(top$cells != "")[top$filled]
  start <- match(TRUE, sizes > 1)
  first <- top$filled[start]
  plain <- !isTRUE(options$header) && isTRUE(sizes[start] > 2) &&
    !any(top$words[first, top$measured]) && sum(top$measured) > 2 &&
    !any(names_wanted(top$cells, top$filled[seq_len(start)], options))
  if (plain) top$filled[seq_len(start - 1)]
}

# Which `cells` are `numbers` or `words`, which rows are `filled`, which of them are `late`
# enough to be data, and which columns are `measured`.
classify_cells <- function(cells) {
  numbers <- matrix(looks_numeric(cells), nrow(cells))
  words <- !numbers & !is_missing_text(cells)
  filled <- which(rowSums(cells != "") > 0)
  late <- utils::tail(filled, ceiling(length(filled) / 2))
  late <- prefer(late, cumsum(rowSums(numbers))[late] > 0)
  measured <- colSums(numbers[late, , drop = FALSE]) > colSums(words[late, , drop = FALSE])
  list(
    cells = cells, numbers = numbers, words = words, filled = filled, late = late,
    measured = measured
  )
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

# The header's row, or NA if the data start at once.
find_header <- function(top, options) {
  filled <- top$filled
  if (!any(top$measured)) {
    return(if (is.null(options$clues)) filled[1] else header_of_text(top))
  }
  words <- rowSums(top$words[, top$measured, drop = FALSE])
  data <- rowSums(top$numbers[, top$measured, drop = FALSE]) > words
  used <- colSums(top$cells[top$late, , drop = FALSE] != "") > 0
  sizes <- rowSums(top$cells[, used, drop = FALSE] != "")
  # A title such as "Run,12" has a number, but is narrower than the table.
  start <- filled[data[filled] & sizes[filled] >= stats::median(sizes[top$late])][1]
  above <- filled[filled < start & !(data[filled] & sizes[filled] < sum(used))]
  rows <- above[rowSums(top$words[above, , drop = FALSE]) > 0]
  if (length(rows) == 0) {
    return(first_row_header(top, options))
  }
  # A column of row names has no name, and a first row of data may lack its numbers.
  sizes <- sizes + (top$cells[, 1] == "" & used[1])
  rows <- prefer(rows, names_wanted(top$cells, rows, options))
  rows <- prefer(rows, words[rows] > 0)
  rows <- rows[sizes[rows] == max(sizes[rows])]
  rows <- prefer(rows, rowSums(top$numbers[rows, , drop = FALSE]) == 0)
  rows <- prefer(rows, names_wanted(top$cells, rows, options, fold = identity))
  choose_header(top, rows, options)
}

# In a table with no numbers, the first row that is not a narrow title. A header that is just one
# cell short may stand over row names.
header_of_text <- function(top) {
  sizes <- rowSums(top$cells != "")
  widths <- attr(top$cells, "widths") %||% Inf
  over_names <- top$cells[, 1] == "" | (widths == sizes & c(sizes[-1], 0) > 0)
  match(TRUE, sizes > max(sizes) / 2 | (sizes == max(sizes) - 1 & sizes > 0 & over_names))
}

# Whether each row has a column name that the user gave, once `fold` has changed both.
names_wanted <- function(cells, rows, options, fold = tolower) {
  wanted <- fold(tidy_text(options$wanted))
  vapply(rows, function(row) any(wanted %in% fold(cells[row, ])), TRUE)
}

# The first row is mostly numbers, which may yet be names, or a title such as "Run,12,2024".
first_row_header <- function(top, options) {
  first <- top$filled[1]
  second <- top$filled[2]
  if (names_wanted(top$cells, first, options)) {
    return(first)
  }
  if (is.null(options$skip) && !is.na(second) && names_every_column(top, second)) {
    if (!names_wanted(top$cells, second, options)) fail_two_headers(first, second)
    return(second)
  }
  if (any(top$words[first, top$measured]) || isTRUE(options$header)) first else NA
}

# Whether the row has a name, and not a unit, over each column of numbers.
names_every_column <- function(top, row) {
  all(top$words[row, top$measured]) && sum(top$words[row, ]) > 1 &&
    may_be_subhead(top, row) && !is_subhead(top, row, above = NULL)
}

# Of `rows` that fit equally well, those above the header are titles, and those below it
# describe its columns or are data.
choose_header <- function(top, rows, options) {
  if (!is.null(c(options$skip, options$clues))) rows <- rows[1]
  is_below <- function(row) {
    row > rows[1] && (is_subhead(top, row, rows[rows < row]) || lacks_measurements(top, row))
  }
  rows <- rows[!vapply(rows, is_below, TRUE)]
  row <- max(rows)
  if ((row - 1) %in% rows) fail_two_headers(row - 1, row)
  row
}

fail_two_headers <- function(first, second) {
  fail(c(
    "Lines {first} and {second} could each be the header.",
    i = "Set {.arg skip} to the number of lines above the header."
  ))
}

are_row_names <- function(column) {
  whole <- if (is.numeric(column)) is_whole(column) else !any(grepl("^-?[0-9]*[.,][0-9]+$", column))
  whole && !anyDuplicated(column)
}

# Whether the columns of these `names` are read as text: all of a sheet, those that tell the samples
# of a long table apart, and its codes.
stays_text <- function(names, options) {
  isTRUE(options$untyped) | tolower(names) %in% tolower(options$text) | are_codes_in(names, options)
}

# Whether each column is a long table's code, such as `mouse`, which may not survive as numbers.
are_codes_in <- function(names, options) {
  if (is.null(options$text)) {
    return(FALSE)
  }
  vapply(names, is_code_name, TRUE) & !tolower(names) %in% tolower(options$wanted)
}

# The `columns` that are text may still be numbers. An untyped table remembers its `sep`.
build_table <- function(columns, layout, options, sep) {
  names(columns) <- c(without_guards(layout$names), character(length(columns)))[seq_along(columns)]
  if (all(vapply(columns, is.character, TRUE))) {
    blank <- Reduce(`&`, lapply(columns, `==`, ""))
    columns <- lapply(columns, `[`, !blank)
  }
  columns <- name_columns(drop_statistics(columns, options, sep), layout$header, options)
  text <- stays_text(names(columns), options)
  columns[text] <- lapply(columns[text], function(cells) replace(cells, cells %in% c("", "NA"), NA))
  unread <- !text & vapply(columns, is.character, TRUE)
  columns[unread] <- parse_columns(columns[unread], options$dec, sep)
  for (k in which(are_codes_in(names(columns), options))) {
    if (are_numbers(unique(columns[[k]]))) {
      columns[[k]] <- by_value(columns[[k]], function(cells) {
        typed_numbers(cells, names(columns)[k], evident_mark(cells, sep), sep)
      })
    }
  }
  if (!isTRUE(options$untyped)) columns[] <- lapply(columns, without_guards)
  structure(list2DF(columns), sep = if (isTRUE(options$untyped)) sep)
}

# Drops the unnamed columns that are empty or row names, and refuses others.
name_columns <- function(columns, header, options) {
  empty <- vapply(columns, function(column) is.character(column) && all(column == ""), TRUE)
  columns <- columns[!(empty & (names(columns) == "" | !header))]
  if (length(columns) > 1 && names(columns)[1] %in% c("", "Unnamed: 0")) {
    dropped <- are_row_names(columns[[1]]) && is.null(options$clues)
    if (dropped) columns <- columns[-1] else names(columns)[1] <- "V1"
  }
  unnamed <- which(names(columns) == "")[1]
  if (!is.na(unnamed)) {
    row <- which(columns[[unnamed]] != "")[1]
    fail(c(
      "Column {unnamed} has no name in the header, but has a value in data row {row}.",
      i = "Name the column, or correct that row. If commas are decimal marks, set
           {.code sep = \";\"}.",
      i = if (isTRUE(row > 1)) "If the table only starts there, set {.arg skip} to the lines above."
    ))
  }
  columns
}
