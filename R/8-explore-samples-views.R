# print() and summary() of samples and transforms: what a user should know before trusting them.

#' @export
print.hybrid_samples <- function(x, ...) {
  say("{count_samples(length(x))} of {describe_range(sample_sizes(x))} rows")
  say_variables(variables_of(x[[1]]), panel_in(x))
  say("Samples: {.val {first_few(names(x))}}")
  invisible(x)
}

#' @export
summary.hybrid_samples <- function(object, ...) {
  beside_info(data.frame(sample = names(object), rows = sample_sizes(object)), object)
}

beside_info <- function(table, x) {
  info <- sample_info(x)
  new_table(c(table, info[setdiff(names(info), names(table))]))
}

#' @export
print.hybrid_files <- function(x, ...) {
  sizes <- file.size(file_paths(x))
  say("{count_samples(length(x))} in files of {describe_bytes(sum(sizes, na.rm = TRUE))},
       read when needed")
  gone <- file_paths(x)[is.na(sizes)]
  if (length(gone) > 0) {
    say("! {length(gone)} file{?s} {?has/have} been moved or deleted:
         {.file {first_few(gone, 3)}}.")
  }
  say_variables(variables_of(first_rows(x)), panel_in(x))
  say("Samples: {.val {first_few(names(x))}}")
  invisible(x)
}

#' @export
summary.hybrid_files <- function(object, ...) {
  paths <- file_paths(object)
  beside_info(data.frame(sample = names(object), file = paths, bytes = file.size(paths)), object)
}

# A channel is followed by its marker in the `panel`.
say_variables <- function(variables, panel = NULL) {
  labels <- variable_labels(variables)
  marked <- which(!is.na(panel[labels]))
  labels[marked] <- paste0(labels[marked], " (", panel[labels[marked]], ")")
  say("{length(labels)} variable{?s}: {first_few(labels, if (length(marked) > 0) 60 else 12)}")
}

describe_bytes <- function(bytes) {
  format(structure(bytes, class = "object_size"), "auto", standard = "SI")
}

#' @export
print.hybrid_shape <- function(x, ...) {
  say("Shape: {format(upgrade(x))}")
  invisible(x)
}

#' @export
print.hybrid_transform <- function(x, ...) {
  say_overview(summary(x))
  invisible(x)
}

#' @export
summary.hybrid_transform <- function(object, ...) {
  object <- check_transform(object)
  runtime <- new_runtime(task = "Summarizing")
  squared <- scatter(object, runtime)
  noise <- noise_overview(object, runtime, sum(squared))
  samples <- data.frame(
    sample = names(object), rows = row_counts(object), rank = ranks_of(object),
    spread = sqrt(total_variances(object)),
    distance = sqrt(rowSums(squared)), skipped = were_skipped(object), noise = noise$floor
  )
  structure(
    list(
      samples = samples, variables = variables_in(object),
      preparation = preparation_of(object), steps = preparation_words(object),
      shape = format(shape_of(object)),
      landmarks = shape_landmarks(shape_of(object), variables_in(object)),
      weights = weights_of(object),
      totss = colSums(squared), cautions = cautions(object, noise)
    ),
    class = "summary.hybrid_transform"
  )
}

#' @export
print.summary.hybrid_transform <- function(x, ...) {
  say_overview(upgrade(x))
  writeLines("")
  say("Farthest from the barycenter:")
  farthest <- x$samples[order(-x$samples$distance), names(x$samples) != "skipped"]
  print(utils::head(farthest, 10), digits = 3, row.names = FALSE)
  invisible(x)
}

say_overview <- function(x) {
  say("Hybrid transform of {count_samples(nrow(x$samples))} of
       {describe_range(round(x$samples$rows))} rows")
  say_variables(x$variables)
  say_steps(x$steps)
  say("Shape: {x$shape}")
  skipped <- x$samples$sample[x$samples$skipped]
  if (length(skipped) > 0) {
    say("The pre-test skipped {count_samples(length(skipped))}:
         {.val {first_few(skipped)}}")
  }
  if (any(x$weights != 1)) {
    say("Weights: {paste(components, signif(x$weights, 3), collapse = ', ')}")
  }
  say_shares("Variation", x$totss)
  say_cautions(x$cautions)
}

say_steps <- function(steps) if (length(steps) > 0) say("Rows are {steps}.")

# A line with each component's share of the `sums`, unless all are zero.
say_shares <- function(title, sums) {
  if (sum(sums) > 0) {
    say("{title}:
         {paste(percent(sums / sum(sums)), components, collapse = ', ')}")
  }
}

say_cautions <- function(cautions) {
  for (caution in cautions) say("! {caution}")
}

# Sentences on the samples that may mislead an analysis.
cautions <- function(x, noise = noise_overview(x, new_runtime(task = "Summarizing"))) {
  singular <- names(x)[ranks_of(x) < dimension_of(x)]
  wide <- name_variables(dwarfing(x), names(x), variables_in(x))
  c(
    if (length(singular) > 0) {
      cli::format_inline(
        "{length(singular)} sample{?s} {?has/have} a singular covariance (few ",
        "rows, or a constant or collinear column, or one in far smaller units): ",
        "{.val {first_few(singular)}}."
      )
    },
    if (length(wide) > 0) {
      cli::format_inline(
        "{length(wide)} sample{?s} {?is/are} over {dwarfing_ratio} times as spread out as is ",
        "typical, so check for outliers: {first_few(wide)}."
      )
    },
    serial_caution(x), distance_caution(dominant_variables(x), noise$share), adjustment_caution(x)
  )
}

adjustment_caution <- function(x) {
  terms <- adjustment_of(x)
  if (!is.null(terms)) {
    cli::format_inline(
      "The samples are adjusted for {terms$remove}",
      if (length(terms$keep) > 0) ", keeping {terms$keep}",
      "."
    )
  }
}

# A sentence if some variables are `dominant`, or else if the `share` of noise is. Those variables'
# noise would be only a symptom.
distance_caution <- function(dominant, share) {
  if (length(dominant) > 0) {
    cli::format_inline(
      "{.field {first_few(dominant)}} {cli::qty(dominant)}decide{?s/} the distances, since ",
      "{?its/their} values are far more spread out than the others'. If the units differ, use ",
      "`rescale = TRUE`."
    )
  } else if (is_noisy(share)) {
    paste(
      "Sampling noise is about", if (share > 0.95) "all" else percent(round(share, 1)),
      "of the variation, so single distances are unreliable: see `?\"hybridwass-noise\"`."
    )
  }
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
