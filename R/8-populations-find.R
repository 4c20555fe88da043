#' Find or count cell populations, for differential abundance and state
#'
#' Puts every cell (row) of every sample into one population, and keeps each sample's count, means
#' and variances in each. [hybrid_lm()] and [hybrid_effects()] then say which populations changed in
#' number (differential abundance), and which variables changed within them (differential state).
#'
#' The result is a [transform][hybrid_transform] whose shape is the populations' log shares,
#' weighted as in [shape_abundance()]. So distances, clustering, models, `[`, `c()` and `predict()`
#' all take it. Files are read twice, and no table of rows by populations is made.
#'
#' # Your own labels
#'
#' If the rows have labels, from `population` here or in [as_samples()] or [read_samples()], those
#' are the populations, and the counts are exactly theirs. Rows whose label is missing or blank are
#' counted and reported. They are in no population, and shares are of the other rows. Masses that
#' are not whole numbers are scaled to the sample's number of rows.
#'
#' # Populations found by clustering
#'
#' 1. Up to 20,000 rows are pooled, equally from the samples, after `prepare`.
#' 2. On 10,000 of them, k-means from random rows finds 150 cluster centres (*landmarks*) in the
#'    `lineage` variables, or `3 * k` if that is more. A population of under 0.2% of the rows may
#'    get none.
#' 3. Average linkage merges the landmarks into `k` populations. It slightly favours merging small
#'    clusters, since otherwise most populations would consist of outliers.
#' 4. Steps 2 and 3 are run eight times, and the run that agrees best with the others is kept.
#' 5. Each row belongs to the population of its nearest landmark.
#'
#' Populations come in order of size, and are named by the variables that are high in them, as in
#' `"CD3+ CD4+"`. "High" is relative to the other populations, and is not a gate. If several would
#' share a name, the largest keeps it. The others say how they differ from it: `"CD4++"` is
#' brighter, `"CD4lo"` is weaker but positive, and `"CD7dim"` is brighter but not positive. A number
#' such as `"#1"` is the last resort. Look at `plot()` before you trust a name.
#'
#' A population's *stability* is its mean Jaccard index with its counterpart in the seven other
#' runs. Under 0.6 it is marked as unstable, and is then likely an arbitrary part of a larger one.
#' Ask for more populations than you expect, and merge them. [set.seed()] fixes the result.
#'
#' # Naming and merging
#'
#' `levels(x)[c(2, 5)] <- "B cells"` renames populations and merges those of one name, as for a
#' factor. A named list works too. `NA` takes a population, such as debris, out of the shares. No
#' row is read again.
#'
#' @inheritParams hybrid_transform
#' @param x The samples, in any form that [as_samples()] takes. For `levels()` and the tidiers, the
#'   result. For `split()`, samples from [as_samples()] or [read_samples()].
#' @param k Whole number: how many populations to find, at most 200. If it is given, any labels that
#'   the samples have are not used.
#' @param lineage Character names, markers or integer positions of the variables that define the
#'   populations. `NULL` takes all. The others are the *state* variables, such as signalling
#'   markers. Only those can be tested for differential state.
#' @param ... `rescale`, `component_weights` and `trim`, as in [hybrid_transform()], and
#'   `population`, `group`, `vars` and the other arguments of [as_samples()]. There is no `shape`.
#'   `predict()` takes those of [as_samples()], or only `na` and `population` for one sample's rows.
#'   A plot with `type = "map"` takes `show_names`, `annotation` and `subject`, as in [plot_map()].
#' @returns A `hybrid_populations` object, which is a `hybrid_transform`.
#'   * [tidy()] has a row for each `sample` and `population`, with its `count`, its `share` and each
#'     variable's mean, in its units after `prepare`.
#'   * `summary()` adds `$populations`, with each one's size and `stability`.
#'   * `predict()` places new samples, or with `type = "population"` gives a factor for the rows of
#'     one.
#'   * `split()` gives a list with samples for each population, so that any method can compare whole
#'     distributions within it. The rows are returned unprepared, so give `prepare` again. Samples
#'     in files stay there. A sample that lacks a population is left out of it, with a message.
#' @family models
#' @concept differential abundance
#' @concept differential state
#' @name hybrid_populations
#' @order 1
#' @examples
#' set.seed(1)
#' types <- rbind(c(CD3 = 5, CD20 = 0, pS6 = 0), c(0, 5, 0), c(0, 0, 0))
#' tube <- function(stimulated) {
#'   types[2, "pS6"] <- 2 * stimulated
#'   types[sample(3, 500, TRUE, c(6, 2, 2)), ] + rnorm(1500, sd = 0.5)
#' }
#' sheet <- data.frame(patient = gl(6, 2), condition = gl(2, 1, 12, c("rest", "stimulated")))
#' tubes <- as_samples(lapply(sheet$condition == "stimulated", tube), info = sheet)
#'
#' pops <- hybrid_populations(tubes, k = 3, lineage = c("CD3", "CD20"))
#' pops
#' plot(pops)
#' levels(pops)[levels(pops) == "CD20+"] <- "B cells"
#'
#' fit <- hybrid_lm(pops ~ condition + (1 | patient))
#' hybrid_effects(fit, by = "population")
#' hybrid_effects(fit, by = "state")
#'
#' hybrid_test(split(tubes, pops)[["B cells"]], "condition", subject = "patient")
#' @export
hybrid_populations <- function(x, k = 20, lineage = NULL, ..., prepare = NULL,
                               threads = getOption("hybridwass.threads", 2L)) {
  check_not_transform(x)
  check_population_arguments(if (!missing(k)) k, lineage, ...names())
  study <- as_study(x, ..., prepare = prepare, threads = threads)
  labelled <- missing(k) && has_row_labels(study$x)
  study$shape <- populations_shape(study$x, if (!labelled) check_count(k), lineage)
  x <- named_populations(transform_study(study))
  if (labelled) {
    inform_of_unlabelled(x)
  } else if (nlevels(x) < k) {
    inform("There {cli::qty(nlevels(x))}{?is/are} only {nlevels(x)} population{?s}, since the rows
            are too few or too alike for {k}.")
  }
  x
}

# The shape for `k` populations of some `samples`, or for their rows' labels if that is NULL.
populations_shape <- function(samples, k, lineage) {
  shape_populations(k, channels_of(lineage, variables_of(first_rows(samples)), panel_in(samples)))
}

# A new transform of populations, without the empty ones. Those that were found get names, and come
# in order of size.
named_populations <- function(x) {
  labelled <- shape_of(x)$labelled
  x <- without_empty(x, by_size = !labelled)
  if (labelled) without_false_counts(x) else `levels<-`(x, lineage_names(x))
}

# Masses that are shares of `few` rows for each population do not tell how many cells were counted.
# Nor do whole numbers that add up to 100 in every sample, unless they were declared to be counts.
without_false_counts <- function(x, few = 3) {
  summary <- !is.null(x$input$mass) || any(effective_sizes(x) != row_counts(x), na.rm = TRUE)
  percentages <- all(abs(effective_sizes(x) - 100) <= nlevels(x) / 2) && is.null(x$input$weighting)
  shares <- !has_cell_counts(x) || percentages
  if (summary && isTRUE(shares) && max(row_counts(x)) <= few * nlevels(x)) without_sizes(x) else x
}

check_population_arguments <- function(k, lineage, given) {
  if (!is.null(k)) check_count(k, min = 2, max = 200)
  if (!is.null(k) && "population" %in% given) {
    fail("Give {.arg k} to find populations, or {.arg population} to use labels, and not both.")
  }
  if ("shape" %in% given) {
    fail(c(
      "{.arg shape} cannot be chosen, since the populations' shares are used as the shape.",
      i = "Leave {.arg shape} out."
    ))
  }
  if (!is.null(lineage) && !are_columns(lineage)) {
    fail("{.arg lineage} must be distinct names or positions, not {describe(lineage)}.")
  }
}

# The `wanted` names, with the variable in place of each that is a marker of the `panel`.
channels_of <- function(wanted, variables, panel) {
  if (!is.character(wanted) || anyNA(variables)) {
    return(wanted)
  }
  own <- markers_on(variables, panel)
  found <- match(wanted, name_by_marker(variables, own, wanted, channels = FALSE))
  ifelse(is.na(found), wanted, variables[found])
}

# Without the populations that no row is in, and with the means of all rows as their places.
without_empty <- function(x, by_size) {
  sizes <- rowMeans(shares_of(x))
  kept <- (if (by_size) order(-sizes) else seq_along(sizes))
  kept <- kept[sizes[kept] > 0]
  x <- regroup(x, match(seq_along(sizes), kept), levels(x)[kept])
  with_shape(x, utils::modifyList(shape_of(x), list(places = t(pooled_moments(x)$mean))))
}

inform_of_unlabelled <- function(x) {
  said <- unlabelled_sentence(x)
  inform(c("The populations are the rows' {nlevels(x)} label{?s}.", i = if (length(said)) "{said}"))
}

#' @rdname hybrid_populations
#' @export
levels.hybrid_populations <- function(x) shape_of(x)$levels

#' @rdname hybrid_populations
#' @param value Character: a name or `NA` for each population. Or, to change only some, new names
#'   under the old ones, or a named list of the old names that each new one takes.
#' @export
`levels<-.hybrid_populations` <- function(x, value) {
  x <- check_transform(x)
  old <- levels(x)
  names <- new_names(value, old)
  if (length(names) != length(old) || all(is.na(names)) || any(names %in% "")) {
    fail(c(
      "The populations need {length(old)} name{?s}, none of them empty and not all {.code NA}.",
      x = "{.arg value} is {describe(value)}."
    ))
  }
  levels <- setdiff(names, NA)
  if (length(levels) == length(old)) {
    return(with_shape(x, replace(shape_of(x), "levels", list(levels))))
  }
  regroup(x, match(names, levels), levels)
}

# The new name of each of the `old` levels, from the user's `value`.
new_names <- function(value, old) {
  if (!is.list(value)) {
    found <- match(names(value), old)
    names <- if (is.atomic(value)) as.character(value)
    return(if (length(found) > 0 && !anyNA(found)) replace(old, found, names) else names)
  }
  found <- find_levels(unlist(value, use.names = FALSE), old, "value")
  if (!rlang::is_named(value) || anyDuplicated(found)) {
    fail("A list of names must itself be named, and must have no population twice.")
  }
  replace(old, found, rep(names(value), lengths(value)))
}

# The positions among the `levels` of those that the user's `arg` has `wanted`.
find_levels <- function(wanted, levels, arg) {
  found <- if (is.character(wanted)) match_names(wanted, levels, paths = FALSE)
  if (length(found) == 0 || anyNA(found)) {
    fail(c(
      "{.arg {arg}} must name populations, and {describe(prefer(wanted, is.na(found))[1])} is not
       one.",
      i = "They are {.val {first_few(levels, 30)}}."
    ))
  }
  found
}

# The transform with other `levels`, as in regroup_shape().
regroup <- function(x, targets, levels) {
  kept <- !is.na(targets)
  shares <- unname(rowsum(shares_of(x)[kept, , drop = FALSE], targets[kept]))
  extras <- if (!is.null(extras_of(x))) {
    apply(extras_of(x), 2, function(own) {
      merged_moments(matrix(own, length(targets) + 1), with_remainder(targets, levels))
    })
  }
  x <- with_shape(x, regroup_shape(shape_of(x), targets, levels))
  settle(with_features(x, list(population_shares(shares, names(x))), extras))
}

#' @rdname hybrid_populations
#' @param object The result of `hybrid_populations()`.
#' @param newdata Further samples. For `type = "population"`, the rows of one sample, as they were
#'   before `prepare`.
#' @param type For `predict()`, `"transform"` or `"population"`. For `plot()`, `"markers"` draws the
#'   populations by the variables, `"composition"` each sample's shares, and `"map"` is
#'   [plot_map()].
#' @export
predict.hybrid_populations <- function(object, newdata, ..., type = c("transform", "population"),
                                       threads = getOption("hybridwass.threads", 2L)) {
  if (check_choice(type, c("transform", "population")) == "transform") {
    return(predict.hybrid_transform(object, newdata, ..., threads = threads))
  }
  check_dots(..., .allowed = c("na", "population"))
  if (missing(newdata)) fail("{.arg newdata} is missing. Give the rows of one sample.")
  object <- check_transform(object)
  shape <- shape_of(object)
  rows <- prepared_rows(newdata, object, ...)
  if (shape$labelled && is.null(row_labels(rows))) fail_no_rule()
  factor(population_codes(rows, shape, new_runtime(threads)), seq_along(shape$levels), shape$levels)
}

fail_no_rule <- function() {
  fail(c(
    "These populations were defined by your labels, and the new rows have no labels.",
    i = "Give the rows' labels as {.arg population}. Assigning rows to the nearest population mean
         would not reproduce your gates."
  ))
}
