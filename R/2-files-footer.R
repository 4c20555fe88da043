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
  "(number )?of values|coef[a-z]* (of )?var[a-z]*|q[13]|iqr|skew(ness)?|kurtosis|mode|",
  "((lower|upper) )?(9[059] )?ci( (lower|upper))?"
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
  first <- statistics_among(columns, ends)
  # Few tables start so, and "Average" may be a rating.
  leads <- length(first) > 0 && is_summary_row(numbers(), 1, -first, rounded = TRUE)
  rows <- c(if (leads) first, rev(statistics_among(columns, count + 1 - ends)))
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
  words <- gsub("[(].*[)]|\\bn ?= ?[0-9]+|^(column|overall) ", " ", tolower(cells), perl = TRUE)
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
  others <- !named & grepl("[[:alpha:]]", cells) & !looks_numeric(cells) & !is_gap(cells) &
    !tolower(cells) %in% c("all", "overall")
  varies <- vapply(text[others], function(column) any(column != column[row]), TRUE)
  unique <- vapply(text[named], function(column) sum(column == column[row], na.rm = TRUE) == 1, NA)
  if (any(unique) && !any(varies)) cells[named][unique][[1]] else NA
}

# Whether the last row has no label, or none of these, and yet has the sums or the means of the
# columns. Unless it lacks a label that all others have, one column alone could do that by chance.
ends_in_total <- function(columns, numbers) {
  last <- length(columns[[1]])
  lacks <- function(column) identical(which(column %in% c("", NA)), last)
  blank <- any(vapply(Filter(is.character, columns), lacks, TRUE))
  first <- Find(is.numeric, columns)
  # Most tables are cleared by their first column.
  if (last < 4 || (!blank && !is.null(first) && !is_summary_row(cbind(first), last, -last))) {
    return(FALSE)
  }
  values <- numbers()
  sum(is.finite(values[last, ])) + blank > 1 && is_summary_row(values, last, -last, blank)
}

# Whether a `row` of `values` has the sums or the means of some `others`, perhaps `rounded`. A row
# that only repeats numbers of theirs is more likely to be an observation. Two programs may differ
# on a sum by the relative `error`.
is_summary_row <- function(values, row, others, rounded = FALSE, error = 1e-9) {
  own <- values[row, ]
  others <- values[others, is.finite(own), drop = FALSE]
  own <- own[is.finite(own)]
  decimals <- vapply(own, function(value) match(value, round(value, 1:9), 10), 1)
  slack <- error * abs(own) + rounded * 10^-decimals / 2
  agrees <- function(found) isTRUE(all(abs(found - own) <= slack))
  repeated <- all(colSums(others == rep(own, each = nrow(others)), na.rm = TRUE) > 0)
  !repeated && (agrees(colSums(others, TRUE)) || (!is_whole(own) && agrees(colMeans(others, TRUE))))
}

# Within a table, a label such as "Total" is a category, unless its first row sums up those above.
check_no_subtotals <- function(columns, skipped, numbers) {
  for (column in Filter(is.character, columns)) {
    labels <- grep("tota|mean|average|sum", unique(column), TRUE, perl = TRUE, value = TRUE)
    labels <- labels[is_label_of(label_words(labels), paste0(plain_statistics, "|.* total"))]
    rows <- setdiff(match(labels, column), skipped)
    sums_up <- function(row) is_summary_row(numbers(), row, seq_len(row - 1), rounded = TRUE)
    row <- Find(sums_up, utils::head(rows[rows > 2], footer_rows))
    if (!is.null(row)) {
      fail(c(
        "Its data row {row}, {.val {column[row]}}, sums up the rows above it.",
        i = "Remove the subtotals and other statistics from the file."
      ))
    }
  }
}
