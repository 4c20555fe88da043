# Splitting a long table into samples.

split_table <- function(x, input) {
  if (!is.data.frame(x) && !is.matrix(x)) {
    fail(c(
      "{.arg group} needs a long data frame, but {.arg x} is {describe(x)}.",
      i = "Leave {.arg group} out: each element of a list is already a sample."
    ))
  }
  table <- as.data.frame(x)
  keys <- table[find_columns(table, input$group)]
  members <- group_rows(keys, input$na)
  roles <- assign_roles(table, members, input)
  columns <- as.list(table)[c(roles$variables, roles$mass)]
  input$vars <- seq_along(roles$variables)
  first_rows <- vapply(members, `[`, 1L, 1)
  labels <- table[first_rows, roles$labels, drop = FALSE]
  collect_samples(split_columns(columns, members), input, labels)
}

# Small matrices are cut far faster than small data frames. Text stays in data
# frames, for as_sample() to report.
split_columns <- function(columns, members) {
  table <- structure(
    columns,
    class = "data.frame", row.names = c(NA, -NROW(columns[[1]]))
  )
  if (all(vapply(columns, is_measurement, TRUE))) {
    table <- as.matrix(table, rownames.force = FALSE)
  }
  lapply(members, function(rows) table[rows, , drop = FALSE])
}

# The rows of each sample, under its name.
group_rows <- function(keys, na) {
  complete <- stats::complete.cases(keys)
  if (!all(complete) && na == "fail") {
    fail(c(
      "{sum(!complete)} row{?s} belong{?s/} to no sample: {.val {names(keys)}}
       is missing.",
      i = "Use {.code na = \"omit\"} to drop those rows."
    ))
  }
  codes <- lapply(unname(keys), function(key) match(key, unique(key)))
  code <- if (length(codes) == 1) codes[[1]] else do.call(paste, codes)
  code <- match(code, unique(code))
  if (length(keys) == 1 && is.factor(keys[[1]])) code <- as.integer(keys[[1]])
  members <- split(which(complete), code[complete])
  firsts <- keys[vapply(members, `[`, 1L, 1), , drop = FALSE]
  names(members) <- do.call(paste, c(lapply(unname(firsts), key_text), sep = "_"))
  members
}

key_text <- function(key) {
  if (is.numeric(key) && is_whole(key)) sprintf("%.0f", key) else paste(key)
}

# Which columns are variables, mass and labels, by position.
assign_roles <- function(table, members, input) {
  mass <- if (is.character(input$mass)) find_columns(table, input$mass)
  chosen <- if (!is.null(input$vars)) find_columns(table, input$vars)
  others <- setdiff(seq_along(table), c(mass, chosen))
  constant <- others[vapply(table[others], is_constant_within, TRUE, members)]
  if (!is.null(chosen)) {
    return(list(variables = chosen, mass = mass, labels = constant))
  }
  keys <- find_columns(table, input$group)
  text <- constant[vapply(table[constant], is_label, TRUE)]
  variables <- setdiff(others, c(keys, text))
  if (length(variables) == 0) fail_no_variables()
  report_roles(
    table[variables], names(table)[setdiff(text, keys)],
    variables %in% constant & any(lengths(members) > 1)
  )
  list(variables = variables, mass = mass, labels = union(keys, text))
}

fail_no_variables <- function() {
  fail(c(
    "There is no numeric column to use as a variable.",
    i = "Convert the measurements to numbers."
  ))
}

is_constant_within <- function(column, members) {
  if (!is.atomic(column) || !is.null(dim(column))) {
    return(FALSE)
  }
  for (rows in members) {
    if (length(unique(column[rows])) > 1) {
      return(FALSE)
    }
  }
  TRUE
}

# Text that is mostly numbers is a number column with a typo, not a label.
is_label <- function(column) {
  if (!is.character(column)) {
    return(!is_measurement(column))
  }
  share <- mean(reads_as_number(column[!is.na(column)]))
  !isTRUE(share > 0.5 && share < 1)
}

# Says what was chosen for a user who gave no `vars`.
report_roles <- function(variables, labels, constant, always = FALSE) {
  if (!all(vapply(variables, is_measurement, TRUE))) {
    return()
  }
  if (always || length(labels) > 0) {
    inform(c(
      "Using {length(variables)} column{?s}:
       {.val {first_few(names(variables), 30)}}.",
      i = if (length(labels) > 0) {
        "Set aside as {cli::qty(labels)}{?a label/labels}: {.val {labels}}."
      }
    ))
  }
  clock <- grepl("^(time|event|event[ ._#]*(id|no|number)?)$", names(variables),
    ignore.case = TRUE
  )
  counter <- vapply(variables, is_counter, TRUE) & !clock
  doubts <- list(
    "a clock or event number" = clock, "a counter" = counter,
    "constant within each sample" = constant & !clock
  )
  doubts <- lapply(Filter(any, doubts), function(is) names(variables)[is])
  if (length(doubts) > 0) {
    warn(c(
      "Some columns may not be measurements, but are used as variables.",
      stats::setNames(
        sprintf("{.val {doubts[[%d]]}}: %s.", seq_along(doubts), names(doubts)),
        rep("*", length(doubts))
      ),
      i = "Choose the variables with {.arg vars}."
    ))
  }
}

# Nine steps in ten go up by exactly one.
is_counter <- function(column) {
  steps <- diff(as.double(utils::head(column, 1000)))
  length(steps) >= 9 && isTRUE(mean(steps == 1) >= 0.9)
}
