# Sheets that describe a study, such as its samples or its markers.

# From a table or the path of one, a function that gives a data frame. A file's column `key`
# stays text, and so does `everything` if asked. The `clues` are words that it should hold.
as_sheet <- function(x, arg, clues) {
  if (rlang::is_string(x)) {
    if (!file.exists(x) || dir.exists(x)) {
      fail(c("{.arg {arg}} is {.file {x}}, which is no file.", i = "Check the spelling."))
    }
    options <- list(header = TRUE, told = new.env(parent = emptyenv()), clues = clues)
    return(function(key = NULL, everything = FALSE) {
      naming_file(x, read_sheet_file(x, key, everything, options))
    })
  }
  if (!is.data.frame(x) && !is.matrix(x) && !inherits(x, "DataFrame")) {
    fail("{.arg {arg}} must be a data frame or the path of a sheet, not {describe(x)}.")
  }
  function(key = NULL, everything = FALSE) as.data.frame(x, optional = TRUE)
}

read_sheet_file <- function(path, key, everything, options) {
  options$text <- key
  table <- read_table(path, options)
  if (true_format(path) == "rds") {
    return(table)
  }
  options$text <- names(table)
  text <- suppressWarnings(read_table(path, options))
  if (everything) {
    return(text)
  }
  # A number would lose the zeros of a code such as 007.
  coded <- vapply(text, function(cells) any(grepl("^0[0-9]", cells)), TRUE)
  options$text <- c(key, names(text)[coded])
  if (any(coded)) table <- suppressWarnings(read_table(path, options))
  typed <- setdiff(names(Filter(is.character, table)), key)
  table[typed] <- lapply(table[typed], typed_text)
  table
}

# Blank cells are missing, and a column of truth values or of ISO dates gets its type.
typed_text <- function(cells) {
  cells[cells %in% c("", "NA")] <- NA
  given <- cells[!is.na(cells)]
  if (all(toupper(given) %in% c("TRUE", "FALSE"))) {
    return(as.logical(toupper(cells)))
  }
  dates <- if (all(grepl("^[0-9]{4}-[0-9]{2}-[0-9]{2}$", given))) as.Date(cells, "%Y-%m-%d")
  if (identical(is.na(dates), is.na(cells))) dates else cells
}
