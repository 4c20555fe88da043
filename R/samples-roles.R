# Which of a table's columns are variables, and telling the user who did not say.

# Positions of the `variables`, the `mass` and the `labels`.
assign_roles <- function(table, members, input) {
  mass <- if (is.character(input$mass)) find_columns(table, input$mass)
  chosen <- if (!is.null(input$vars)) find_columns(table, input$vars)
  others <- setdiff(seq_along(table), c(mass, chosen))
  constant <- others[vapply(table[others], is_constant_within, TRUE, members)]
  if (!is.null(chosen)) {
    return(list(variables = chosen, mass = mass, labels = constant))
  }
  keys <- if (!is.null(input$group)) find_columns(table, input$group)
  aside <- constant[vapply(table[constant], is_label, TRUE)]
  if (isTRUE(input$from_files)) {
    aside <- union(aside, others[vapply(table[others], is_remark, TRUE)])
  }
  variables <- setdiff(others, c(keys, aside))
  if (length(variables) == 0) {
    fail(c(
      "There is no numeric column to use as a variable.",
      i = "Convert the measurements to numbers."
    ))
  }
  find_columns(table, names(table)[variables])
  if (!isTRUE(input$quiet) && all(vapply(table[variables], is_measurement, TRUE))) {
    report_roles(names(table)[variables], names(table)[setdiff(aside, keys)], input)
    warn_of_doubts(table[variables], variables %in% constant & any(lengths(members) > 1))
  }
  list(variables = variables, mass = mass, labels = union(keys, intersect(aside, constant)))
}

is_constant_within <- function(column, members) {
  if (!is.atomic(column) || !is.null(dim(column))) {
    return(FALSE)
  }
  column <- unclass(column)
  for (rows in members) {
    ends <- column[rows[c(1, length(rows))]]
    if (length(unique(ends)) > 1 || length(unique(column[rows])) > 1) {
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
  !isTRUE(share >= 0.5 && share < 1)
}

# A file's column that is empty, or has hardly a number in it, not even one with a
# sign such as % or $.
is_remark <- function(column) {
  if (is.numeric(column)) {
    return(anyNA(column) && all(is.na(column)))
  }
  cells <- as.character(column[!is.na(column) & column != ""])
  numeric <- grepl("^[^[:alnum:]]*[0-9][0-9.,' ]*([eE][-+]?[0-9]+)?[^[:alnum:]]*$", unique(cells))
  dated <- grepl("^[0-9]+[.][0-9]+[.][0-9]+$", unique(cells))
  !isTRUE(mean((numeric & !dated)[match(cells, unique(cells))]) > 0.1)
}

report_roles <- function(used, aside, input) {
  if (isTRUE(input$from_files) || length(aside) > 0) {
    unnamed <- isTRUE(input$from_files) && all(grepl("^V[0-9]+$", used))
    inform(c(
      "Using {length(used)} column{?s}: {.val {first_few(used, 50)}}.",
      i = if (length(aside) > 0) "Set aside as {cli::qty(aside)}{?a label/labels}: {.val {aside}}.",
      i = if (unnamed) "If the first row holds names, set {.code header = TRUE}."
    ))
  }
}

warn_of_doubts <- function(variables, constant) {
  clock <- grepl("^(time|event[ ._#]*(id|no|number)?)$", names(variables), ignore.case = TRUE)
  doubts <- list(
    "a clock or event number" = clock,
    "a counter" = vapply(variables, is_counter, TRUE) & !clock,
    "constant within a sample" = constant & !clock
  )
  doubts <- lapply(Filter(any, doubts), function(doubted) names(variables)[doubted])
  if (length(doubts) > 0) {
    bullets <- sprintf("{.val {doubts[[%d]]}}: %s.", seq_along(doubts), names(doubts))
    warn(c(
      "Some columns may not be measurements, but are used as variables.",
      stats::setNames(bullets, rep("*", length(doubts))),
      i = "Choose the variables with {.arg vars}."
    ))
  }
}

# Nine steps in ten go up by exactly one.
is_counter <- function(column) {
  steps <- diff(as.double(utils::head(column, 1000)))
  length(steps) >= 9 && isTRUE(mean(steps == 1) >= 0.9)
}
