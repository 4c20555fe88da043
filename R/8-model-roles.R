# The roles that annotations have if the user gives none: subject and batch. Time has a file of its
# own.
#
# A plan's `others` are all its samples' annotations. It may `find` a subject unless the user said
# that there is none.

# The table, with groups in place of those of its `columns` whose numbers or dates only identify a
# batch or a subject.
with_codes_as_groups <- function(table, columns) {
  for (name in intersect(columns, names(Filter(is_plain_column, table)))) {
    values <- table[[name]]
    coded <- all(
      !is.factor(values), !is.character(values), is_code_name(name), length(unique(values)) > 2,
      anyDuplicated(values) > 0, annotation_kind(values, name) == "groups"
    )
    if (coded) table[[name]] <- factor(as_groups(values), ordered = FALSE)
  }
  table
}

# The annotations that are named like subjects and mark repeated samples, as groupings. One that is
# among the `tested` variables is no unit of their test.
named_subjects <- function(annotations, tested = list()) {
  named <- annotations[vapply(rlang::names2(annotations), names_a_unit, TRUE, "subject")]
  named <- Filter(function(values) !any(vapply(tested, is_same, TRUE, values)), named)
  groupings <- Map(unit_grouping, lapply(named, unit_codes), names(named))
  Filter(function(one) nlevels(one$groups) > 1 && anyDuplicated(one$groups), unname(groupings))
}

# A sample whose unit is missing is a unit of its own.
unit_codes <- function(values) value_codes(list(quietly(as_annotation(values, "unit"))))

unit_grouping <- function(codes, name) new_grouping(factor(codes), name)

is_same <- function(a, b) identical(paste(a), paste(b))

# Of some `candidates` for the subject, the one whose groups hold those of all others, or NULL.
choose_subject <- function(candidates) {
  if (length(candidates) == 0) {
    return(NULL)
  }
  groups <- lapply(candidates, `[[`, "groups")
  outer <- which.min(vapply(groups, nlevels, 1L))
  crossed <- !vapply(groups, is_constant_in, TRUE, outer = groups[[outer]])
  if (any(crossed)) {
    fail(c(
      "Both {.field {candidates[[outer]]$name}} and {.field {candidates[crossed][[1]]$name}} mark
       samples that are not independent, and neither lies within the other.",
      i = "Give one as {.arg subject}, and make the other a term. With {.code subject = FALSE} the
           samples are taken as independent."
    ))
  }
  candidates[[outer]]
}

# A batch that the model lacks, and that explains `some` of a term, would be taken for its effect.
# It becomes the blocks, unless that leaves nothing of some term to test. Many batches that explain
# `most` of a term are left to be found as subjects.
with_uneven_batch <- function(plan, some = 0.1, most = 0.8) {
  frame <- plan$specification$frame
  batches <- plan$others[vapply(rlang::names2(plan$others), names_a_unit, TRUE, "batch")]
  batches <- lapply(batches, unit_codes)
  shares <- vapply(batches, FUN.VALUE = 1, function(batch) {
    if (2 * max(batch) > length(batch)) {
      return(0)
    }
    max(apply(plan$specification$columns, 2, function(column) imbalance(column, batch)$share))
  })
  modelled <- vapply(names(frame), names_a_unit, TRUE, "batch")
  most <- ifelse(vapply(batches, max, 1) > most_levels, most, 1 - 1e-8)
  usable <- shares > some & shares < most & !names(batches) %in% names(plan$specification$data)
  if (!any(usable) || any(modelled)) {
    return(plan)
  }
  name <- names(which.max(shares[usable]))
  plan$members <- members_of(batches[[name]])
  plan$groupings$strata <- of_all_samples(unit_grouping(batches[[name]], name), plan)
  note <- cli::format_inline("{.field {name}} is not balanced, so samples are compared within it.")
  with_role_note(plan, note, "blocks")
}

# A `grouping` of a plan's known samples, with NA for the others.
of_all_samples <- function(grouping, plan) {
  new_grouping(grouping$groups[match(seq_along(plan$known), which(plan$known))], grouping$name)
}

# Tells of a role that the argument `arg` can overrule, and adds the `note` to the plan.
with_role_note <- function(plan, note, arg) {
  inform("{note} {.code {arg} = FALSE} overrules this.", class = "hybridwass_role")
  plan$note <- c(plan$note, note)
  plan$told <- c(as.list(plan$told), stats::setNames(note, arg))
  plan
}

