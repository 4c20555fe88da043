# Labels that the user gives to samples.

# A label for each sample, as a factor. `columns` are those that a string may name.
match_labels <- function(labels, names, arg, columns = NULL) {
  if (rlang::is_string(labels) && labels %in% names(columns)) labels <- columns[[labels]]
  if (!anyDuplicated(names(labels)) && all(names %in% names(labels))) {
    labels <- labels[names]
  }
  if (!is.atomic(labels) || length(labels) != length(names) || anyNA(labels)) {
    fail(c(
      "{.arg {arg}} must have a label for each of the {length(names)}
       sample{?s}, none of them missing.",
      x = "It is {describe(labels)}{if (anyNA(labels)) ', with NA' else ''}.",
      i = if (length(columns) > 0) {
        "It may also name a column with one value in each sample: {.or {.val {names(columns)}}}."
      }
    ))
  }
  droplevels(as.factor(unname(c(labels))))
}
