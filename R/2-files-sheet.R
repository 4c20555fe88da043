# Sheets that describe a study, such as its samples or its markers.

# A data frame with distinct column names, from a table or the path of one. The `clues` are words
# that a file should hold. The cells of a file are text, until with_types() has seen them.
as_sheet <- function(x, arg, clues, encoding = NULL) {
  if (rlang::is_string(x)) {
    if (!file.exists(x) || dir.exists(x)) {
      fail(c("{.arg {arg}} is {.file {x}}, which is not a file.", i = "Check the spelling."))
    }
    options <- list(header = TRUE, untyped = TRUE, clues = clues, encoding = encoding)
    hint <- "Reading options such as `skip` and `sep` apply only to samples. Correct the sheet, or
             read it yourself and pass the data frame."
    written <- basename(x) == sheet_file && length(written_samples(dirname(x))) > 0
    x <- structure(unguarded_sheet(naming_file(x, read_table(x, options), hint)), written = written)
  } else if (!is.data.frame(x) && !is.matrix(x) && !inherits(x, "DataFrame")) {
    fail("{.arg {arg}} must be a data frame or the path of a sheet, not {describe(x)}.")
  }
  with_distinct_names(as.data.frame(x, optional = TRUE), arg)
}

# The table without apostrophes that guard text. It remembers the columns that had some.
unguarded_sheet <- function(table) {
  guarded <- vapply(table, function(cells) is.character(cells) && any(is_guarded(cells)), TRUE)
  table[guarded] <- lapply(table[guarded], without_guards)
  structure(table, guarded = if (any(guarded)) names(table)[guarded])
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
  typed <- setdiff(names(table), c(keys, attr(table, "guarded")))
  dated <- function(cells) all(is_gap(cells) | looks_like_date(cells))
  numeric <- typed[vapply(table[typed], function(cells) are_numbers(cells) && !dated(cells), TRUE)]
  mark <- evident_mark(unlist(table[numeric], use.names = FALSE), sep)
  for (name in typed) {
    table[[name]] <- if (name %in% numeric) {
      typed_numbers(table[[name]], name, mark, sep)
    } else {
      typed_text(without_missing_words(table[[name]], name))
    }
  }
  text <- setdiff(typed[vapply(table[typed], is.character, TRUE)], numeric)
  table[text] <- with_dates(as.list(table[text]), arg)
  # What write_samples() wrote has no slips of the hand.
  if (!isTRUE(attr(table, "written"))) {
    table[text] <- Map(merge_spellings, table[text], text)
    table[numeric] <- Map(serial_dates, table[numeric], numeric)
  }
  inform_of_merges(table[typed], arg)
  table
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
      "In {.arg {arg}}, each value of {.field {merged}} has blank cells under it, perhaps from
       merged cells. They are taken as missing.",
      i = "If the value applies to those rows too, fill it in."
    ))
  }
}
