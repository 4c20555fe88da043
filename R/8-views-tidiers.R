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

#' @rdname tidiers
#' @export
tidy.hybrid_clustering <- function(x, ...) {
  check_dots(...)
  x <- check_clustering(x)
  cluster_table(x)
}

#' @rdname tidiers
#' @export
glance.hybrid_clustering <- function(x, ...) {
  check_dots(...)
  x <- check_clustering(x)
  figures <- c("totss", "tot.withinss", "objective", "iter", "converged", "r")
  list2DF(c(
    list(method = x$method, samples = length(x$cluster), k = length(x$size)),
    x[intersect(figures, names(x))]
  ))
}

#' @rdname tidiers
#' @export
augment.hybrid_clustering <- function(x, data = NULL, group = NULL, ...) {
  check_dots(...)
  x <- check_clustering(x)
  add_columns(sample_results(x), x, names(x$cluster), data, group %||% group_of(x$transform))
}

#' @export
augment.hybrid_multilevel <- function(x, data = NULL, group = NULL, ...) {
  table <- NextMethod()
  if (!is.null(data)) {
    members <- rows_of_samples(data, group %||% group_of(x$transform), names(x$cluster))
    table$.component <- row_populations(x, data, members)
  }
  table
}

# What a clustering knows of each sample, as the columns that augment() adds.
sample_results <- function(x) UseMethod("sample_results")

#' @export
sample_results.hybrid_clustering <- function(x) {
  Filter(length, list(.cluster = factor(unname(x$cluster)), .distance = unname(x$distance)))
}

#' @export
sample_results.hybrid_stability <- function(x) c(NextMethod(), dotted_columns(stability_of(x)))

#' @rdname tidiers
#' @export
tidy.hybrid_hclust <- function(x, ...) {
  check_dots(...)
  x <- check_tree(x)
  data.frame(
    step = seq_along(x$height), left = x$merge[, 1], right = x$merge[, 2],
    height = x$height, inversion = c(FALSE, diff(x$height) < 0)
  )
}

#' @rdname tidiers
#' @export
glance.hybrid_hclust <- function(x, ...) {
  data.frame(
    linkage = x$method, samples = length(x$order),
    height = max(tidy(x, ...)$height), inversions = x$inversions
  )
}

#' @rdname tidiers
#' @export
augment.hybrid_hclust <- function(x, data = NULL, group = NULL, k, ...) {
  check_dots(...)
  x <- check_tree(x)
  cluster <- unname(stats::cutree(x, check_k(k, length(x$order))))
  columns <- list(.cluster = factor(cluster))
  add_columns(columns, x, leaf_names(x), data, group %||% group_of(x$transform))
}

#' @rdname tidiers
#' @export
tidy.hybrid_elbow <- function(x, ...) {
  check_dots(...)
  x <- check_stored(x, "elbow")
  summary(x)
}

#' @rdname tidiers
#' @export
glance.hybrid_elbow <- function(x, ...) {
  best <- tidy(x, ...)[match(x$best_k, x$k), -1]
  data.frame(best_k = x$best_k, best, row.names = NULL)
}

#' @rdname tidiers
#' @export
augment.hybrid_elbow <- function(x, data = NULL, group = NULL, k = x$best_k, ...) {
  check_dots(...)
  x <- check_stored(x, "elbow")
  if (!is_number(k) || !k %in% x$k) {
    fail("{.arg k} must be one of those tried: {x$k}.")
  }
  at <- match(k, x$k)
  columns <- list(.cluster = factor(unname(x$cluster[, at])), .silhouette = unname(x$widths[, at]))
  add_columns(columns, x, rownames(x$cluster), data, group %||% x$group)
}

#' @rdname tidiers
#' @export
tidy.hybrid_transform <- function(x, ...) {
  check_dots(...)
  x <- check_transform(x)
  data.frame(
    sample = rep(names(x), each = dimension_of(x)),
    variable = variable_labels(variables_in(x)),
    mean = as.vector(means_of(x)), sd = as.vector(variable_spreads(x))
  )
}

#' @rdname tidiers
#' @export
glance.hybrid_transform <- function(x, ...) {
  check_dots(...)
  sums <- colSums(scatter(check_transform(x), new_runtime(task = "Summarizing")))
  data.frame(
    samples = length(x), variables = dimension_of(x), totss = sum(sums),
    as.list(sums / max(sum(sums), .Machine$double.xmin))
  )
}

#' @rdname tidiers
#' @export
augment.hybrid_transform <- function(x, data = NULL, group = NULL, ...) {
  check_dots(...)
  points <- map_samples(check_transform(x))$points
  columns <- list(.mds1 = points[, 1], .mds2 = points[, 2])
  add_columns(columns, x, names(x), data, group %||% group_of(x))
}

#' @rdname tidiers
#' @export
tidy.hybrid_test <- function(x, ...) {
  check_dots(...)
  x <- check_test(x)
  data.frame(component = tested, statistic = unname(x$statistic), p.value = unname(x$p.value))
}

#' @rdname tidiers
#' @export
glance.hybrid_test <- function(x, ...) {
  data.frame(tidy(x, ...)[1, -1], replicates = nrow(x$null), method = x$method)
}

#' @rdname tidiers
#' @export
tidy.hybrid_pca <- function(x, ...) {
  check_dots(...)
  summary(x)
}

#' @rdname tidiers
#' @export
glance.hybrid_pca <- function(x, ...) {
  table <- tidy(x, ...)
  samples <- nrow(x$scores)
  data.frame(samples = samples, components = nrow(table), totss = sum(table$sdev^2) * (samples - 1))
}

#' @rdname tidiers
#' @export
augment.hybrid_pca <- function(x, data = NULL, group = NULL, ...) {
  check_dots(...)
  scores <- check_pca(x)$scores
  add_columns(dotted_columns(scores), x, rownames(scores), data, group %||% group_of(x$center))
}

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
