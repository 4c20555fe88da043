# One table becomes one sample.

# Turns one table into a sample: a double matrix of finite values, with any
# unequal row weights in its "mass" attribute, and any row labels.
as_sample <- function(table, name, mass, input) {
  table <- as_table(table, name)
  # Equal masses that a sample still has were declared to be counts.
  if (is.null(mass) && is_uniform_count(attr(table, "mass"))) {
    input$weighting <- input$weighting %||% "frequency"
  }
  mass <- without_int64(mass) %||% attr(table, "mass")
  columns <- if (!is.null(input$vars)) find_columns(table, input$vars, name)
  labelled <- label_column(table, input, name)
  weighted <- if (is.character(mass)) find_columns(table, mass, name)
  if (!is.null(weighted)) mass <- if (is.matrix(table)) table[, weighted] else table[[weighted]]
  if (length(c(labelled, weighted)) > 0) {
    columns <- columns %||% setdiff(seq_len(ncol(table)), c(labelled, weighted))
  }
  rows <- like_rows(numeric_columns(table, columns, name), table, labels_in(table, labelled))
  largest <- magnitude_of(rows)
  if (is.null(mass) && !is.na(largest)) {
    return(check_values(rows, name, largest))
  }
  with_weighting(check_values(usable_rows(rows, mass, name, input$na), name), name, input$weighting)
}

# The position of the column that the `input` names as `population`. NULL if it names none, or if
# that column has become the table's labels already.
label_column <- function(table, input, name = NULL) {
  wanted <- input$population
  if (!is.null(wanted) && (is.null(row_labels(table)) || wanted %in% colnames(table))) {
    find_columns(table, wanted, name)
  }
}

# The labels in a `column` of the table, or else those that it has.
labels_in <- function(table, column) {
  if (is.null(column)) {
    return(row_labels(table))
  }
  values <- without_int64(if (is.matrix(table)) table[, column] else table[[column]], as.character)
  if (!is_plain_column(values) || (is.double(values) && !is_whole(values[!is.na(values)]))) {
    fail(c(
      "{.arg population} must name a column of text, a factor or whole numbers.",
      i = "{.val {colnames(table)[column]}} is {describe(values)}."
    ))
  }
  if (is.factor(values)) {
    return(unname(values))
  }
  if (is.character(values)) sorted_groups(values) else as_groups(values)
}

