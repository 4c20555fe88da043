# The cell populations of a report: the user's own, or those that are found in its two passes.

# Whether the study's rows are cells, going by the object that was `given`, the files' format, any
# markers on the channels, or at least two variables that are named like CD4.
are_cells <- function(given, study) {
  x <- study$x
  variables <- if (is_transform(x)) marker_labels(x) else colnames(first_rows(x))
  any(
    has_cells(given), is_flow(given), !is.null(if (is_transform(x)) x$panel else panel_in(x)),
    is_lazy(x) && file_format(file_paths(x)[1]) %in% c("fcs", "h5ad"),
    sum(grepl("(^|[^A-Za-z])CD[0-9]", as_utf8(variables))) >= 2
  )
}

check_report_populations <- function(populations, lineage) {
  if (is.numeric(populations)) {
    populations <- check_count(populations, min = 2, max = 200)
  } else if (!(is.null(populations) || rlang::is_bool(populations) ||
    is_populations(populations))) {
    fail(c(
      "{.arg populations} must be the result of {.fn hybrid_populations}, a number, {.code TRUE} or
       {.code FALSE}, not {describe(populations)}.",
      i = "If the rows have labels, name their column or give them as {.arg population}."
    ))
  }
  check_population_arguments(NULL, lineage, NULL)
  if (!is.null(lineage) && (isFALSE(populations) || is_populations(populations))) {
    fail(c(
      "{.arg lineage} is for finding populations, but {.arg populations}
       {if (isFALSE(populations)) 'asks for none' else 'has them already'}.",
      i = "Leave one of them out."
    ))
  }
  populations
}

# The `transform` of populations that exist, or else the other `spaces` to ask the study for. Those
# that nobody asked for are `optional`. NULL if there are to be none.
plan_populations <- function(study, request) {
  given <- request$populations
  asked <- !is.null(c(given, request$lineage))
  if (isFALSE(given)) {
    return(NULL)
  }
  if (is_populations(given) || (is_populations(study$x) && !asked)) {
    return(list(transform = matched_populations(given %||% study$x, names(study$x))))
  }
  if (is_transform(study$x)) {
    return(if (asked) fail_no_rows())
  }
  plan_population_search(study$x, request, asked)
}

# The same for `samples` in which populations are yet to be counted, and may have been `asked` for.
plan_population_search <- function(samples, request, asked) {
  count <- if (is.numeric(request$populations)) request$populations
  settled <- !is.null(count) || has_row_labels(samples)
  optional <- !asked && !settled
  if (!optional || may_have_populations(samples, request$cells)) {
    shape <- if (settled) {
      populations_shape(samples, count, request$lineage)
    } else {
      usual_populations(samples, request$lineage)
    }
    list(spaces = other_spaces(shape, list(populations = seq_along(samples))), optional = optional)
  }
}

fail_no_rows <- function() {
  fail(c(
    "Populations cannot be found in a transform, since it keeps no rows.",
    i = "Give the samples, or the result of {.fn hybrid_populations} as {.arg populations}."
  ))
}

# Populations are sought in cells, with enough variables to tell them apart, but not so many that
# k-means would first need principal components.
may_have_populations <- function(samples, cells, fewest = 4, most = 100) {
  d <- ncol(first_rows(samples))
  cells && d >= fewest && d <= most && length(samples) <= limits$model
}

# The shape for twice as many populations as lineage variables, within some limits. Small samples
# get fewer, since populations of a few rows are unstable, and their tests only dilute the others.
usual_populations <- function(samples, lineage, least = 4, most = 20, rows_each = 100) {
  count <- length(lineage %||% seq_len(ncol(first_rows(samples))))
  shape <- populations_shape(samples, min(max(2 * count, least), most), lineage)
  shape$rows_each <- rows_each
  shape
}

# The `fit`, without optional populations if its samples are typically too small for them.
without_small_populations <- function(fit, plan, fewest_rows = 200) {
  if (isTRUE(plan$optional) && stats::median(fit$counts) < fewest_rows) {
    fit$others$populations <- NULL
  }
  fit
}

# The user's populations, for the samples of these `names`.
matched_populations <- function(populations, names) {
  populations <- check_transform(populations)
  if (identical(names(populations), names)) {
    return(populations)
  }
  found <- match(names, names(populations))
  if (anyNA(found) || anyDuplicated(names) || anyDuplicated(names(populations))) {
    fail_other_samples(names[is.na(found) | duplicated(names)], "cannot be matched by name")
  }
  populations[found]
}

fail_other_samples <- function(culprits, fault) {
  fail(c(
    "{.arg populations} must come from the same samples as the report, but some {fault}.",
    x = if (length(culprits) > 0) "They are {.val {first_few(culprits)}}.",
    i = "Count these samples' rows in them with {.code predict(populations, x)}."
  ))
}

# The populations of the `plan`, once the samples are `placed`: their transform `x`, and whether
# they were `given` and so may have been renamed. NULL if there are none.
find_report_populations <- function(plan, placed) {
  if (!is.null(plan$transform)) {
    differ <- row_counts(plan$transform) != row_counts(placed$x)
    if (any(differ)) fail_other_samples(names(placed$x)[differ], "have other numbers of rows")
    return(list(x = plan$transform, given = TRUE))
  }
  if (!is.null(placed$others$populations)) {
    list(x = named_populations(placed$others$populations), given = FALSE)
  }
}

# A model's `fit`, as if it were of these `populations`, as far as their effects need. Shares and
# means use every row, so nothing is subsampled.
with_populations <- function(fit, populations) {
  fit$transform <- populations
  fit$thinned <- fit$evened <- vector("list", length(fit$thinned))
  fit$note <- character()
  fit$ready <- TRUE
  fit
}
