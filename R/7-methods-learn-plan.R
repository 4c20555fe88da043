# All of hybrid_learn() that needs no rows.

# Which samples are `known`, and for those the `outcome`, the `subjects` as codes, the covariates'
# `specification` or NULL, the `folds` with their `fold_names`, the `training` set of each, the
# `others` of the annotations, and any `note`.
plan_learning <- function(study, outcome, covariates, subject, folds, repeats, data) {
  check_several(study$x)
  check_model_size(length(study$x))
  if (is.data.frame(covariates) || is.matrix(covariates)) {
    table <- in_sample_order(as.data.frame(covariates), study, colnames(covariates), "covariates")
    covariates <- names(Filter(function(column) !is_same(column, names(study$x)), table))
  } else {
    table <- NULL
  }
  if (!is.null(covariates)) covariates <- as_right_side(covariates, "covariates")
  annotations <- model_annotations(data, study, grouping_names(list(outcome, covariates, subject, folds)))
  annotations$columns[names(table)] <- table
  outcome <- as_outcome(outcome, annotations, study)
  groupings <- as_groupings(NULL, subject, annotations, study)
  dealt <- is.numeric(folds) && length(folds) == 1
  if (!dealt) groupings$folds <- as_grouping(folds, "folds", annotations, study)
  clinical <- if (!is.null(covariates)) formula_data(covariates, annotations, study)
  check_covariates(names(clinical), outcome)
  seen <- note_seen(study$x, outcome, annotations)

  observed <- stats::complete.cases(outcome$values)
  complete <- observed & (if (is.null(clinical)) TRUE else is_complete(clinical))
  others <- all(complete[observed]) && !anyNA(unlist(lapply(groupings, `[[`, "groups"))[observed])
  plan <- plan_units(names(study$x), groupings, complete, if (others) "outcome" else "annotation")
  known <- plan$known
  plan$outcome <- known_outcome(outcome, known)
  plan$subjects <- as.integer(plan$subjects %||% seq_len(sum(known)))
  plan$specification <- if (!is.null(clinical)) specify(covariates, clinical, known)
  plan$others <- lapply(Filter(is_plain_column, annotations$columns), `[`, known)
  plan$others[names(clinical)] <- NULL
  plan <- with_folds(plan, if (dealt) folds else droplevels(groupings$folds$groups[known]), repeats)
  plan$note <- c(plan$note, seen)
  plan
}

known_outcome <- function(outcome, known) {
  outcome <- outcome_rows(outcome, known)
  if (is.factor(outcome$values)) outcome$values <- droplevels(outcome$values)
  fault <- outcome_fault(outcome)
  if (!is.null(fault)) {
    fail(c(
      "{.field {outcome$name}} {fault}, so there is nothing to predict.",
      i = "Choose another outcome, or add samples with other outcomes."
    ))
  }
  outcome
}

# The `folds` are their number, or a factor.
with_folds <- function(plan, folds, repeats) {
  plan$folds <- if (is.factor(folds)) {
    given_folds(folds, plan$subjects)
  } else {
    dealt_folds(plan$outcome, plan$subjects, check_count(folds, min = 2), repeats)
  }
  plan$fold_names <- levels(folds) %||% as.character(seq_len(max(plan$folds)))
  held_out <- held_out_sets(plan$folds)
  plan$note <- c(plan$note, check_training_sets(held_out, plan$outcome, plan$subjects))
  plan$training <- lapply(held_out, function(own) seq_along(plan$subjects)[-own])
  plan
}

check_covariates <- function(names, outcome) {
  both <- intersect(names, outcome$uses)
  if (length(both) > 0) {
    fail(c(
      "{.field {both}} {?is/are} in both {.arg outcome} and {.arg covariates}.",
      i = "A covariate must be known before the outcome is."
    ))
  }
}

# Tells what ready samples or a ready transform have seen, and returns the sentence. Those that the
# outcome has changed are refused.
note_seen <- function(x, outcome, annotations) {
  if (!is_transform(x)) {
    return(NULL)
  }
  if (is_fitted(x)) {
    fail(c("These are a model's fitted distributions.", i = "Give the samples as they were."))
  }
  adjusted <- adjustment_of(x)
  check_outcome_unused(unlist(adjusted), adjusted$keep, outcome, annotations, "adjusted")
  note <- paste0(
    "The ", if (is_populations(x)) "populations were" else "transform was", " fitted to all ",
    "samples' rows", if (!is.null(adjusted)) paste(" and adjusted for", listed(adjusted$remove)),
    ", without the outcome. That is not cross-validated, which may flatter the accuracy a little."
  )
  remedy <- "To have it fitted within each fold, and to use quantiles too, give the samples."
  inform(c("{note}", i = if (!is_populations(x)) remedy))
  note
}

# None of the `terms` with which the samples were `changed` may hold the outcome. Those that were
# `kept` must be known not to.
check_outcome_unused <- function(terms, kept, outcome, annotations, changed) {
  variables_in_terms <- function(terms) unique(unlist(lapply(lapply(terms, str2lang), all.vars)))
  used <- variables_in_terms(terms)
  columns <- Filter(is_plain_column, annotations$columns[intersect(used, names(annotations$columns))])
  same <- names(Filter(function(column) tells_outcome(column, outcome), columns))
  unknown <- if (is.null(outcome$uses)) setdiff(variables_in_terms(kept), names(columns))
  culprits <- unique(c(intersect(used, outcome$uses), same, unknown))
  if (length(culprits) > 0) {
    fail(c(
      "The samples were {changed} with {.field {culprits}}, which
       {if (length(unknown) > 0) 'may hold' else 'holds'} the outcome.",
      x = "Every sample then carries its own outcome, and the accuracy would be far too high.",
      i = "Give the samples as they were, and any batch as {.arg covariates} or {.arg folds}."
    ))
  }
}

# Whether the `column` is the outcome under another name, or that cut into groups.
tells_outcome <- function(column, outcome, close = 0.8) {
  known <- stats::complete.cases(column, outcome$values)
  column <- column[known]
  values <- column_rows(outcome$values, known)
  as_numbers <- function(values) {
    if (is.numeric(values)) apply(as.matrix(values), 2, rank) else indicators(values)
  }
  # A subject or a small batch may have one outcome, and is judged only by its size.
  if (length(unique(column)) < 2 || (!is.numeric(column) && length(unique(column)) > sum(known) / 4)) {
    return(is_same(value_codes(list(column)), value_codes(list(values))))
  }
  stats::cancor(as_numbers(column), as_numbers(values))$cor[1] > close
}
