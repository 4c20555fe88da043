# Splitting a long table into samples.

split_table <- function(x, input) {
  if (!is.data.frame(x) && !is.matrix(x)) fail_needless_group(x)
  table <- as.data.frame(x)
  members <- group_rows(table[find_columns(table, input$group)], input$na)
  if (isTRUE(input$from_files)) warn_of_totals(members, input)
  split_members(table, members, input)
}

fail_needless_group <- function(x) {
  fail(c(
    "{.arg group} needs a long data frame, but {.arg x} is {describe(x)}.",
    i = "Leave {.arg group} out: each element of a list is already a sample."
  ))
}

warn_of_totals <- function(members, input) {
  totals <- grepl("^(grand )?(totals?|sum|mean|average):?$", names(members), ignore.case = TRUE)
  totals <- names(members)[totals & lengths(members) == 1]
  totals <- Filter(function(name) is_news(input, "doubted", name), totals)
  if (length(totals) > 0) {
    warn(c(
      "{.val {totals}} look{?s/} like a row of totals, but {?is/are} read as a sample.",
      i = "Remove such rows from the file."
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
  input$vars <- seq_along(roles$variables)
  labels <- table[vapply(members, `[`, 1L, 1), roles$labels, drop = FALSE]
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
  lapply(members, function(rows) {
    if (length(rows) == nrow(table)) table else table[rows, , drop = FALSE]
  })
}

# The rows of each sample, under its name.
group_rows <- function(keys, na) {
  keys <- without_int64(keys, as.character)
  keys[] <- Map(merge_spaces, keys, names(keys))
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

key_names <- function(keys) {
  text <- lapply(unname(keys), function(key) {
    key <- without_int64(key, as.character)
    if (is.numeric(key) && is_whole(key)) sprintf("%.0f", key) else paste(key)
  })
  make.unique(sub("^$", "(blank)", do.call(paste, c(text, sep = "_"))))
}
