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
           folds."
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

# Warns of annotations that mark repeated samples which the `folds` separate, and returns the
# sentence. Those are named like subjects, or are units whose samples share their outcome and are
# alike.
note_repeats <- function(x, outcome, subjects, folds, annotations, runtime) {
  groups <- value_codes(list(outcome$values))
  units <- annotations[setdiff(names(annotations), outcome$uses)]
  # Different subjects seldom share one of many numbers or times.
  repeated <- max(groups) > most_levels && max(groups) <= 0.6 * length(groups)
  if (!is.factor(outcome$values) && repeated) {
    units$`value of the outcome` <- paste0("v", groups)
  }
  units <- Filter(x = units, function(unit) {
    !all(apply(folds, 2, is_constant_in, inner = value_codes(list(unit))))
  })
  model <- function() {
    own <- null_model(outcome, subjects)$response
    list(own = own, members = list(seq_along(subjects)), subjects = subjects)
  }
  named <- Filter(x = names(units), function(name) {
    name_kind(name) == "subject" && !is_constant_in(groups, value_codes(units[name]))
  })
  alike <- replicating_units(x, list(outcome$values), outcome$name, units, model, runtime)
  found <- union(named, alike)
  if (length(found) > 0) {
    warning_note(
      cli::format_inline(
        "Samples that share a {.field {found}} are not independent, but are in different folds ",
        "(pseudo-replication). So the accuracy may be far higher than it would be for new subjects."
      ),
      "If they are from one subject or batch, give that as `subject`.",
      class = "hybridwass_replication"
    )
  }
}
