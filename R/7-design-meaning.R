# A formula keeps R's meaning. This says where that is probably not the one that was meant.

# For the `data` of a formula and its model `frame`. The variables that are to be `removed` are
# likely to be batches.
inform_of_meanings <- function(data, frame, removed = NULL) {
  variables <- as.list(attr(stats::terms(frame), "variables"))[-1]
  bare <- vapply(variables, is_bare, TRUE) & vapply(frame, is_plain_column, TRUE)
  for (name in names(frame)[bare]) {
    if (is.character(frame[[name]]) || is.factor(frame[[name]])) {
      warn_of_text(frame[[name]], name)
    } else {
      inform_of_line(frame[[name]], name, name %in% removed)
    }
  }
  compared <- unlist(lapply(variables[!bare], arguments_of, c("<", ">", "<=", ">=")))
  for (name in intersect(compared, names(data))) check_not_alphabetical(data[[name]], name)
}

# Whether a formula's variable is an annotation as it stands, and no function of one.
is_bare <- function(variable) is.symbol(variable) || rlang::is_call(variable, c("$", "[["))

inform_of_line <- function(values, name, removed) {
  grouped <- annotation_kind(values, name) == "groups" ||
    (removed && anyDuplicated(values) > 0 && name_kind(name) != "measure")
  if (grouped && length(unique(values)) > 2) {
    inform(c(
      "{.field {name}} is treated as numeric, with a straight-line effect.",
      i = "If its values stand for groups, write {.code factor({name})}."
    ))
  }
}

# A factor was made on purpose, or by read.csv(), so it takes clearer signs of being an amount.
warn_of_text <- function(values, name) {
  text <- as.character(values)
  words <- if (is.character(values) || annotation_kind(text, name) == "amount") {
    stray_words(text, name)
  }
  cause <- if (length(words) > 0) {
    "{.val {first_few(words)}} {cli::qty(words)}{?is/are} not {?a number/numbers}."
  } else if (is.character(values) && are_written_amounts(values, name)) {
    "it is text, such as {.val {values[1]}}."
  }
  if (!is.null(cause)) {
    warn(c(
      paste("{.field {name}} is taken as {length(unique(values))} groups, since", cause),
      i = "If it is a quantity, use only numbers and {.code NA}. If it marks groups, write
           {.code factor({name})}."
    ))
  }
}

# Whether text has many values that are each a number and its unit, as "34 y" and "12%" are.
are_written_amounts <- function(values, name) {
  name_kind(name) %in% c("measure", "other") && length(unique(values)) > most_levels &&
    all(grepl("^[-+<>$]?\\p{Nd}[\\p{Nd}\\p{Po}]* ?\\p{L}*$", as_utf8(values), perl = TRUE))
}

check_not_alphabetical <- function(values, name) {
  if (is.character(values) && any(reads_as_number(values))) {
    values <- prefer(values, !reads_as_number(values))
    fail(c(
      "{.field {name}} is text, such as {.val {values[1]}}, so it would be compared in alphabetical
       order.",
      i = "Use only numbers and {.code NA} in it."
    ))
  }
}
