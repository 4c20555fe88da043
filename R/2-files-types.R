# The types of an annotation's cells: missing values, numbers, codes and truth values.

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

are_numbers <- function(cells) {
  gaps <- is_gap(cells)
  !all(gaps) && all(gaps | looks_numeric(cells))
}

# Numbers, unless converting would lose information. If the sheet as a whole does not show its
# decimal `mark`, only a column that has the usual one is converted.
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
  if (is.character(numbers) || (name_kind(name) != "measure" && are_coded(given, numbers, name))) {
    return(cells)
  }
  if (mark == ",") inform_of_commas(given, name, sep)
  whole <- all(grepl("^-?[0-9]{1,9}$", given)) && sep != ""
  (if (whole) as.integer(numbers) else numbers)[match(cells, given)]
}

# Only with a semicolon or a tab between cells is a decimal comma to be expected.
inform_of_commas <- function(cells, name, sep) {
  if (sep %in% c(",", "") && any(grepl(",", cells, fixed = TRUE))) {
    inform("The commas in {.field {name}} are taken as decimal marks.")
  }
}

# Whether the distinct `cells` are codes that their `numbers` would change: 007, one of over 15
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

# A column of truth values gets its type.
typed_text <- function(cells) {
  given <- cells[!is.na(cells)]
  truths <- match(toupper(given), c("TRUE", "FALSE", "T", "F"))
  are_truths <- length(given) == 0 || (!anyNA(truths) && any(truths <= 2))
  if (are_truths) as.logical(toupper(cells)) else cells
}
