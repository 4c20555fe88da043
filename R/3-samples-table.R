# A long table becomes samples, and its columns become variables, masses or labels.

split_table <- function(x, input) {
  if (!is.data.frame(x) && !is.matrix(x)) fail_needless_group(x)
  table <- as.data.frame(x)
  members <- group_rows(table[find_columns(table, input$group)], input$na)
  warn_of_single_rows(members, input$group)
  unnamed <- names(members)[is_missing_word(names(members))]
  if (length(unnamed) > 0) {
    warn(c(
      "{.val {unnamed}} look{?s/} like a missing value, but {?is/are} read as a sample.",
      i = "Remove those rows, or give them their sample's name."
    ))
  }
  split_members(table, members, input)
}

# All of a data frame as one sample, whose columns get their roles as those of a long one do.
whole_table <- function(table, name, input) {
  split_members(table, stats::setNames(list(seq_len(nrow(table))), name), input)
}

fail_needless_group <- function(x) {
  fail(c(
    "{.arg group} needs a long data frame, but {.arg x} is {describe(x)}.",
    i = "Leave {.arg group} out: each element of a list is already a sample."
  ))
}

warn_of_single_rows <- function(members, group, fewest = 5, nearly_all = 0.9) {
  single <- sum(lengths(members) == 1)
  if (single >= fewest && single >= nearly_all * length(members)) {
    warn(c(
      "Grouping by {.field {group}} leaves one row in {big_number(single)} of
       {count_samples(length(members))}, and one row has no distribution.",
      i = "Group by the column that identifies whole datasets, such as the tube or the patient."
    ))
  }
}

# `members` holds each sample's rows, under its name.
split_members <- function(table, members, input) {
  if (length(members) == 0) fail_no_samples()
  if (nrow(table) == 0) fail_empty()
  keys <- if (!is.null(input$group)) find_columns(table, input$group)
  table[keys] <- without_int64(table[keys], as.character)
  table <- without_int64(table)
  roles <- assign_roles(table, members, input)
  columns <- as.list(table)[c(roles$variables, roles$mass)]
  input$vars <- seq_len(sum(vapply(columns[seq_along(roles$variables)], NCOL, 1)))
  labels <- table_rows(as.list(table)[roles$labels], vapply(members, `[`, 1L, 1))
  tables <- split_columns(columns, members)
  populations <- labels_in(table, roles$population)
  if (!is.null(populations) || !is.null(input$events)) {
    tables <- Map(tables, members, f = function(own, rows) {
      with_row_events(with_row_labels(own, populations[rows]), input$events[rows])
    })
  }
  collect_samples(tables, input[names(input) != "population"], labels)
}

# Small matrices are cut far faster than small data frames. Text stays in data
# frames, for as_sample() to report.
split_columns <- function(columns, members) {
  table <- new_table(columns)
  if (all(vapply(columns, is_numbers, TRUE))) {
    table <- as.matrix(table, rownames.force = FALSE)
  }
  lapply(members, function(rows) {
    if (length(rows) == nrow(table)) table else table[rows, , drop = FALSE]
  })
}

# The rows of each sample, under its name.
group_rows <- function(keys, na) {
  keys <- without_int64(keys, as.character)
  keys[] <- Map(merge_spellings, keys, names(keys))
  Map(warn_of_lookalikes, keys, names(keys))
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
  stats::setNames(members, key_names(firsts))
}

# A distinct name for each row of the columns `keys`.
key_names <- function(keys) {
  make.unique(sub("^$", "(blank)", do.call(paste, c(lapply(unname(keys), key_text), sep = "_"))))
}

