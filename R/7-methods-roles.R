# The roles that annotations have if the user gives none: subject, batch and time.
#
# A plan's `others` are all its samples' annotations. It may `find` a subject unless the user said
# that there is none.

# The table, with groups in place of those of its `columns` whose numbers or dates only identify a
# batch or a subject.
with_codes_as_groups <- function(table, columns) {
  for (name in intersect(columns, names(Filter(is_plain_column, table)))) {
    values <- table[[name]]
    coded <- !is.factor(values) && !is.character(values) && is_code_name(name) &&
      length(unique(values)) > 2 && anyDuplicated(values) &&
      annotation_kind(values, name) == "groups"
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
    names <- vapply(candidates, function(one) one$name %||% "subject", "")
    fail(c(
      "Both {.field {names[outer]}} and {.field {names[crossed][1]}} mark samples that are not
       independent, and neither lies within the other.",
      i = "Give one as {.arg subject}, and make the other a term. With {.code subject = FALSE} the
           samples are taken as independent."
    ))
  }
  candidates[[outer]]
}

# The plan of a model or a test, with the subject and the time that its annotations show.
with_roles <- function(plan, time) {
  if (plan$find && is.null(plan$subjects)) plan <- with_named_subject(plan)
  with_time(plan, time)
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
  nested <- unlist(lapply(seq_along(term_labels(specification)), nested_terms,
                          specification = specification))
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

# Whether the `subjects` are a term or the `blocks` already, and need no more than that. They do if
# each may have its own slope, or has several samples under one condition.
are_intercepts_enough <- function(subjects, frame, blocks) {
  own <- vapply(frame, same_groups, TRUE, subjects)
  conditions <- frame[!own]
  fitted <- any(own) || (!is.null(blocks) && same_groups(blocks, subjects))
  fitted && (length(conditions) == 0 || !(
    has_trend(conditions, as.integer(subjects)) ||
      anyDuplicated(value_codes(c(conditions, list(subjects))))
  ))
}

same_groups <- function(a, b) identical(value_codes(list(a)), value_codes(list(b)))

# The plan with a `subject` that was found, and a note. Blocks that are those subjects go.
with_subject <- function(plan, subject) {
  if (same_groups(stratum_of(plan$members), subject$groups)) {
    plan$members <- list(seq_along(subject$groups))
  }
  plan$subjects <- subject$groups
  plan$times <- NULL
  plan$groupings$subjects <- new_grouping(
    subject$groups[match(seq_along(plan$known), which(plan$known))], subject$name
  )
  plan$note <- c(plan$note, note_subject(subject))
  plan
}

note_subject <- function(subject) {
  name <- subject$name %||% "block"
  note <- cli::format_inline(
    "Samples that share a {.field {name}} are not taken as independent, so there are ",
    "{nlevels(subject$groups)} subjects."
  )
  inform("{note} {.code subject = FALSE} overrules this.", class = "hybridwass_role")
  note
}

# The plan with its samples' `times`, if they are a series. `time` is the user's values for all
# samples, FALSE or NULL. Subjects allow for any dependence already.
with_time <- function(plan, time) {
  if (isFALSE(time) || !is.null(plan$subjects)) {
    return(plan)
  }
  stratum <- stratum_of(plan$members)
  if (!is.null(time)) {
    plan$times <- check_times(as_times(time[plan$known]), stratum)
    return(plan)
  }
  found <- find_time(c(plan$others, plan$specification$data), stratum)
  if (!is.null(found)) {
    note <- cli::format_inline(
      "The samples follow each other in {.field {found$name}}, so any autocorrelation is ",
      "allowed for."
    )
    inform("{note} {.code time = FALSE} overrules this.", class = "hybridwass_role")
    plan[c("times", "note")] <- list(found$times, c(plan$note, note))
  }
  plan
}

# The user's `time`: the name of an annotation, a vector or a formula, as a value for each sample.
given_times <- function(time, annotations, study) {
  if (is.null(time) || isFALSE(time)) {
    return(time)
  }
  if (rlang::is_formula(time, lhs = FALSE)) {
    return(combined_times(annotation_frame(time, annotations, study)))
  }
  check_not_in_rows(time, "time", annotations)
  match_annotation(time, names(study$x), "time", annotations$columns)$values
}

# Numbers, or NA if the `values` have no order. Text may be dates like 2024-01-31 or 2024-01.
as_times <- function(values) {
  if (is.character(values) || (is.factor(values) && !is.ordered(values))) {
    values <- as.Date(sub("^([0-9]{4}-[0-9]{2})$", "\\1-01", values), "%Y-%m-%d")
  }
  if (is.logical(values)) NA else as.double(values)
}

# One order from some `columns`, such as the year and the month.
combined_times <- function(columns) {
  if (length(columns) == 1) {
    return(columns[[1]])
  }
  codes <- value_codes(columns)
  match(codes, unique(codes[do.call(order, unname(lapply(columns, as_times)))]))
}

is_series <- function(times, stratum) {
  all(is.finite(times)) && !anyDuplicated(cbind(times, stratum))
}

check_times <- function(times, stratum) {
  if (!is_series(times, stratum)) {
    fail(c(
      "{.arg time} must be a date or a number for each sample, with none repeated.",
      i = "For several series, give what tells them apart as {.arg subject} or {.arg blocks}."
    ))
  }
  times
}

# The `times` and the `name` of an annotation that puts the samples of each `stratum` in order, or
# NULL. Under the `fewest` in a series, autocorrelation cannot be estimated.
find_time <- function(annotations, stratum, fewest = 8) {
  annotations <- Filter(is_plain_column, annotations)
  calendar <- stats::na.omit(match(c("year", "month", "week", "day"), tolower(names(annotations))))
  candidates <- annotations[as.logical(Map(may_be_time, annotations, names(annotations)))]
  if (length(calendar) > 1 && all(vapply(annotations[calendar], is.numeric, TRUE))) {
    candidates[[listed(names(annotations)[calendar])]] <- combined_times(annotations[calendar])
  }
  candidates <- Filter(function(times) is_series(times, stratum), lapply(candidates, as_times))
  if (length(candidates) > 0 && stats::median(tabulate(stratum)) >= fewest) {
    list(times = candidates[[1]], name = names(candidates)[1])
  }
}

# Dates are times. Numbers are if they are named so, and for a name such as "weeks", which may be a
# duration, if they are evenly spaced too.
may_be_time <- function(values, name) {
  if (!is.numeric(values)) {
    return(!anyNA(as_times(values[1])) && !is.ordered(values))
  }
  steps <- diff(sort(unique(values)))
  name_kind(name) == "time" ||
    (name_kind(sub("s$", "", name)) == "time" && all(abs(steps - steps[1]) <= 1e-6 * steps[1]))
}
