# A table becomes a CSV file.

# In UTF-8, with text in quotes and an empty cell for a missing value. A `sheet` keeps every digit
# of its numbers, and the spelling of text that a reader would take for numbers.
write_csv <- function(table, path, sheet = FALSE) {
  columns <- Map(csv_column, table, names(table), sheet)
  # A header is one line.
  names(columns) <- with_guards(make.unique(gsub("[\r\n]+", " ", as_utf8(names(table))), "_"))
  suspendInterrupts(data.table::fwrite(
    columns, path,
    quote = TRUE, sep = ",", dec = ".", eol = "\n", logical01 = FALSE, showProgress = FALSE
  ))
  # data.table writes whole lines at a time, so any loss takes the end of a line with it.
  text <- unlist(Filter(is.character, columns), use.names = FALSE)
  broken <- text[grepl("\n", text, fixed = TRUE)]
  lines <- 1 + nrow(table) + count_line_ends(charToRaw(paste(broken, collapse = "")))
  check_written(count_line_ends(read_bytes(path)) == lines, path)
}

csv_column <- function(column, name, sheet) {
  if (inherits(column, "POSIXct")) {
    return(format(column, "%Y-%m-%dT%H:%M:%SZ", tz = "UTC"))
  }
  if (is.numeric(column)) {
    exact <- is.double(column) && (sheet || needs_all_digits(column))
    return(if (exact) exact_text(column) else column)
  }
  if (is.logical(column)) {
    return(column)
  }
  with_guards(column, sheet && would_be_respelt(as_utf8(column), name))
}

count_line_ends <- function(bytes) length(grepRaw("\n", bytes, fixed = TRUE, all = TRUE))

# Whether 15 significant digits would round a whole number, or keep under nine of the spread.
needs_all_digits <- function(values) {
  ends <- range(values)
  max(abs(ends)) >= min(1e15, 1e6 * diff(ends))
}

# Text that reads as the very same numbers, and is short where it can be. The numbers themselves,
# if their usual 15 digits will do.
exact_text <- function(values) {
  text <- replace(sprintf("%.15g", values), is.na(values), NA)
  long <- which(abs(values) >= 1e15 & abs(values) < 2^63)
  inexact <- which(as.double(text) != values)
  text[inexact] <- sprintf("%.17g", values[inexact])
  text[long] <- sprintf("%.0f", values[long])
  if (length(c(long, inexact)) > 0) text else values
}

would_be_respelt <- function(cells, name) {
  cells <- unique(tidy_text(cells[!is_gap(cells)]))
  column <- new_table(stats::setNames(list(cells), name))
  column <- structure(column, sep = ",", written = TRUE)
  typed <- tryCatch(quietly(with_types(column, NULL, "")), hybridwass_dates = function(error) NULL)
  !identical(as.character(typed[[1]]), cells)
}
