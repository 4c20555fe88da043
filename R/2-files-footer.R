# Rows of summary statistics, which some programs put under a table or above it.

# More rows than any program's summary has.
footer_rows <- 30

# These labels are hardly ever the name of an observation.
plain_statistics <- paste0(
  "(grand |sub ?)?totals?|gesamt|summary|statistics|sum|summe|somme|suma|means?|averages?|avg|",
  "mittelwert|moyenne|promedio|median|geo(metric)? ?mean|variance|stabw|",
  "st(d|andard)? ?(dev(iation)?( ?[ps])?|err(or)?( of( the)? mean)?)"
)

# These may be a person or a code, so they count only beside one of those above, or as Min and Max.
short_statistics <- paste0(
  "min(imum)?|max(imum)?|range|s ?e ?m?|s ?d|std|c ?v|rsd|var ?[ps]?|ave|n|count|anzahl|",
  "(number )?of values|coef[a-z]* (of )?var[a-z]*|q[13]|iqr|skew(ness)?|kurtosis"
)

# The `columns` without such rows, which a message names.
drop_statistics <- function(columns, options, sep) {
  count <- length(columns[[1]])
  if (isTRUE(options$untyped) || isTRUE(options$all_data) || count < 2) {
    return(columns)
  }
  keys <- tolower(names(columns)) %in% tolower(options$text)
  numbers <- function() numbers_in(prefer(columns, !keys), options$dec, sep)
  ends <- seq_len(min(count - 1, footer_rows))
  rows <- c(statistics_among(columns, ends), rev(statistics_among(columns, count + 1 - ends)))
  if (length(rows) == 0 && ends_in_total(columns, numbers)) rows <- c("the last row" = count)
  check_no_subtotals(columns, rows, numbers)
  if (length(rows) == 0) {
    return(columns)
  }
  note_passed_over(names(rows), "statistics", options)
  lapply(columns, `[`, -rows)
}

# Such as "std dev" for "Std. Dev. (n = 4):".
label_words <- function(cells) {
  words <- gsub("[(].*[)]|\\bn ?= ?[0-9]+|^column ", " ", tolower(cells), perl = TRUE)
  trimws(gsub("[^\\p{L}\\p{N}]+", " ", words, perl = TRUE))
}

is_label_of <- function(words, statistics) grepl(paste0("^(", statistics, ")$"), words, perl = TRUE)

# The first few of some `rows`, under their labels, if they are statistics.
statistics_among <- function(columns, rows) {
  labels <- character()
  for (row in rows) {
    label <- statistic_label(Filter(is.character, columns), row)
    if (is.na(label)) break
    labels <- c(labels, label)
  }
  words <- label_words(labels)
  sure <- any(is_label_of(words, plain_statistics)) || all(c("min", "max") %in% substr(words, 1, 3))
  if (sure) stats::setNames(rows[seq_along(labels)], labels)
}

# The label of a `row` in some `text` columns, or NA if the row is an observation. That is so if its
# label is a category, which other rows have too, or if it has other words of its own.
statistic_label <- function(text, row) {
  cells <- vapply(text, `[`, "", row)
  named <- is_label_of(label_words(cells), paste(plain_statistics, short_statistics, sep = "|"))
  if (!any(named)) {
    return(NA)
  }
  others <- !named & grepl("[[:alpha:]]", cells) & !looks_numeric(cells) & !is_gap(cells)
  varies <- vapply(text[others], function(column) any(column != column[row]), TRUE)
  unique <- vapply(text[named], function(column) sum(column == column[row], na.rm = TRUE) == 1, NA)
  if (any(unique) && !any(varies)) cells[named][unique][[1]] else NA
}

# Whether the last row has no label, or none of these, and yet has the sums or the means of the
# columns. Unless a cell is blank, one column alone could do that by chance.
ends_in_total <- function(columns, numbers) {
  last <- length(columns[[1]])
  blank <- any(vapply(columns, function(column) column[last] %in% c("", NA), TRUE))
  first <- Find(is.numeric, columns)
  # Most tables are cleared by their first column.
  cleared <- !blank && !is.null(first) && !is_summary_row(cbind(first), last, summing_error)
  if (last < 4 || cleared) {
    return(FALSE)
  }
  values <- numbers()
  error <- if (blank) rounding_error else summing_error
  sum(is.finite(values[last, ])) + blank > 1 && is_summary_row(values, last, error)
}

# How far two programs may differ, relatively, on one sum, and how far once it is rounded.
summing_error <- 1e-9
rounding_error <- 1e-3

# Whether a `row` of `values` has the sums or the means of those above, within a relative `error`.
# Any row that repeats a number from above is more likely to be an observation.
is_summary_row <- function(values, row, error) {
  own <- values[row, ]
  above <- values[seq_len(row - 1), is.finite(own), drop = FALSE]
  own <- own[is.finite(own)]
  agrees <- function(found) isTRUE(all(abs(found - own) <= error * abs(own)))
  repeated <- all(colSums(above == rep(own, each = row - 1), na.rm = TRUE) > 0)
  !repeated && (agrees(colSums(above, TRUE)) || (!is_whole(own) && agrees(colMeans(above, TRUE))))
}

# Within a table, a label such as "Total" is a category, unless its first row sums up those above.
check_no_subtotals <- function(columns, skipped, numbers) {
  for (column in Filter(is.character, columns)) {
    labels <- grep("tota|mean|average|sum", unique(column), TRUE, perl = TRUE, value = TRUE)
    labels <- labels[is_label_of(label_words(labels), plain_statistics)]
    rows <- setdiff(match(labels, column), skipped)
    row <- Find(function(row) is_summary_row(numbers(), row, rounding_error), rows[rows > 2])
    if (!is.null(row)) {
      fail(c(
        "Its data row {row}, {.val {column[row]}}, sums up the rows above it.",
        i = "Remove the subtotals from the file. Only statistics at a table's ends are skipped."
      ))
    }
  }
}
