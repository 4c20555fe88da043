# All of hybrid_learn() that needs no rows.

# Which samples are `known`, and for those the `outcome`, the `subjects` as codes, the covariates'
# `specification` or NULL, the `folds` with their `fold_names`, the `training` set of each, and any
# `note`. `roles` holds the user's `subject` and `time`.
plan_learning <- function(study, outcome, covariates, roles, folds, repeats, data) {
  check_several(study$x)
  check_model_size(length(study$x))
  table <- covariate_table(covariates, study)
  covariates <- if (!is.null(covariates)) as_right_side(names(table) %||% covariates, "covariates")
  used <- grouping_names(list(outcome, covariates, roles$subject, roles$time, folds))
  annotations <- model_annotations(data, study, used)
  annotations$columns[names(table)] <- table
  outcome <- as_outcome(outcome, annotations, study)
  groupings <- as_groupings(NULL, roles$subject, annotations, study)
  dealt <- is.numeric(folds) && length(folds) == 1
  if (!dealt) groupings$folds <- as_grouping(folds, "folds", annotations, study)
  clinical <- if (!is.null(covariates)) formula_data(covariates, annotations, study)
  check_covariates(clinical, outcome)
  seen <- note_seen(study$x, outcome, annotations)

  observed <- stats::complete.cases(outcome$values)
  complete <- observed & (if (is.null(clinical)) TRUE else is_complete(clinical))
  others <- all(complete[observed]) && !anyNA(unlist(lapply(groupings, `[[`, "groups"))[observed])
  plan <- plan_units(names(study$x), groupings, complete, if (others) "outcome" else "annotation")
  plan$outcome <- known_outcome(outcome, plan$known)
  plan$others <- lapply(Filter(is_plain_column, annotations$columns), `[`, plan$known)
  if (is.null(roles$subject)) plan <- with_learning_subject(plan)
  if (dealt) plan <- with_periods(plan, given_times(roles$time, annotations, study))
  known <- plan$known
  plan$subjects <- as.integer(plan$subjects %||% seq_len(sum(known)))
  plan$specification <- if (!is.null(clinical)) specify(covariates, clinical, known)
  plan <- with_folds(plan, if (dealt) folds else droplevels(groupings$folds$groups[known]), repeats)
  plan$note <- c(plan$note, seen)
  plan
}

