# An apostrophe before a cell keeps it text, for spreadsheets and for this package's readers.

# A spreadsheet would run text that starts like this as a formula.
formula_start <- "^([=@\t\r]|[-+](?![0-9.]*$))"

# Whether each cell could be taken for something other than text, once it has no apostrophes.
is_mistakable <- function(cells) {
  bare <- sub("^'+", "", cells)
  grepl(formula_start, bare, perl = TRUE) | (is_gap(bare) & bare != "") | looks_numeric(bare) |
    looks_like_date(bare) | toupper(bare) %in% c("TRUE", "FALSE", "T", "F")
}

is_guarded <- function(cells) {
  guarded <- !is.na(cells) & startsWith(cells, "'")
  replace(guarded, guarded, is_mistakable(cells[guarded]))
}

# Numbers and truth values are guarded only in a column that would otherwise be `retyped`.
with_guards <- function(text, retyped = FALSE) {
  by_value(as.character(text), function(cells) {
    cells <- as_utf8(cells)
    plain <- tidy_text(cells)
    needed <- grepl(formula_start, cells, perl = TRUE) | grepl(formula_start, plain, perl = TRUE) |
      is_guarded(plain) | (is_gap(plain) & plain != "") | (retyped & is_mistakable(plain))
    guarded <- which(needed & !is.na(cells))
    replace(cells, guarded, paste0("'", plain[guarded]))
  })
}

without_guards <- function(cells) {
  if (!is.character(cells)) {
    return(cells)
  }
  guarded <- which(is_guarded(cells))
  replace(cells, guarded, substring(cells[guarded], 2))
}
