# The footer: rows of summary statistics under a table. A label such as "Mean" makes a row a
# suspect, and it is dropped only if its numbers are that statistic of the rows above.

# More rows than any program's summary has.
footer_rows <- 30

# The `columns` without the rows that are proven to be statistics. Doubtful ones stay, with a
# warning.
drop_footer <- function(columns, options, sep) {
  warn_of_leading_statistics(columns, options)
  suspects <- find_suspects(columns)
  keys <- tolower(names(columns)) %in% tolower(options$text)
  numbers_to <- function(row) {
    numbers <- numbers_in(lapply(columns, utils::head, row), options$dec, sep)
    numbers[, keys] <- NA
    numbers
  }
  if (!all(suspects$recurs)) {
    verdict <- judge_footer(suspects, numbers_to(length(columns[[1]])))
    if (length(verdict$doubted) > 0) warn_of_statistics(verdict$doubted, options)
    if (any(verdict$proven)) {
      note_passed_over(suspects$label[verdict$proven], "statistics", options)
      return(lapply(columns, `[`, -suspects$row[verdict$proven]))
    }
  }
  warn_of_subtotals(suspects, numbers_to, options)
  columns
}

# One line for each of the last rows that has a statistic's label, as read_labels() describes
# it. The label `recurs` if its column has it more than once, from the `first` row on. A row
# is `described` if it has other words of its own, as observations do.
find_suspects <- function(columns) {
  text <- unname(Filter(is.character, columns))
  last <- setdiff(utils::tail(seq_along(columns[[1]]), footer_rows), 1)
  cells <- matrix(as.character(unlist(lapply(text, `[`, last))), length(last), length(text))
  words <- grepl("[[:alpha:]]", cells) & !looks_numeric(cells) & !is_missing_text(cells)
  if (!any(words)) {
    return(NULL)
  }
  suspects <- cbind(
    row = last[row(cells)[words]], column = col(cells)[words], label = cells[words],
    read_labels(cells[words])
  )
  varied <- apply(cells, 2, function(column) length(unique(column)) > 1)
  others <- suspects$row[is.na(suspects$statistic) & varied[suspects$column]]
  suspects <- suspects[!is.na(suspects$statistic), ]
  suspects$described <- suspects$row %in% others
  suspects <- cbind(suspects, find_occurrences(suspects, text))
  suspects <- suspects[order(suspects$row, suspects$recurs, !suspects$certain), ]
  suspects[!duplicated(suspects$row), ]
}

# Searches a column once for each different label.
find_occurrences <- function(suspects, text) {
  pairs <- paste(suspects$column, suspects$label)
  rows <- lapply(match(unique(pairs), pairs), function(k) {
    which(text[[suspects$column[k]]] == suspects$label[k])
  })
  rows <- rows[match(pairs, unique(pairs))]
  data.frame(first = vapply(rows, `[`, 1L, 1), recurs = lengths(rows) > 1)
}

# Which suspects are `proven`, and the names of the rows that are kept but `doubted`.
judge_footer <- function(suspects, numbers) {
  unlabelled <- setdiff(which(rowSums(!is.na(numbers)) > 0), suspects$row)
  under <- suspects$row > max(0, unlabelled) & !suspects$recurs
  certain <- suspects$certain & !suspects$recurs
  alone <- sum(under) < 2
  proven <- logical(nrow(suspects))
  for (k in seq_along(proven)) {
    above <- setdiff(seq_len(suspects$row[k] - 1), suspects$row[proven])
    if (certain[k] || (!suspects$described[k] && any(under[k], proven))) {
      proven[k] <- sums_up(numbers, suspects$row[k], above, suspects$statistic[k], certain[k],
        strict = !certain[k] && alone
      )
    }
  }
  # Whatever follows a statistic is unlikely to be an observation.
  start <- min(suspects$row[proven], Inf)
  paired <- all(c("min", "max") %in% gsub("\\W", "", tolower(suspects$label[under])))
  # Among other rows, a label as short as "SD" or "N" is as likely to be a code.
  spelled <- certain & nchar(suspects$label) > 3
  suspicious <- spelled | under & (certain | paired & !suspects$described)
  doubted <- !proven & (suspects$row > start | suspicious)
  strays <- sprintf("data row %d", unlabelled[unlabelled > start])
  list(proven = proven, doubted = c(suspects$label[doubted], strays))
}

