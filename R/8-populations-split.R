# Samples are split into their populations.

#' @rdname hybrid_populations
#' @param f The result of `hybrid_populations()`.
#' @param drop Not used: a population that no sample has is always left out.
#' @export
split.hybrid_samples <- function(x, f, drop = FALSE, ...) {
  if (!is_populations(f)) {
    return(NextMethod())
  }
  check_dots(...)
  f <- check_transform(f)
  if (needs_alignment(x, f)) x <- aligned_as_before(x, aligned_by(f), list())
  if (is_lazy(x) && shape_of(f)$labelled && !has_row_labels(x)) {
    x <- as_samples(x, population = label_column_of(f))
  }
  rule <- list(
    preparation = preparation_of(f), variables = variables_in(f), shape = shape_of(f),
    panel = panel_in(x)
  )
  parts <- if (is_lazy(x)) split_files(x, f, rule) else split_in_memory(x, f, rule)
  sizes <- lengths(parts)
  if (any(sizes < length(x))) {
    inform("Some samples lack {.val {first_few(levels(f)[sizes < length(x)])}}, and are left out
            of those populations.")
  }
  stats::setNames(parts, levels(f))[sizes > 0]
}

split_in_memory <- function(x, pops, rule) {
  codes <- Map(sample_codes, as.list(x), names(x), MoreArgs = list(rule))
  warn_of_other_counts(codes, pops)
  lapply(seq_along(levels(pops)), function(k) {
    own <- lapply(codes, function(codes) which(codes == k))
    if (any(lengths(own) > 0)) {
      part <- x[unname(lengths(own) > 0)]
      rows <- Map(subset_rows, as.list(part), own[lengths(own) > 0])
      attributes(rows) <- attributes(part)
      with_origin(rows, source_files(x), Map(subset_tube, tubes_of(part), own[lengths(own) > 0]))
    }
  })
}

# A sample with the name and the rows of one that was counted should have the same counts.
warn_of_other_counts <- function(codes, pops) {
  known <- match(names(codes), names(pops))
  counts <- population_moments(pops)$count
  same <- which(lengths(codes) == effective_sizes(pops)[known] & !is.na(counts[1, known]))
  differ <- Filter(x = same, function(j) {
    any(abs(tabulate(codes[[j]], nlevels(pops)) - counts[, known[j]]) > 0.5)
  })
  if (length(differ) > 0) {
    warn(c(
      "{.val {first_few(names(codes)[differ])}} {?has/have} different counts from when the
       populations were made.",
      i = "Split the original samples, as they were before {.arg prepare}."
    ))
  }
}

# Each file is read to count its rows, since a sample of the same name may have been another.
split_files <- function(x, pops, rule) {
  advance <- new_progress(length(x), new_runtime(task = "Counting"))
  counts <- matrix(0, nlevels(pops), length(x))
  for (j in seq_along(x)) {
    counts[, j] <- tabulate(sample_codes(x[[j]], names(x)[j], rule), nlevels(pops))
    advance(1)
  }
  lapply(seq_along(levels(pops)), function(k) {
    if (any(counts[k, ] > 0)) {
      filter <- new_stage("population", c(rule, population = k))
      derived_samples(x[counts[k, ] > 0], list(list(filter)))
    }
  })
}

#' @export
apply_stage.stage_population <- function(stage, rows, name) {
  kept <- sample_codes(rows, name, stage$setting) == stage$setting$population
  as_sample(subset_rows(rows, which(kept)), name, NULL, list(na = "fail"))
}

# The population_codes() of a sample's unprepared `rows`, which may have columns to spare.
sample_codes <- function(rows, name, rule) {
  variables <- rule$preparation$variables
  if (rule$shape$labelled && is.null(row_labels(rows))) fail_no_rule()
  if (!anyNA(variables) && !is.null(colnames(rows))) {
    rows <- select_variables(rows, name, variables, rule$panel)
  }
  rows <- align_sample(prepare_sample(rows, name, rule$preparation), name, rule$variables, "`f`")
  population_codes(rows, rule$shape, without_progress(new_runtime()))
}