with_named_subject <- function(plan) {
  frame <- plan$specification$frame
  blocks <- if (length(plan$members) > 1) stratum_of(plan$members)
  annotations <- plan$others
  extra <- setdiff(names(Filter(is.factor, frame)), names(annotations))
  annotations <- with_nested_units(c(annotations, frame[extra]), plan$specification)
  named <- named_subjects(annotations, if (ncol(frame) == 1) frame)
  chosen <- choose_subject(named)
  if (is.null(chosen) && may_be_subjects(blocks, plan$groupings$strata$name)) {
    if (has_trend(frame, blocks)) chosen <- unit_grouping(blocks, plan$groupings$strata$name)
  }
  if (is.null(chosen) || are_intercepts_enough(chosen$groups, frame, blocks)) {
    return(plan)
  }
  with_subject(plan, chosen)
}

# In `arm / mouse` the mice may be numbered anew in each arm.
with_nested_units <- function(annotations, specification) {
  terms <- seq_along(term_labels(specification))
  nested <- unlist(lapply(terms, nested_terms, specification = specification))
  for (name in intersect(names(nested), names(annotations))) {
    variables <- term_variables(specification, nested[[name]])
    annotations[[name]] <- value_codes(specification$frame[variables])
  }
  annotations
}

# Blocks may be subjects if there are enough for a test, and they are not `called` batches.
may_be_subjects <- function(blocks, called, fewest = 6) {
  max(blocks, 0) >= fewest && name_kind(called %||% "") != "batch"
}

# Whether an amount among the `variables` varies within some group of more than two samples.
has_trend <- function(variables, groups) {
  large <- tabulate(groups)[groups] > 2
  any(vapply(variables, FUN.VALUE = TRUE, function(values) {
    amount <- !is.factor(values) || is.ordered(values)
    amount && !is_constant_in(groups[large], value_codes(list(values))[large])
  }))
}

# Whether the `subjects` are a term or the `blocks` already, and need no more than that. They need
# more if each may have its own slope, or has several samples under one condition.
are_intercepts_enough <- function(subjects, frame, blocks) {
  own <- vapply(frame, same_groups, TRUE, subjects)
  conditions <- frame[!own]
  fitted <- any(own) || (!is.null(blocks) && same_groups(blocks, subjects))
  fitted && (length(conditions) == 0 || !(
    has_trend(conditions, as.integer(subjects)) ||
      anyDuplicated(value_codes(c(conditions, list(subjects))))
  ))
}

# The plan with a `subject` that was found, and a note. Blocks that are those subjects go, and so
# does any time.
with_subject <- function(plan, subject) {
  if (same_groups(stratum_of(plan$members), subject$groups)) {
    plan$members <- list(seq_along(subject$groups))
  }
  plan$subjects <- subject$groups
  plan[c("times", "note")] <- list(NULL, setdiff(plan$note, plan$told[["time"]]))
  plan$groupings$subjects <- of_all_samples(subject, plan)
  with_role_note(plan, arg = "subject", cli::format_inline(
    "Samples that share their {.field {subject$name %||% 'block'}} are not taken as independent, ",
    "so there are {nlevels(subject$groups)} subjects."
  ))
}

# The largest `share` of a contrast of some `values` that the `batch` explains, and the `p.value` of
# their association. Also which values are `known`, and their `columns` and `batch`.
imbalance <- function(values, batch) {
  known <- !is.na(values)
  batch <- dense_codes(as.integer(batch)[known])
  columns <- if (is.factor(values)) indicators(droplevels(values[known])) else rank(values[known])
  own <- if (any(known)) qr(scale(columns, scale = FALSE))
  if (!isTRUE(own$rank > 0)) {
    return(list(share = 0))
  }
  columns <- qr.Q(own)[, seq_len(own$rank), drop = FALSE]
  shares <- svd(rowsum(columns, batch) / sqrt(tabulate(batch)), 0, 0)$d^2
  df <- own$rank * (max(batch) - 1)
  list(
    share = max(shares), known = known, columns = columns, batch = batch,
    p.value = stats::pchisq((sum(known) - 1) * sum(shares), df, lower.tail = FALSE)
  )
}

# The terms that add to the jth a factor with no term of its own, as `arm / patient` does. They are
# under that factor's name.
nested_terms <- function(specification, j) {
  factors <- attr(specification$terms, "factors") > 0
  alone <- rowSums(factors[, colSums(factors) == 1, drop = FALSE]) > 0
  frame <- specification$frame
  groups <- value_codes(frame[factors[, j]])
  # In `visit / arm` the arms are conditions, which all visits share.
  is_unit <- function(values, name) {
    is.factor(values) &&
      (is_code_name(name) || nlevels(values) > most_levels || is_constant_in(values, groups))
  }
  inner <- !alone & !factors[, j] & mapply(is_unit, frame, names(frame))
  nested <- intersect(containing_terms(specification, j), which(colSums(factors & inner) > 0))
  name <- function(k) paste(names(frame)[factors[, k] & inner], collapse = ":")
  stats::setNames(nested, vapply(nested, name, ""))
}
