# Labels and other values that the user gives, one for each sample.

# In the samples' order, if `values` have the samples' names. Other names are ignored,
# unless they contradict the positions.
match_by_name <- function(values, names, arg) {
  given <- names(values)
  if (is.null(given) || identical(given, names)) {
    return(values)
  }
  if (!anyDuplicated(given) && all(names %in% given)) {
    return(values[names])
  }
  if (length(given) == length(names) && any(given %in% names & given != names)) {
    fail(c(
      "The names of {.arg {arg}} match only some of the samples.",
      x = if (!all(names %in% given)) "It lacks {.val {first_few(setdiff(names, given))}}.",
      i = "Mend its names, or remove them to match by position."
    ))
  }
  values
}

# A label for each sample, as a factor. `columns` are those that a string may name.
match_labels <- function(labels, names, arg, columns = NULL) {
  if (rlang::is_string(labels) && labels %in% names(columns)) labels <- columns[[labels]]
  labels <- match_by_name(labels, names, arg)
  if (!is.atomic(labels) || length(labels) != length(names) || anyNA(labels)) {
    fail(c(
      "{.arg {arg}} must have a label for each of the {length(names)}
       sample{?s}, none of them missing.",
      x = "It is {describe(labels)}{if (anyNA(labels)) ', with NA' else ''}.",
      i = if (length(columns) > 0) {
        "It may also name a column with one value in each sample, and not in {.arg vars}:
         {.or {.val {names(columns)}}}."
      } else if (rlang::is_string(labels)) {
        "Give the labels themselves: {.arg x} keeps no such column."
      }
    ))
  }
  droplevels(as.factor(unname(c(labels))))
}