# A matrix or a data frame, from that or from a vector or a tally.
as_table <- function(table, name) {
  table <- without_int64(table)
  if (is_tally(table)) table <- tally_rows(table, name)
  if (is_numbers(table) && length(dim(table)) < 2) {
    table <- matrix(table)
  }
  if (!is.matrix(table) && !is.data.frame(table)) {
    fail("Sample {.val {name}} must be a numeric matrix, data frame or vector,
          not {describe(table)}.")
  }
  table
}

is_uniform_count <- function(mass) is_whole(mass) && all(mass == mass[1])

# Masses that are all equal are dropped, unless they are known to be counts. Sampling weights become
# shares, which are not whole numbers, so that nothing takes them for counts.
with_weighting <- function(rows, name, weighting) {
  mass <- attr(rows, "mass")
  if (!has_plain_mass(rows)) {
    return(rows)
  }
  if (identical(weighting, "frequency") && !is_whole(mass)) {
    fail(c(
      "The masses of sample {.val {name}} are not whole numbers, so they cannot be frequencies.",
      i = "Round them, or set {.code weighting = \"sampling\"}."
    ))
  }
  if (all(mass == if (identical(weighting, "frequency")) 1 else mass[1])) {
    attr(rows, "mass") <- NULL
  } else if (identical(weighting, "sampling")) {
    attr(rows, "mass") <- row_shares(rows)
  }
  rows
}

# Whether the rows have masses that are not those of a table or a histogram.
has_plain_mass <- function(rows) {
  !is.null(attr(rows, "mass")) && is.null(attr(attr(rows, "mass"), "tallied"))
}

# The row weights of one sample, summing to one.
row_shares <- function(sample) {
  check_weights(attr(sample, "mass"), nrow(sample))
}

# Counts of observations are small in the tails, so masses that are all large may be survey weights.
inform_of_weights <- function(samples, input, least = 10) {
  is_heavy <- function(rows) {
    has_plain_mass(rows) && is_whole(attr(rows, "mass")) && min(attr(rows, "mass")) >= least
  }
  undeclared <- !is.null(input$mass) && is.null(input$weighting) && !isTRUE(input$quiet)
  if (undeclared && is.null(Find(Negate(is_heavy), samples))) {
    inform(c(
      "The masses are whole numbers, so each is taken as a count of observations.",
      i = "If they are survey weights, set {.code weighting = \"sampling\"}."
    ))
  }
}

# A column with nothing in it is logical, but it is missing and not text.
is_measurement <- function(column) {
  (is.numeric(column) && !inherits(column, "Surv")) || (is.logical(column) && all(is.na(column)))
}

# Whether `x` can be a variable. Logical values are zeros and ones.
is_numbers <- function(x) is.logical(x) || is_measurement(x)

# The chosen columns, or all if NULL, as a double matrix.
numeric_columns <- function(table, columns, name) {
  if (is.data.frame(table)) {
    table <- as.data.frame(table)
    if (!is.null(columns)) table <- table[columns]
    text <- which(!vapply(table, is_numbers, TRUE))
    if (length(text) > 0) fail_text(table[[text[1]]], names(text)[1], name)
    table <- as.matrix(table, rownames.force = FALSE)
  } else if (!is.null(columns) && !identical(columns, seq_len(ncol(table)))) {
    table <- table[, columns, drop = FALSE]
  }
  if (!is_numbers(table)) {
    fail(c(
      "Sample {.val {name}} is {describe(table)}.",
      i = "Convert it to numbers, or make it a data frame and set {.arg vars}."
    ))
  }
  if (is.double(table) && !is.object(table)) {
    return(table)
  }
  matrix(
    as.double(table), nrow(table), ncol(table),
    dimnames = list(NULL, colnames(table))
  )
}

fail_text <- function(values, column, name) {
  culprit <- first_non_number(values)
  fail(c(
    "Column {.val {column}} of sample {.val {name}} is not numeric.",
    x = if (!is.na(culprit)) {
      "Its row {culprit} holds {.val {as.character(values[culprit])}}."
    },
    i = "Convert it to numbers, or leave it out with {.arg vars}.",
    i = if (isTRUE(mean(reads_as_number(values)) > 1 / 2)) {
      "To drop such rows from a file, give {.fn read_samples} a {.arg gate}."
    },
    i = if (identical(name, "1")) {
      "If it tells the samples of a long table apart, name it in {.arg group}."
    } else if (is.atomic(values) && !any(grepl("^\\W*[0-9]", values, useBytes = TRUE))) {
      "If it holds each row's cell type, name it in {.arg population}."
    }
  ))
}

first_non_number <- function(values) {
  if (!is.atomic(values)) {
    return(NA)
  }
  which(!is.na(values) & !reads_as_number(values))[1]
}

# The rows without those of zero mass and, if `na` allows, those with a missing value. Any masses
# are attached.
usable_rows <- function(rows, mass, name, na) {
  if (!is.null(mass)) check_mass(mass, nrow(rows), name, na)
  keep <- if (is.null(mass)) rep(TRUE, nrow(rows)) else !is.na(mass) & mass > 0
  if (anyNA(rows)) {
    if (na == "fail") {
      fail_values(
        is.na(rows) & keep, "missing", name,
        "Use {.code na = \"omit\"} to drop those rows."
      )
    }
    keep <- keep & stats::complete.cases(rows)
  }
  if (!all(keep)) rows <- pick_rows(rows, keep)
  if (!is.null(mass)) {
    attr(rows, "mass") <- structure(as.double(mass[keep]), tallied = attr(mass, "tallied"))
  }
  rows
}

check_mass <- function(mass, rows, name, na) {
  if (!is.numeric(mass) || length(mass) != rows) {
    fail("The mass of sample {.val {name}} must be {rows} number{?s}, one for
          each row, not {describe(mass)}.")
  }
  if (na == "omit") mass <- mass[!is.na(mass)]
  if (!all(is.finite(mass)) || any(mass < 0) || (rows > 0 && all(mass == 0))) {
    fail(c(
      "Sample {.val {name}} has masses that are negative, missing, infinite or
       all zero.",
      i = "Give each row a finite mass of zero or more, not all of them zero."
    ))
  }
}

# Fails if any of `bad` is true, naming the first such column.
fail_values <- function(bad, kind, name, remedy) {
  counts <- stats::setNames(colSums(bad), variable_labels(variables_of(bad)))
  count <- counts[counts > 0][1]
  if (!is.na(count)) {
    fail(c(
      "Sample {.val {name}} has {count} {kind} {cli::qty(count)}value{?s} in
       column {.val {names(count)}}.",
      i = remedy
    ))
  }
}

# Returns the rows if there are any, all finite and within the limits.
check_values <- function(rows, name, largest = magnitude_of(rows)) {
  if (length(rows) == 0) {
    fail(c(
      "Sample {.val {name}} has no
       {if (ncol(rows) == 0) 'variables' else 'usable rows'}.",
      i = "Remove it, or check how it was made."
    ))
  }
  if (largest == Inf) {
    fail_values(
      is.infinite(rows), "infinite", name,
      "Remove those rows, or set them to {.code NA} and use
       {.code na = \"omit\"}."
    )
  }
  if (largest != 0 && abs(log(largest)) > log(limits$magnitude)) {
    fail(c(
      "The values of sample {.val {name}} reach {format(largest, digits = 3)},
       outside the limits of 1e-100 and 1e100.",
      i = "Change their units."
    ))
  }
  rows
}
