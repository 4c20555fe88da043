# The folds of a cross-validation: a matrix with a row for each sample and a column for each repeat.

# Random folds that keep `subjects` whole, and are stratified by the outcome. There are fewer than
# the `count` if some kind of sample has too few subjects.
dealt_folds <- function(outcome, subjects, count, repeats) {
  sizes <- subjects_by_kind(outcome, subjects)
  if (min(sizes) < 2) {
    fail(c(
      "There is only one subject {names(which.min(sizes))}, so it cannot be used for both training
       and testing.",
      i = "Leave out or merge such classes, or add subjects.",
      i = if (anyDuplicated(subjects)) "For independent samples, set {.code subject = FALSE}.",
      i = if (are_numbers(levels(outcome$values) %||% "")) "If it is a quantity, make it numeric."
    ))
  }
  if (min(sizes) < count) {
    inform("There are {min(sizes)} folds and not {count}, since there are only {min(sizes)} subjects
            {names(which.min(sizes))}.")
    count <- min(sizes)
  }
  strata <- subject_strata(outcome, subjects, sizes, count)
  vapply(seq_len(repeats), FUN.VALUE = subjects, function(i) {
    turn <- order(order(strata, stats::runif(length(strata))))
    sample.int(count)[turn %% count + 1][subjects]
  })
}

# A subject's stratum is its rarest kind of sample. Within a kind, an outcome that has an order is
# cut into ranges of two subjects for each fold.
subject_strata <- function(outcome, subjects, sizes, count) {
  rarity <- rank(sizes, ties.method = "first")[needed_kinds(outcome)]
  kinds <- c(tapply(replace(rarity, is.na(rarity), length(sizes) + 1), subjects, min))
  if (is.factor(outcome$values)) {
    return(kinds)
  }
  values <- tapply(as.matrix(outcome$values)[, 1], subjects, mean)
  (order(order(kinds, values)) - 1) %/% (2 * count)
}

# The user's own folds, from a factor of `groups`.
given_folds <- function(groups, subjects) {
  if (nlevels(groups) < 2) fail("{.arg folds} must have two or more different values.")
  if (!is_constant_in(subjects, groups)) {
    fail(c(
      "{.arg folds} puts samples of one subject into different folds.",
      i = "A subject would then help to predict itself. Keep each in one fold, or give the number of
           folds. If the samples are independent, set {.code subject = FALSE}."
    ))
  }
  cbind(as.integer(groups))
}

# The positions of the samples in each fold of each repeat.
held_out_sets <- function(folds) {
  unlist(lapply(asplit(folds, 2), members_of), recursive = FALSE, use.names = FALSE)
}

# What is left without each of the `held_out` sets must be enough to learn from.
check_training_sets <- function(held_out, outcome, subjects) {
  lacking <- NULL
  for (own in held_out) {
    training <- outcome_rows(outcome, -own)
    fault <- outcome_fault(training) %||%
      if (length(unique(subjects[-own])) < 2) "is known for only one subject"
    if (!is.null(fault)) {
      fail(c(
        "Without one of the folds, {.field {outcome$name}} {fault}.",
        i = "Choose folds that each include every outcome, or add subjects."
      ))
    }
    lacking <- union(lacking, setdiff(levels(outcome$values), paste(training$values)))
  }
  if (length(lacking) > 0) {
    warning_note(
      cli::format_inline(
        "One fold holds all samples of {.val {first_few(lacking)}}, which therefore cannot be ",
        "predicted."
      ),
      "Spread each class over the folds, or leave such classes out."
    )
  }
}

# The grouping that the `annotations` show to hold whole subjects, or NULL. It is named like a
# subject, or its samples share their outcome too often for chance: at least so many `repeats` do.
learning_subject <- function(annotations, outcome, repeats = 8) {
  groups <- value_codes(list(outcome$values))
  annotations <- annotations[setdiff(names(annotations), c(outcome$uses, ""))]
  annotations <- Filter(function(values) !is_same(values, outcome$values), annotations)
  named <- named_subjects(annotations)
  units <- lapply(annotations, unit_codes)
  if (repeats_by_subject(outcome$values)) units$`value of the outcome` <- groups
  units <- Filter(x = units, function(unit) {
    is_constant_in(unit, groups) && length(unit) - max(unit) >= min(repeats, length(unit) / 2)
  })
  batches <- vapply(rlang::names2(units), names_a_unit, TRUE, "batch")
  many <- vapply(units, max, 1) > most_levels
  units <- units[batches | (many & length(named) == 0)]
  found <- c(named, unname(Map(unit_grouping, units, names(units))))
  if (length(found) == 0) {
    return(NULL)
  }
  # Of the rest, a patient's age and weight may each join a few patients, and not the same ones.
  finest <- found[[which.max(vapply(found, function(one) nlevels(one$groups), 1L))]]$groups
  choose_subject(Filter(x = found, function(one) {
    identical(one$groups, finest) || names_a_unit(one$name, "subject") ||
      (names_a_unit(one$name, "batch") && is_constant_in(finest, one$groups))
  }))
}

# Whether `nearly` all of `many` numbers or times repeat, though most of the steps between them do
# not occur. Different subjects would not share such values.
repeats_by_subject <- function(values, nearly = 0.9, many = 10) {
  if (is.factor(values)) {
    return(FALSE)
  }
  values <- as.matrix(values)[, 1]
  steps <- diff(sort(unique(values)))
  length(steps) + 1 >= many && mean(values %in% values[duplicated(values)]) >= nearly &&
    stats::median(steps) > 2 * min(steps)
}