# Positions of the `variables`, the `mass`, the rows' `population` and the samples' `labels`.
assign_roles <- function(table, members, input) {
  mass <- if (is.character(input$mass)) find_columns(table, input$mass)
  chosen <- if (!is.null(input$vars)) find_columns(table, input$vars)
  population <- label_column(table, input)
  others <- setdiff(which(!is_copy(table)), c(mass, chosen, population))
  constant <- others[vapply(table[others], is_constant_within, TRUE, members)]
  if (!is.null(chosen)) {
    return(list(variables = chosen, mass = mass, population = population, labels = constant))
  }
  keys <- if (!is.null(input$group)) find_columns(table, input$group)
  aside <- constant[vapply(table[constant], is_label, TRUE)]
  # Numbers that are constant in each of several samples describe those, unless no others vary.
  varying <- vapply(table[setdiff(others, constant)], is_numbers, TRUE)
  if (length(members) > 1 && any(varying)) aside <- constant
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
  if (!isTRUE(input$quiet) && all(vapply(table[variables], is_numbers, TRUE))) {
    by_row <- names(Filter(could_be_population, table[setdiff(aside, c(constant, keys))]))
    report_roles(names(table)[variables], names(table)[setdiff(aside, keys)], by_row, input)
    warn_of_doubts(table[variables], variables %in% constant & any(lengths(members) > 1), input)
  }
  labels <- union(keys, intersect(aside, constant))
  list(variables = variables, mass = mass, population = population, labels = labels)
}

could_be_population <- function(column) !is.numeric(column) && anyDuplicated(stats::na.omit(column))

is_constant_within <- function(column, members) {
  if (!is.atomic(column)) {
    return(FALSE)
  }
  column <- unclass(column)
  if (!is.null(dim(column))) {
    return(is.matrix(column) && all(apply(column, 2, is_constant_within, members)))
  }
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
is_remark <- function(column, hardly = 0.1) {
  if (is.numeric(column)) {
    return(anyNA(column) && all(is.na(column)))
  }
  cells <- as.character(column[!is.na(column) & column != ""])
  numeric <- grepl("^[^[:alnum:]]*[0-9][0-9.,' ]*([eE][-+]?[0-9]+)?[^[:alnum:]]*$", unique(cells))
  dated <- grepl("^[0-9]+[.][0-9]+[.][0-9]+$", unique(cells))
  !isTRUE(mean((numeric & !dated)[match(cells, unique(cells))]) > hardly)
}

# Of the columns that are set `aside`, some vary `by_row`.
report_roles <- function(used, aside, by_row, input) {
  if (isTRUE(input$from_files) || length(aside) > 0) {
    unnamed <- isTRUE(input$from_files) && all(grepl("^V[0-9]+$", used))
    inform(c(
      "Using {length(used)} column{?s}: {.val {first_few(used, 50)}}.",
      i = if (length(aside) > 0) "Set aside as {cli::qty(aside)}{?a label/labels}: {.val {aside}}.",
      i = if (length(by_row) > 0 && is.null(input$population)) {
        "To count cell types in {.fn hybrid_populations}, set {.code population = \"{by_row[1]}\"}."
      },
      i = if (unnamed) "If the first row holds names, set {.code header = TRUE}."
    ))
  }
}

# Of variables that look like a clock, a counter or a label, or that the file casts doubt on.
warn_of_doubts <- function(variables, constant, input) {
  clock <- is_clock_name(names(variables)) | names(variables) %in% input$doubts$clocks
  doubts <- list(
    "a clock or event number" = clock,
    "a mass cytometer's technical channel" = names(variables) %in% input$doubts$housekeeping,
    "a counter" = vapply(variables, is_counter, TRUE) & !clock,
    "constant within a sample" = constant & !clock
  )
  doubts <- lapply(Filter(any, doubts), function(doubted) names(variables)[doubted])
  if (length(doubts) > 0) {
    bullets <- sprintf("{.val {doubts[[%d]]}}: %s.", seq_along(doubts), names(doubts))
    warn(c(
      "Some columns may not be measurements, but are used as variables:
       {.val {first_few(unique(unlist(doubts)))}}.",
      stats::setNames(bullets, rep("*", length(doubts))),
      i = "Choose the variables with {.arg vars}."
    ), class = "hybridwass_doubts")
  }
}

is_clock_name <- function(names) {
  grepl("^(time|hdr-(t|[cs]e)|event[ ._#]*(id|no|number)?)$", names, ignore.case = TRUE)
}

# Nearly all steps go up by exactly one: a few rows may have been removed.
is_counter <- function(column, judged = 1000, fewest = 9, nearly_all = 0.9) {
  steps <- diff(as.double(utils::head(column, judged)))
  length(steps) >= fewest && isTRUE(mean(steps == 1) >= nearly_all)
}
