#' Results as data frames
#'
#' | Result | `tidy()` has a row for each | `augment()` has a row for each |
#' |---|---|---|
#' | Clustering | cluster | sample, with `.cluster` and any `.distance` to its center |
#' | Tree | merge | sample, with its `.cluster` among `k` |
#' | Elbow | `k` | sample, with its `.cluster` and `.silhouette` width at `k` |
#' | Principal components | component | sample, with its scores |
#' | Transform | sample and variable | sample, with its place on the [plot_map()] |
#'
#' `augment()` also adds the columns of [sample_info()]. `glance()` has one row.
#' `tidy()` of a [hybrid_test()], a [hybrid_lm()] or [hybrid_effects()] has a row for each p-value.
#'
#' @param x A result of this package.
#' @param data The long data frame that was clustered. It is returned with its
#'   samples' columns added to every row.
#' @param group Character: the columns of `data` that name its samples. The
#'   default is the `group` of the original call, or else the one column that holds
#'   their names.
#' @param k Whole number: how many clusters.
#' @param ... Must be empty.
#' @returns A data frame.
#' @examples
#' set.seed(1)
#' fit <- hybrid_kmeans(chickwts, k = 2, group = "feed")
#' tidy(fit)
#' glance(fit)
#' head(augment(fit, chickwts))
#' @name tidiers
#' @order 1
NULL

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' @importFrom generics augment
#' @export
generics::augment

# A matrix as a list of columns with names such as .pc1.
dotted_columns <- function(table) {
  stats::setNames(as.list(as.data.frame(table)), paste0(".", tolower(colnames(table))))
}

# Adds per-sample `columns` to each row of `data`, or without it makes a row for each sample.
# The annotations of the result `x` come last, but for any that say nothing new.
add_columns <- function(columns, x, names, data, group) {
  info <- without_names(sample_info(x), names)
  columns <- c(columns, info[setdiff(names(info), c("sample", names(columns), names(data)))])
  if (is.null(data)) {
    return(new_table(c(list(sample = names), columns)))
  }
  members <- rows_of_samples(data, group, names)
  sample <- rep(NA_integer_, nrow(data))
  sample[unlist(members)] <- rep(match(names(members), names), lengths(members))
  data[names(columns)] <- lapply(columns, column_rows, sample)
  data
}

# The rows of a long data frame that belong to each sample, under its name.
rows_of_samples <- function(data, group, names) {
  if (is.data.frame(data) && is.null(group)) {
    group <- names(data)[vapply(data, holds_names, TRUE, names)]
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

# Whether the column's values are the samples' `names`, all of them.
holds_names <- function(column, names) {
  keys <- if (is.atomic(column)) unique(column[!is.na(column)])
  length(keys) == length(unique(names)) && !anyNA(match_names(key_names(list(keys)), names))
}
