# A marking is what a plot shows of each sample: its cluster, a label or an amount.
#
# It has `values`, which are a factor or numbers, a `title` or NULL, and says whether it is
# `fitted`, and so may have trimmed samples. It may say how many `rows` its legend has.

no_label <- "(missing)"
no_cluster <- "(set aside)"

new_marking <- function(values, title = NULL, fitted = FALSE) {
  list(values = values, title = title, fitted = fitted)
}

# From a clustering, the name of a column of `info`, a vector, or NULL for one group.
as_marking <- function(given, names, info, arg = "cluster") {
  if (inherits(given, "hybrid_clustering")) {
    k <- seq_along(check_clustering(given)$size)
    cluster <- factor(given$cluster, c(k, 0), c(k, "trimmed"))
    cluster <- as_groups(match_annotation(cluster, names, arg)$values)
    return(new_marking(cluster, "Cluster", fitted = TRUE))
  }
  found <- match_annotation(given %||% rep(1, length(names)), names, arg, info)
  new_marking(drawn_values(as_its_kind(found$values, found$name)), found$name)
}

# The result of as_its_kind() as it is drawn: a factor, or numbers.
drawn_values <- function(values) {
  if (is.numeric(values) && length(unique(values[is.finite(values)])) > 1) {
    return(replace(values, is.infinite(values), NA))
  }
  with_missing(as_groups(values))
}

with_missing <- function(labels, label = no_label) {
  levels(labels) <- union(levels(labels), if (anyNA(labels)) label)
  replace(labels, is.na(labels), label[anyNA(labels)])
}

# A list of them, from the user's `annotation`. Its names are titles.
as_markings <- function(annotation, names, info) {
  one_each <- length(annotation) == length(names) &&
    (!is.character(annotation) || anyNA(match_names(annotation, names(info), paths = FALSE)))
  if (is.data.frame(annotation)) annotation <- as.list(match_info(annotation, names))
  single <- inherits(annotation, "hybrid_clustering") ||
    (!is.list(annotation) && (one_each || !is.character(annotation)))
  parts <- if (single && !is.null(annotation)) list(annotation) else as.list(annotation)
  unname(Map(parts, rlang::names2(parts), f = function(part, title) {
    marking <- as_marking(part, names, info, "annotation")
    if (title != "") marking$title <- title
    marking
  }))
}

take_marking <- function(marking, i) {
  marking$values <- marking$values[i, drop = TRUE]
  marking
}

# The marking with a factor for its values. Over the `most` amounts are cut at their quartiles.
grouped <- function(marking, most = 12) {
  values <- marking$values
  if (is.factor(values)) {
    return(marking)
  }
  groups <- factor(values, ordered = TRUE)
  if (nlevels(groups) > most) {
    bins <- findInterval(values, stats::quantile(values, 1:3 / 4, na.rm = TRUE), left.open = TRUE)
    spans <- tapply(values, bins, function(own) {
      paste(amount_labels(unique(range(own))), collapse = " to ")
    })
    groups <- factor(bins, names(spans), make.unique(c(spans)), ordered = TRUE)
  }
  marking$values <- with_missing(groups)
  marking
}

# Rounded, unless that would hide a difference or turn a whole number into another.
amount_labels <- function(amounts) {
  labels <- paste(signif(amounts, 3))
  if (anyDuplicated(labels) || is_whole(amounts[!is.na(amounts)])) key_text(amounts) else labels
}

# A user's own label "trimmed" is like any other.
is_trimmed <- function(marking, values = marking$values) marking$fitted & values %in% "trimmed"

# "Cluster 2" for a fit's clusters, and "dose 0.5" for a column of numbers.
group_titles <- function(marking) {
  groups <- levels(marking$values)
  bare <- grepl("^[-0-9.,e+]+( to [-0-9.,e+]+)?$", groups) & !is.null(marking$title)
  paste0(ifelse(bare, paste0(shorten(marking$title %||% ""), " "), ""), shorten(groups))
}

# The `table` of a plot with the annotations that it lacks, for the user's own layers and facets.
beside_annotations <- function(table, info, rows = seq_len(nrow(table))) {
  spare <- setdiff(names(Filter(is_plain_column, info)), c(names(table), ""))
  table[spare] <- info[rows, spare, drop = FALSE]
  table
}

# Lines through the `points` of each subject, in their order. NULL without `subjects`.
joining_lines <- function(points, subjects, ...) {
  joined <- subjects %in% subjects[duplicated(subjects, incomparables = NA)]
  if (any(joined)) {
    points$.subject <- subjects
    ggplot2::geom_path(ggplot2::aes(group = .data$.subject), points[joined, ], linewidth = 0.3, ...)
  }
}