# Whether each number in the `row` is that statistic of the rows `above`, or merely continues
# its column. A row with a `certain` label needs no number at all.
sums_up <- function(numbers, row, above, statistic, certain, strict = FALSE) {
  values <- numbers[row, ]
  data <- lapply(seq_along(values), function(k) numbers[above, k][is.finite(numbers[above, k])])
  compared <- is.finite(values) & lengths(data) > 0
  if (!any(compared) || (!certain && length(above) < 2)) {
    return(certain && all(is.na(values)))
  }
  fits <- mapply(function(value, x) {
    c(is_statistic_of(value, statistics[[statistic]], x, strict), carries_on(value, x))
  }, values[compared], data[compared])
  agrees <- fits[1, ]
  carried <- fits[2, ]
  all(agrees | carried) && any(agrees & (certain | !carried))
}

# A constant, or row numbers that run on into the footer.
carries_on <- function(value, x) {
  all(x == value) || (all(diff(x) == 1) && (value - x[length(x)]) %in% seq_len(footer_rows))
}

# A label that recurs is a category, unless its first row summarizes those above it.
warn_of_subtotals <- function(suspects, numbers_to, options) {
  for (k in which(suspects$certain & suspects$first > 2 & !duplicated(suspects$label))) {
    row <- suspects$first[k]
    numbers <- if (suspects$recurs[k]) numbers_to(row)
    if (!all(is.na(numbers[row, ])) &&
      sums_up(numbers, row, seq_len(row - 1), suspects$statistic[k], certain = FALSE)) {
      return(warn_of_statistics(suspects$label[k], options))
    }
  }
}

# Some programs put their statistics first.
warn_of_leading_statistics <- function(columns, options) {
  for (column in Filter(is.character, columns)) {
    first <- column[1]
    if (isTRUE(nchar(first) > 3 && read_labels(first)$certain) && !first %in% column[-1]) {
      warn_of_statistics(first, options)
    }
  }
}

# One column of small counts can end in its own sum by chance, unless a gap marks the row. Whole
# numbers end in their own mean more easily still.
warn_of_unlabelled_totals <- function(columns, options) {
  last <- length(columns[[1]])
  ends <- lapply(columns, `[`, last)
  summed <- vapply(ends, function(end) is.numeric(end) && is.finite(end) && end != 0, TRUE)
  gap <- any(vapply(ends, function(end) is.na(end) || end == "", TRUE))
  ends_in <- function(of) {
    differs <- function(x) !isTRUE(abs(of(x[-last], na.rm = TRUE) / x[last] - 1) <= summing_error)
    is.null(Find(differs, columns[summed]))
  }
  odd <- function(x) !is_whole(x[last]) && !x[last] %in% x[-last]
  ends_in_mean <- function() ends_in(mean) && any(vapply(columns[summed], odd, TRUE))
  if (all(last > 3, sum(summed) + gap > 1) && (ends_in(sum) || ends_in_mean())) {
    warn_of_statistics(paste("data row", last), options)
  }
}

warn_of_statistics <- function(rows, options) {
  for (row in rows) is_news(options, "doubted", row)
  if (is_news(options, options$path, rows)) {
    warn(c(
      "{.val {first_few(rows)}} look{?s/} like a row of totals or other statistics, but
       {?is/are} read as data.",
      i = "Remove such rows from {.file {basename(options$path)}}. They are skipped only if they
           come last, and their numbers are the labelled statistic of the rows above."
    ))
  }
}

# `words` matches its label, `of` gives each value that the label may stand for, and `drift`
# is the share of the data's own rounding that can reach it.
statistic <- function(words, of, drift = function(x) 1) {
  list(words = words, of = of, drift = drift)
}

