# Adding what is known of each sample to a table of its rows.

dotted_columns <- function(table) {
  stats::setNames(as.list(as.data.frame(table)), paste0(".", tolower(colnames(table))))
}

add_columns <- function(columns, names, data, group) {
  if (is.null(data)) {
    return(list2DF(c(list(sample = names), columns)))
  }
  members <- rows_of_samples(data, group, names)
  sample <- rep(NA_integer_, nrow(data))
  sample[unlist(members)] <- rep(match(names(members), names), lengths(members))
  data[names(columns)] <- lapply(columns, `[`, sample)
  data
}

# The rows of a long data frame that belong to each sample, under its name.
rows_of_samples <- function(data, group, names) {
  holds_names <- function(column) {
    keys <- if (is.atomic(column)) unique(column[!is.na(column)])
    length(keys) == length(unique(names)) && !anyNA(match_names(key_names(list(keys)), names))
  }
  if (is.data.frame(data) && is.null(group)) {
    group <- names(Filter(holds_names, data))
    if (length(group) != 1) group <- setdiff(names(attr(data, "groups")), ".rows")
  }
  if (!is.data.frame(data) || !is.character(group) || length(group) == 0) {
    fail(c(
      "{.arg data} must be a long data frame, whose samples {.arg group} names.",
      i = "Set {.arg group}, or leave {.arg data} out to get a row for each sample."
    ))
  }
  members <- group_rows(as.data.frame(data)[find_columns(data, group)], "omit")
  found <- match_names(names(members), names)
  if (length(found) > 0 && all(is.na(found))) {
    warn(c(
      "No row of {.arg data} belongs to any of the samples, so the new columns are missing.",
      i = "Its {.val {group}} must hold their names, such as {.val {names[1]}}."
    ))
  }
  stats::setNames(members, names[found])[!is.na(found)]
}
