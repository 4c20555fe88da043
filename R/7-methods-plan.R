# All of a model that needs no rows.

# What plan_units() gives, and the `groupings` of all samples, the `specification`, the terms'
# `labels`, each term's `plain` design and the one of the `designs` by which it is tested, and the
# `others` of the annotations, and any `scale`. The `formula` has no left side.
plan_model <- function(study, formula, data, blocks = NULL, subject = NULL, weights = NULL) {
  check_several(study$x)
  check_model_size(length(study$x))
  named <- c(grouping_names(list(blocks, subject)), all.vars(weights))
  annotations <- model_annotations(data, study, c(all.vars(formula), named))
  parts <- split_formula(formula)
  groupings <- as_groupings(blocks, subject, annotations, study, parts$random)
  data <- formula_data(parts$fixed, annotations, study)
  # A dot stands for the annotations other than the subject.
  if ("." %in% all.vars(formula)) {
    data[setdiff(groupings$subjects$name, all.vars(parts$fixed))] <- NULL
  }
  data <- with_groupings_as_groups(data, groupings, bare_names(parts$fixed))
  weights <- sample_weights(weights, annotations, study)
  complete <- is_complete(data) & !is.na(weights %||% 1)
  what <- if (anyNA(weights)) "annotation or positive weight" else "annotation"
  plan <- plan_units(names(study$x), groupings, complete, what)
  weights <- weights[plan$known]
  plan$scale <- if (length(unique(weights)) > 1) sqrt(weights / mean(weights))
  plan$specification <- specify(parts$fixed, data, plan$known)
  plan$labels <- term_labels(plan$specification)
  inform_of_many_levels(plan$specification$frame)
  plan <- c(plan, plan_designs(plan))
  plan$note <- c(plan$note, if (is.null(plan$subjects)) note_trends(plan, groupings$strata$name))
  others <- lapply(Filter(is_plain_column, annotations$columns), `[`, plan$known)
  c(plan, list(groupings = groupings, others = others))
}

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
  if (length(plan$members) == 1 && is.null(plan$subjects)) {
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

# Warns of each term that is a trend within blocks of more than two samples, and returns the
# sentences under the terms' names. Blocks that are `called` batches hold independent samples, and a
# term that is called the subject acts as blocks do.
note_trends <- function(plan, called) {
  frame <- plan$specification$frame
  subjects <- Filter(is.factor, frame[vapply(names(frame), names_a_unit, TRUE, "subject")])
  blocks <- c(
    if (length(plan$members) > 1 && name_kind(called %||% "") != "batch") plan$members,
    if (length(subjects) > 0) members_of(subjects[[1]])
  )
  large <- blocks[lengths(blocks) > 2]
  is_trend <- vapply(frame, FUN.VALUE = TRUE, function(values) {
    codes <- value_codes(list(values))
    varies <- vapply(large, function(i) any(codes[i] != codes[i[1]]), TRUE)
    (!is.factor(values) || is.ordered(values)) && any(varies)
  })
  unlist(lapply(stats::setNames(seq_along(plan$labels), plan$labels), function(j) {
    if (any(is_trend[term_variables(plan$specification, j)])) {
      warning_note(
        cli::format_inline(
          "{.field {plan$labels[j]}} is a trend within blocks or subjects of more than two ",
          "samples. The test assumes one common slope, so its p-values are too small if their ",
          "slopes differ, as subjects' usually do."
        ),
        "Give subjects as `subject`, and not as `blocks` or as a term.",
        class = "hybridwass_trend"
      )
    }
  }))
}
