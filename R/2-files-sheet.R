# Sheets that describe a study, such as its samples or its markers.

# A data frame with distinct column names, from a table or the path of one. The `clues` are words
# that a file should hold. The cells of a file are text, until with_types() has seen them.
as_sheet <- function(x, arg, clues) {
  if (rlang::is_string(x)) {
    if (!file.exists(x) || dir.exists(x)) {
      fail(c("{.arg {arg}} is {.file {x}}, which is no file.", i = "Check the spelling."))
    }
    options <- list(header = TRUE, untyped = TRUE, clues = clues)
    hint <- "Reading options such as `skip` and `sep` apply only to samples. Mend the sheet, or
             read it yourself and pass the data frame."
    x <- naming_file(x, read_table(x, options), hint)
  } else if (!is.data.frame(x) && !is.matrix(x) && !inherits(x, "DataFrame")) {
    fail("{.arg {arg}} must be a data frame or the path of a sheet, not {describe(x)}.")
  }
  with_distinct_names(as.data.frame(x, optional = TRUE), arg)
}

with_distinct_names <- function(table, arg) {
  if (!anyDuplicated(names(table))) {
    return(table)
  }
  copies <- is_copy(table)
  repeated <- duplicated(names(table)) & !copies
  names(table) <- make.unique(names(table))
  if (any(repeated)) {
    inform("{.arg {arg}} repeats a column name, so the later {cli::qty(sum(repeated))}column{?s}
            {?is/are} called {.val {names(table)[repeated]}}.")
  }
  table[copies] <- NULL
  table
}

# The sheet with numbers, truth values and dates in place of a file's text, but for the `keys`.
with_types <- function(table, keys, arg) {
  sep <- attr(table, "sep")
  if (is.null(sep)) {
    return(table)
  }
  typed <- setdiff(names(table), keys)
  numeric <- typed[vapply(table[typed], are_numbers, TRUE)]
  mark <- evident_mark(unlist(table[numeric], use.names = FALSE), sep)
  for (name in typed) {
    table[[name]] <- if (name %in% numeric) {
      typed_numbers(table[[name]], name, mark, sep)
    } else {
      typed_text(without_missing_words(table[[name]], name))
    }
  }
  inform_of_merges(table[typed], arg)
  table
}

# Words that stand for a missing value even among other words. "None" and "null" may be groups.
is_missing_word <- function(text) {
  words <- "NA|na|[Nn] ?[/.] ?[Aa][.]?|nan|NaN|NAN|NaT|<NA>|#N/?[ADV]|#[A-Z/0]+[!?]"
  grepl(paste0("^\\s*(", words, ")?\\s*$"), as_utf8(text))
}

# Text or a factor, with NA for blank cells and for such words.
without_missing_words <- function(values, name) {
  missing <- is_missing_word(values)
  words <- setdiff(trimws(values[missing]), "")
  if (length(words) > 0) {
    inform("In {.field {name}}, {.val {words}} {cli::qty(words)}{?is/are} taken as missing.")
  }
  if (is.factor(values)) levels(values)[is_missing_word(levels(values))] <- NA
  replace(values, missing, NA)
}

is_gap <- function(cells) is.na(cells) | is_missing_text(cells) | is_missing_word(cells)

are_numbers <- function(cells) !all(is_gap(cells)) && all(is_gap(cells) | looks_numeric(cells))

# Numbers, unless they would lose something. If the sheet as a whole proves no decimal `mark`,
# only a column that has the usual one is converted.
typed_numbers <- function(cells, name, mark, sep) {
  cells[is_gap(cells)] <- NA
  given <- unique(cells[!is.na(cells)])
  if (is.na(mark) && !identical(mark <- evident_mark(given, sep), usual_mark(sep))) {
    inform(c(
      "{.field {name}} stays text, since {.val {grep('[.,]', given, value = TRUE)[1]}} could be a
       decimal number or something else.",
      i = "If it holds amounts, use one decimal mark and no thousands separator in the sheet."
    ))
    return(cells)
  }
  numbers <- parse_numbers(given, mark)
  if (is.character(numbers) || are_coded(given, numbers, name)) {
    return(cells)
  }
  if (mark == "," && sep %in% c(",", "") && any(grepl(",", given, fixed = TRUE))) {
    inform("The commas in {.field {name}} are taken as decimal marks.")
  }
  whole <- all(grepl("^-?[0-9]{1,9}$", given)) && sep != ""
  (if (whole) as.integer(numbers) else numbers)[match(cells, given)]
}

# Whether the distinct `cells` are codes that their `numbers` would spoil: 007, one of over 15
# digits, or 1.10 beside 1.1. Nobody means 1.0 and 1, or 0.50 and 0.5, to differ.
are_coded <- function(cells, numbers, name) {
  if (any(grepl("^0[0-9]|^[0-9]{16,}$", cells))) {
    return(TRUE)
  }
  plain <- sub("[.,]0+$", "", sub("^(-?0[.,][0-9]*[1-9])0+$", "\\1", cells))
  merged <- numbers[duplicated(numbers) & !duplicated(plain)]
  if (length(merged) > 0) {
    inform(c(
      "{.field {name}} stays text, since {.val {cells[numbers == merged[1]]}} would be one number.",
      i = "If they are the same amount, write them the same."
    ))
  }
  length(merged) > 0
}

# A column of truth values or of ISO dates gets its type.
typed_text <- function(cells) {
  given <- cells[!is.na(cells)]
  if (all(toupper(given) %in% c("TRUE", "FALSE"))) {
    return(as.logical(toupper(cells)))
  }
  dates <- if (all(grepl("^[0-9]{4}-[0-9]{2}-[0-9]{2}$", given))) as.Date(cells, "%Y-%m-%d")
  if (identical(is.na(dates), is.na(cells))) dates else cells
}

# Saving as CSV leaves a merged cell's value in its first row, and blanks below.
inform_of_merges <- function(table, arg) {
  looks_merged <- function(column) {
    filled <- which(!is.na(column))
    length(filled) > 1 && filled[1] == 1 && all(diff(c(filled, length(column) + 1)) > 1)
  }
  merged <- names(Filter(looks_merged, table))
  if (length(merged) > 0) {
    inform(c(
      "In {.arg {arg}}, each value of {.field {merged}} has blank cells under it, as merged cells
       leave. They are taken as missing.",
      i = "If the value holds for those rows too, fill it in."
    ))
  }
}
