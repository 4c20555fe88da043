# Numbers as people and spreadsheets write them.

is_missing_text <- function(text) {
  text %in% c("", "NA", "na", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null")
}

# Digits and marks, whichever of them is the decimal one.
looks_numeric <- function(text) {
  number <- "[.,]?[0-9][0-9.,' \u00a0\u202f\u2019]*([eE][-+]?[0-9]+)?|[Ii]nf"
  grepl(paste0("^[-+\u2212]?(", number, ")$"), text, perl = TRUE)
}

# Numbers such as 1,234 that `mark` may split into thousands.
grouped_by <- function(mark) {
  sprintf("^[-+\u2212]?[1-9][0-9]{0,2}([%s][0-9]{3})+$", mark)
}

# The decimal mark that the cells prove, or NA if they allow both or neither.
evident_mark <- function(cells, sep) {
  numbers <- cells[looks_numeric(cells)]
  last_mark <- sub("^.*([.,])[^.,]*$|^.*$", "\\1", numbers, perl = TRUE)
  unsure <- grepl(paste0(grouped_by("."), "|", grouped_by(",")), numbers, perl = TRUE)
  # A date such as 01.02.2024 repeats its mark, and proves nothing.
  repeated <- grepl("([.,]).*\\1", numbers, perl = TRUE) &
    !grepl("[.].*,|,.*[.]", numbers, perl = TRUE)
  proven <- setdiff(last_mark[!unsure & !repeated], "")
  if (length(proven) == 0 && all(last_mark[unsure] == usual_mark(sep))) proven <- usual_mark(sep)
  if (length(proven) == 1) proven else NA
}

# The decimal mark is usually a comma if semicolons separate the cells, and otherwise a point.
usual_mark <- function(sep) if (sep == ";") "," else "."

# Text columns, of which those that hold only numbers become numeric. `dec` is
# judged on the columns that are mostly numbers.
parse_columns <- function(columns, dec, sep) {
  numeric <- vapply(columns, is_mostly_numeric, TRUE)
  dec <- dec %||% evident_mark(unlist(columns[numeric], use.names = FALSE), sep)
  if (is.na(dec)) fail_mark(columns[numeric])
  columns[numeric] <- lapply(columns[numeric], parse_numbers, dec)
  columns
}

is_mostly_numeric <- function(column) {
  cells <- unique(column)
  all(is_missing_text(cells)) || mean(looks_numeric(cells[!is_missing_text(cells)])) >= 0.5
}

# A matrix of the columns' numbers, with NA for any other cell. A percent sign is ignored.
numbers_in <- function(columns, dec, sep) {
  text <- vapply(columns, is.character, TRUE)
  cells <- unlist(Filter(is_mostly_numeric, columns[text]), use.names = FALSE)
  commas <- identical(dec %||% evident_mark(as.character(cells), sep), ",")
  columns[text] <- lapply(columns[text], by_value, function(cells) {
    suppressWarnings(as.double(parse_numbers(sub(" ?%$", "", cells), if (commas) "," else ".")))
  })
  do.call(cbind, lapply(unname(columns), as.double))
}

# Words for the first number that matches `pattern`, or NULL.
example_cell <- function(columns, pattern) {
  cells <- lapply(columns, function(column) column[looks_numeric(column) & grepl(pattern, column)])
  first <- which(lengths(cells) > 0)[1]
  if (!is.na(first)) {
    cli::format_inline("{.val {cells[[first]][1]}} in column {.val {names(first)}}")
  }
}

fail_mark <- function(columns) {
  fail(c(
    "Its decimal mark could be a point or a comma.",
    x = "It has {c(example_cell(columns, '[.]'), example_cell(columns, ','))}.",
    i = "Set {.code dec = \".\"} or {.code dec = \",\"}."
  ))
}

# If any cell is not a number the column stays text, with its numbers written as R
# writes them, so that a later error can point to that cell.
parse_numbers <- function(column, dec) {
  thousands <- paste0("[", setdiff(c(".", ","), dec), "' \u00a0\u202f\u2019]")
  plain <- sub("\u2212", "-", column)
  grouped <- grepl(
    sprintf("^[-+]?[1-9][0-9]{0,2}(%s[0-9]{3})+([%s][0-9]*)?$", thousands, dec), plain
  )
  plain[grouped] <- gsub(thousands, "", plain[grouped])
  valid <- grepl(
    sprintf("^[-+]?([0-9]+[%1$s]?[0-9]*|[%1$s][0-9]+|[Ii]nf)([eE][-+]?[0-9]+)?$", dec), plain
  )
  column[valid] <- sub(",", ".", plain[valid], fixed = TRUE)
  missing <- is_missing_text(column)
  column[missing] <- NA
  if (all(valid | missing)) {
    return(as.double(column))
  }
  # R would read 1.5 as a number where commas are decimal. Quotes keep it text.
  misleading <- !valid & reads_as_number(column)
  replace(column, misleading, sQuote(column[misleading], FALSE))
}

# Whether R itself would take each value for a number.
reads_as_number <- function(values) {
  !is.na(suppressWarnings(as.numeric(as.character(values))))
}