# Covariates that are given as values, in the samples' order, or NULL.
covariate_table <- function(covariates, study) {
  are_names <- is.character(covariates) && length(unique(covariates)) == length(covariates)
  if (is.null(covariates) || rlang::is_formula(covariates) || are_names) {
    return(NULL)
  }
  if (is_plain_column(covariates)) {
    return(list(covariate = match_annotation(covariates, names(study$x), "covariates")$values))
  }
  table <- as_sheet(covariates, "covariates")
  without_names(in_sample_order(table, study, names(table), "covariates"), names(study$x))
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

# The plan with any subject that its annotations show. A class of one such subject cannot be both
# learnt and tested, and is left out if two others remain.
with_learning_subject <- function(plan) {
  found <- learning_subject(plan$others, plan$outcome)
  if (is.null(found)) {
    return(plan)
  }
  classes <- plan$outcome$values
  lone <- if (is.factor(classes)) levels(classes)[subjects_by_kind(plan$outcome, found$groups) < 2]
  if (length(lone) > 0 && nlevels(classes) - length(lone) >= 2) {
    kept <- !classes %in% lone
    note <- cli::format_inline("{.val {lone}} {?has/have} one subject, and {?is/are} left out.")
    inform("{note}", class = "hybridwass_caution")
    plan$known[plan$known] <- kept
    plan[c("outcome", "note")] <- list(known_outcome(plan$outcome, kept), c(plan$note, note))
    found$groups <- droplevels(found$groups[kept])
  }
  with_subject(plan, found)
}

# If the samples are a series, and neighbours have like outcomes, they would predict each other.
# So many `periods` are then the subjects.
with_periods <- function(plan, time, periods = 10, level = 0.01) {
  timed <- quietly(with_time(plan, time))
  if (is.null(timed$times)) {
    return(plan)
  }
  count <- length(timed$times)
  response <- null_model(plan$outcome, seq_len(count))$response
  response <- scale(response, scale = FALSE)[order(timed$times), , drop = FALSE]
  correlation <- sum(response[-1, ] * response[-count, ]) / sum(response^2)
  if (correlation * sqrt(count) < stats::qnorm(1 - level)) {
    return(plan)
  }
  plan$subjects <- dense_codes(ceiling(rank(timed$times, ties.method = "max") * periods / count))
  with_role_note(plan, arg = "time", paste(
    "The outcome follows the samples' order in time, so", max(plan$subjects),
    "periods are the units of the cross-validation."
  ))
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

check_covariates <- function(covariates, outcome) {
  values <- outcome$values
  repeats <- function(column) {
    if (is.factor(values)) {
      return(identical(value_codes(list(column)), value_codes(list(values))))
    }
    is.numeric(column) && any(apply(as.matrix(values), 2, identical, as.double(column)))
  }
  copies <- names(Filter(repeats, Filter(is_plain_column, as.list(covariates))))
  both <- union(intersect(names(covariates), outcome$uses), copies)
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
  aligned <- if (is_transform(x)) aligned_by(x) else alignment_of(x)$record
  used <- if (!is.null(aligned)) outcome_terms(aligned$keep, aligned$keep, outcome, annotations)
  c(
    if (!is.null(aligned)) note_aligned_outcome(aligned, used),
    if (is_transform(x)) note_ready(x, outcome, annotations)
  )
}

# `used` are those of the `aligned` record's annotations that may hold the outcome.
note_aligned_outcome <- function(aligned, used) {
  if (length(used) == 0) {
    return(paste0("The samples were aligned across ", aligned$batch, " before cross-validation."))
  }
  fail(c(
    "The batches were aligned with the help of {.field {used}}, which may hold the outcome.",
    x = "The outcome then leaks into every sample, so the accuracy would not be valid.",
    i = "Align them with {.arg anchors}, or give the original samples, and the batch as
         {.arg covariates}."
  ))
}

note_ready <- function(x, outcome, annotations) {
  if (is_fitted(x)) {
    fail(c("These are a model's fitted distributions.", i = "Give the original samples."))
  }
  adjusted <- adjustment_of(x)
  culprits <- outcome_terms(c(adjusted$remove, adjusted$keep), adjusted$keep, outcome, annotations)
  if (length(culprits) > 0) fail_adjusted(culprits, setdiff(culprits, names(annotations$columns)))
  note <- paste0(
    "The ", if (is_populations(x)) "populations were" else "transform was", " fitted to all ",
    "samples, outside the cross-validation. So the accuracy may be slightly overestimated.",
    if (!is.null(adjusted)) {
      paste0(
        " It was also adjusted for ", listed(adjusted$remove), ". If that is associated with the ",
        "outcome, the accuracy may be greatly underestimated."
      )
    }
  )
  remedy <- "To have it fitted within each fold, and to use quantiles too, give the samples."
  inform(c("{note}", i = if (!is_populations(x)) remedy))
  note
}

# The annotations in some `terms` that hold the outcome, and those in the `kept` ones that are not
# at hand to be checked.
outcome_terms <- function(terms, kept, outcome, annotations) {
  variables_in_terms <- function(terms) {
    named <- terms %in% names(annotations$columns)
    parsed <- lapply(terms[!named], function(term) try(str2lang(term), silent = TRUE))
    c(terms[named], unlist(lapply(parsed, all.vars)))
  }
  used <- variables_in_terms(terms)
  columns <- Filter(is_plain_column, annotations$columns[names(annotations$columns) %in% used])
  same <- names(Filter(function(column) are_akin(column, outcome$values), columns))
  unique(c(intersect(used, outcome$uses), same, setdiff(variables_in_terms(kept), names(columns))))
}

# Some of the `culprits` are `unknown`.
fail_adjusted <- function(culprits, unknown) {
  fail(c(
    "The samples were adjusted with {.field {culprits}}, which
     {if (length(unknown) > 0) 'may contain' else 'contains'} the outcome.",
    x = "The outcome then leaks into every sample, so the accuracy would not be valid.",
    i = "Give the original samples, and any batch as {.arg covariates} or {.arg folds}.",
    i = if (length(unknown) > 0) "Or give {.field {unknown}} in {.arg data}, to have it checked."
  ))
}