no_drift <- function(x) 0

# Counts add up exactly, and the roundings of many fractions mostly cancel.
sum_drift <- function(x) if (is_whole(x)) 0 else min(1, 2 / sqrt(length(x)))

# Of the sample, and of the population.
deviations <- function(x) stats::sd(x) * sqrt(c(1, 1 - 1 / length(x)))

# A label that has the words of several is the first of them.
statistics <- list(
  statistic(
    "s ?e ?m?|st(d|andard)? ?err(or)?( of( the)? mean)?",
    function(x) deviations(x) / sqrt(length(x))
  ),
  statistic(
    "c ?v|rsd|coef[a-z]* (of )?var[a-z]*", function(x) c(deviations(x) %o% c(1, 100)) / mean(x)
  ),
  statistic("s ?d|std|st(d|andard)? ?dev(iation)?( ?[ps])?|stabw", deviations),
  statistic("var(iance)?( ?[ps])?", function(x) deviations(x)^2),
  statistic("geo(metric)? ?mean", function(x) if (all(x > 0)) exp(mean(log(x))) else NA),
  statistic("means?|averages?|avg|ave|mittelwert|moyenne|promedio", mean),
  statistic("median", stats::median),
  statistic("min(imum)?", min, no_drift),
  statistic("max(imum)?", max, no_drift),
  statistic("range", function(x) diff(range(x))),
  # A spreadsheet's row of totals may average or count some of its columns.
  statistic(
    "(grand |sub ?)?totals?|gesamt|summary|statistics",
    function(x) c(sum(x), mean(x), length(x)), sum_drift
  ),
  statistic("sum|summe|somme|suma", sum, sum_drift),
  statistic("n|count|anzahl|(number )?of values", length, no_drift)
)

# For each cell, the position of the `statistic` that it names or NA, and whether it is
# `certain` to be a label. "Max" and "Total RNA" may be the names of observations.
read_labels <- function(cells) {
  words <- gsub("[(].*[)]|\\bn ?= ?[0-9]+", " ", tolower(cells), perl = TRUE)
  words <- trimws(gsub("[^\\p{L}\\p{N}]+", " ", words, perl = TRUE))
  first_match <- function(form) {
    found <- rep(NA_integer_, length(words))
    for (k in rev(seq_along(statistics))) {
      found[grepl(sprintf(form, statistics[[k]]$words), words, perl = TRUE)] <- k
    }
    found
  }
  data.frame(
    statistic = first_match("^(\\D* )?(%s)( \\D*)?$"),
    certain = !is.na(first_match("^(%s)$")) & !words %in% c("min", "max")
  )
}

# Whether `value` is the statistic of `x`, to the digits shown. Where it shows no more of
# them than `x` does, it may come from before `x` was rounded. If `strict`, a whole number is
# taken to be exact.
is_statistic_of <- function(value, statistic, x, strict, rows_for_digits = 100) {
  shown <- last_place(value)
  step <- stats::median(last_place(utils::tail(x, rows_for_digits)))
  error <- if (shown >= step && !strict) under_half * step * statistic$drift(x) else 0
  outward <- error * sign(x - mean(x))
  results <- lapply(list(x - error, x + error, x - outward, x + outward), statistic$of)
  slack <- summing_error * abs(value) + if (strict && shown >= 1) 0 else shown / 2
  any(value >= do.call(pmin, results) - slack & value <= do.call(pmax, results) + slack,
    na.rm = TRUE
  )
}

# Two roundings then never add up to a whole step.
under_half <- 0.49

# How far two programs may differ, relatively, on the same sum.
summing_error <- 1e-9

# The place value of each number's last digit: 0.01 for 2.25. Zeros at the end of a whole number
# are rounding only after three digits, as in 1.23E+06.
last_place <- function(x) {
  written <- sprintf("%.14e", abs(x))
  digits <- nchar(sub("0*e.*", "", written)) - 1
  first <- as.integer(sub(".*e", "", written))
  10^pmin(first - digits + 1, pmax(first - 2, 0))
}
