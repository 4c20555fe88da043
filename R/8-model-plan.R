# All of a model that needs no rows.

# What plan_units() gives, and the `groupings` of all samples, the `specification`, the terms'
# `labels`, each term's `plain` design and the one of the `designs` by which it is tested, the
# `others` of the annotations, and any `scale` or `times`. The `formula` has no left side. `roles`
# holds the user's `blocks`, `subject` and `time`, and the names of any annotations that are the
# terms' `own` under another name.
plan_model <- function(study, formula, data, roles = list(), weights = NULL) {
  check_several(study$x)
  check_model_size(length(study$x))
  check_testable(study$x)
  named <- c(grouping_names(roles[names(roles) != "own"]), all.vars(weights))
  annotations <- model_annotations(data, study, c(all.vars(formula), named))
  parts <- split_formula(formula)
  groupings <- as_groupings(roles$blocks, roles$subject, annotations, study, parts$random)
  added <- batch_terms(study$x, annotations, parts$fixed, groupings$strata)
  formula <- with_terms(parts$fixed, added$terms)
  data <- formula_data(formula, annotations, study)
  # A dot stands for the annotations other than the subject.
  if ("." %in% all.vars(formula)) {
    data[setdiff(groupings$subjects$name, all.vars(formula))] <- NULL
  }
  bare <- if ("." %in% all.vars(formula)) names(data) else bare_names(formula)
  data <- with_codes_as_groups(with_groupings_as_groups(data, groupings, bare), bare)
  data[added$groups] <- lapply(data[added$groups], as_groups)
  weights <- sample_weights(weights, annotations, study)
  complete <- is_complete(data) & !is.na(weights %||% 1)
  what <- if (anyNA(weights)) "annotation or positive weight" else "annotation"
  plan <- plan_units(names(study$x), groupings, complete, what)
  weights <- weights[plan$known]
  plan$scale <- if (length(unique(weights)) > 1) sqrt(weights / mean(weights))
  plan$specification <- specify(formula, data, plan$known)
  plan$labels <- term_labels(plan$specification)
  plan$added <- if (length(added) > 0) setdiff(plan$labels, labels_of(parts$fixed, data))
  plan$note <- c(plan$note, added$note)
  plan$ready <- is_transform(study$x) && !isFALSE(study$thin)
  plan$suspects <- named_like_clusters(formula, plan$specification$frame, names(study$x))
  inform_of_many_levels(plan$specification$frame)
  with_designs(with_annotations(plan, groupings, annotations, roles, study))
}

labels_of <- function(formula, data) attr(stats::terms(formula, data = data), "term.labels")

# The plan with its `groupings`, its samples' `others`, and the roles that those have.
with_annotations <- function(plan, groupings, annotations, roles, study) {
  plan$groupings <- groupings
  plan$others <- lapply(Filter(is_plain_column, annotations$columns), `[`, plan$known)
  plan$others[roles$own] <- NULL
  plan$find <- !isFALSE(roles$subject)
  if (plan$find && is.null(plan$subjects)) plan <- with_named_subject(plan)
  if (is.null(roles$blocks)) plan <- with_uneven_batch(plan)
  with_time(plan, given_times(roles$time, annotations, study))
}

with_designs <- function(plan) replace(plan, c("plain", "designs"), plan_designs(plan))

# Each sample's weight, with NA for one that is missing or zero. NULL if none are `given`. That is a
# quosure, in which annotations are found first, as in lm().
sample_weights <- function(given, annotations, study) {
  masked <- any(all.vars(given) %in% names(annotations$columns))
  given <- rlang::eval_tidy(given, annotations$columns[nzchar(names(annotations$columns))])
  if (is.null(given)) {
    return(NULL)
  }
  values <- if (rlang::is_formula(given, lhs = FALSE)) {
    eval(given[[2]], formula_data(given, annotations, study), environment(given))
  } else {
    if (masked) given else check_not_in_rows(given, "weights", annotations)
  }
  values <- match_annotation(values, names(study$x), "weights", annotations$columns)$values
  filled <- if (is.numeric(values)) replace(values, is.na(values), 0) else values
  check_weights(filled, length(values), "weights")
  replace(values, values %in% 0, NA) / max(values, na.rm = TRUE)
}

check_model_size <- function(count) {
  check_limit(
    count, "model", "samples in a model",
    "Fit {.fn lm} to {.fn as.matrix}, or {.arg group} the rows into fewer samples, such as one for
     each subject."
  )
}

# Each term's `plain` design, and the `designs` that are tested.
plan_designs <- function(plan) {
  terms <- seq_along(plan$labels)
  pooled <- plain_variant(plan)
  plain <- lapply(terms, function(j) term_design(pooled$specification, j, pooled$members))
  check_designs(plan$specification, plain)
  if (length(plan$members) == 1 && is.null(plan$subjects) && is.null(plan$times)) {
    return(list(plain = plain, designs = plain))
  }
  designs <- lapply(terms, tested_design, model = plan)
  if (all(vapply(designs, `[[`, 1, "df") == 0)) fail_whole_blocks(plan$labels)
  check_freedom(designs[[1]], c(plan$labels, "blocks"))
  list(plain = plain, designs = designs)
}

fail_whole_blocks <- function(labels) {
  fail(c(
    "{.field {labels}} {?is/are} confounded with {.arg blocks}, so there is nothing to permute.",
    i = "To compare whole blocks, such as patients, give them as {.arg subject}."
  ))
}

# One for each term.
model_comparisons <- function(plan, estimated = TRUE) {
  is_amount <- plan$labels %in% names(Filter(is.numeric, plan$specification$frame))
  groups <- paste(ifelse(is_amount, "Samples with low and high", "The groups of"), plan$labels)
  Map(new_comparison, plan$designs, list(plan$known), groups, estimated)
}

inform_of_many_levels <- function(frame, many = 50) {
  for (name in names(frame)[vapply(frame, nlevels, 1L) >= many]) {
    inform(c(
      "{.field {name}} has {nlevels(frame[[name]])} levels, and each replicate refits them all,
       which can take minutes.",
      i = "If they are subjects, give them as {.arg subject} and not as a term. That is quick, and
           allows for their own trends too."
    ))
  }
}
