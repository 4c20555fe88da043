# Subheads: rows of units or of longer names between the header and the data. `top` is what
# classify_cells() returns.

# In their own letter case, which keeps "ND" and "NA" apart from "nA".
unit_symbols <- paste0(
  "^([fpnu\u00b5\u03bcmcdhkMG]?",
  "(m|g|s|l|L|M|mol|V|A|W|J|N|S|Hz|Pa|bar|Da|bp|eV|Gy|U|IU|Eq|cal|[Oo]hm|\u03a9)",
  "|h|d|y|K|\u00c5|#)$"
)
unit_words <- paste0(
  "^(m?sec|min|hr|hour|day|week|wk|month|yr|year|(milli|micro|nano|centi|kilo)?",
  "(second|meter|metre|gram|liter|litre|volt)|minute|micron|px|pixel|voxel|frame|count|cell|",
  "event|deg ?[cf]?|degree|celsius|kelvin|rad|radian|percent|pct|pp[mb]|[rbc]pm|cps|psi|mmhg|",
  "db|in|inch|ft|lb|oz|a[.]? ?u[.]?|arb[.]?( unit)?|r[fl]u|mfi|cfu|od|unit|ratio|unitless)s?$"
)

# Units that are as often the names of columns.
unit_homonyms <- c(
  "hour", "day", "week", "month", "year", "frame", "count", "counts", "cell", "cells", "event",
  "events", "ratio", "percent", "od", "mfi", "unit"
)

# Anything in brackets is a unit, and so is a product or ratio with one in it.
is_unit <- function(text) {
  has_unit <- function(factors) {
    factors <- sub("\\^?[-\u207b]?[1-3\u00b9\u00b2\u00b3]$", "", trimws(factors))
    any(grepl(unit_symbols, factors) | grepl(unit_words, tolower(factors)))
  }
  grepl("^[[(].*[])]$|^[%\u2030\u00b0]", text) |
    vapply(strsplit(text, "[/*\u00b7]"), has_unit, TRUE)
}

# What stands for a measurement that failed, or is one mistyped. "1/s" and "10^9/L" are neither.
is_failed_number <- function(text) {
  marks <- "n[./ ]?[adq][.]?|bdl|b?lo[dq]|bql|err(or)?|fail(ed)?|missing|undetermined|ov(er|rflw)"
  pattern <- sprintf("^[[(]?((%s)[])]?$|[<>?]|#[a-z]|(?!1/[^0-9]|10\\^)[-+]?[.,]?[0-9])", marks)
  grepl(pattern, text, ignore.case = TRUE, perl = TRUE) & !text %in% c("nA", "[1]")
}

is_dash <- function(text) {
  grepl("^[-\u2013\u2014]+$", text)
}

# The words in a row's measured columns. A dash is as good as a blank.
measured_words <- function(top, row) {
  words <- top$cells[row, top$measured & top$words[row, ]]
  words[!is_dash(words)]
}

# Whether the row's only words are failed numbers, which makes it data.
lacks_measurements <- function(top, row) {
  all(is_failed_number(measured_words(top, row)))
}

# Whether nothing shows the row to be data: no number, valid or failed, and no label that
# the data have too.
may_be_subhead <- function(top, row) {
  words <- measured_words(top, row)
  data <- top$cells[seq_len(nrow(top$cells)) > row & rowSums(top$numbers) > 0, , drop = FALSE]
  labels <- which(top$words[row, ] & !top$measured)
  known <- vapply(labels, function(k) top$cells[row, k] %in% data[, k], TRUE)
  sound <- length(words) > 0 && !any(top$numbers[row, top$measured], is_failed_number(words), known)
  sound || is_rule(top, row)
}

# Dashes alone: a line under the header, or columns that have no unit.
is_rule <- function(top, row) {
  all(is_dash(top$cells[row, ]) | top$cells[row, ] == "")
}

# Whether most of the row is units, or repeats words of one of the rows `above`.
is_subhead <- function(top, row, above) {
  repeats <- function(upper) {
    mean(mapply(share_a_word, top$cells[row, ], top$cells[upper, ])[top$words[row, ]]) > 0.5
  }
  words <- measured_words(top, row)
  units <- !all(tolower(words) %in% unit_homonyms) && mean(is_unit(words)) > 0.5
  may_be_subhead(top, row) && (units || is_rule(top, row) || any(vapply(above, repeats, TRUE)))
}

share_a_word <- function(first, second) {
  spaced <- gsub("([a-z])([A-Z])", "\\1 \\2", c(first, second), perl = TRUE)
  words <- strsplit(tolower(spaced), "[^\\p{L}\\p{N}]+", perl = TRUE)
  any(nzchar(intersect(words[[1]], words[[2]])))
}

# The rows to skip, which a message lists. Under a header that is `certain`, several
# different words are enough, where one alone may be a typo.
pass_subheads <- function(top, header, certain, options) {
  rows <- top$filled[top$filled > header]
  rows <- rows[seq_len(Position(function(row) !may_be_subhead(top, row), rows, nomatch = 1) - 1)]
  known <- vapply(rows, function(row) {
    is_subhead(top, row, c(header, rows[rows < row])) ||
      (certain && length(unique(measured_words(top, row))) > 1)
  }, TRUE)
  rows <- rows[rows <= max(0, rows[known])]
  if (length(rows) > 0) {
    shown <- vapply(rows, function(row) toString(top$cells[row, top$words[row, ]]), "")
    note_passed_over(shown, "units or names under the header", options)
  }
  rows
}
