# Pseudo-replication: a tested term that is constant within batches or other units that the test
# does not allow for, and whose samples resemble each other. Such a unit becomes the subject.

# The `plan`, with the subject that the groupings which were `found` call for, or NULL if it needs
# none. Subjects that it has must lie within the new ones.
with_replicating_subject <- function(plan, found) {
  if (!is.null(plan$subjects)) {
    found <- Filter(function(one) is_constant_in(plan$subjects, one$groups), found)
  }
  if (length(found) > 0) with_subject(plan, choose_subject(found))
}

# The groupings that replicate the labels of a test's `plan`.
label_replication <- function(x, plan, runtime) {
  groups <- plan$groups
  model <- function() {
    nuisance <- plan$specification$columns[, plan$specification$owner < length(plan$labels)]
    c(list(own = indicators(groups), others = nuisance), allowed_for(plan$design, plan$members))
  }
  replicating_units(x, list(groups), plan$name, plan$others, model, runtime)
}

# The same for a model's `plan`. Its units are the annotations, and any factor that it nests in a
# term.
model_replication <- function(x, plan, runtime) {
  specification <- plan$specification
  annotations <- plan$others
  labels <- term_labels(specification)
  frame <- specification$frame
  unlist(recursive = FALSE, lapply(which(!plan$labels %in% plan$added), function(j) {
    nested <- nested_terms(specification, j)
    units <- lapply(nested, function(k) value_codes(frame[term_variables(specification, k)]))
    used <- annotations_in(labels[j], specification$data)
    units <- c(units, annotations[!plain_name(names(annotations)) %in% plain_name(used)])
    model <- function() {
      of <- function(terms) specification$columns[, specification$owner %in% terms, drop = FALSE]
      others <- of(setdiff(seq_along(labels), c(j, nested)))
      c(list(own = of(j), others = others), allowed_for(plan$designs[[j]], plan$members))
    }
    variables <- frame[term_variables(specification, j)]
    replicating_units(x, variables, plan$labels[j], units, model, runtime)
  }))
}

# The `members` of the groups that have intercepts in a term's `design`, and any `subjects`.
allowed_for <- function(design, members) {
  if (isTRUE(design$within)) members <- design$members
  list(members = c(members), subjects = design$subjects)
}

# As groupings, those `units` that replicate the term of some `variables`, called `term`. If it is
# needed, model() gives the term's `own` columns, the `others`, and what is allowed_for().
replicating_units <- function(x, variables, term, units, model, runtime) {
  units <- Filter(function(unit) !any(vapply(variables, is_same, TRUE, unit)), units)
  units <- lapply(units, unit_codes)
  units <- Filter(anyDuplicated, units)
  if (length(units) == 0) {
    return(list())
  }
  model <- model()
  groups <- value_codes(variables)
  # A visit is the same variable as its week.
  is_term <- vapply(names(units), name_kind, "") == "time" & vapply(units, identical, TRUE, groups)
  units <- units[!is_term]
  suspects <- Map(as_suspect, units, names(units), MoreArgs = list(groups, model))
  suspects <- Filter(x = unname(suspects), function(suspect) {
    !is.null(suspect) && (is.null(model$subjects) || !is_constant_in(suspect$unit, model$subjects))
  })
  if (length(suspects) == 0) {
    return(list())
  }
  vectors <- component_vectors(x, model$members, runtime)
  varies <- vapply(vectors, function(part) sum(part^2), 1) > length(x) * rounding_levels(x)
  found <- Filter(x = suspects, function(suspect) {
    judged <- by_subject(vectors[varies], suspect$model, suspect$unit)
    # With one subject or batch for each group, nothing tells the two apart.
    are_alike(judged$vectors, judged$model, judged$unit, runtime) %||%
      (suspect$kind %in% c("subject", "batch") && identical(suspect$unit, groups) &&
        !is_code_name(term))
  })
  # A patient's age marks the same samples as the patient does.
  found <- prefer(found, vapply(found, function(suspect) is_code_name(suspect$name), TRUE))
  lapply(found, function(suspect) unit_grouping(suspect$unit, suspect$name))
}

# The `unit` to test, with its `name`, the `kind` of that, and the `model` to test it against. NULL
# unless the term, which makes these `groups`, is constant within it, or `nearly` so: one sample may
# be mislabelled, and a patient's age grows a little between visits.
as_suspect <- function(unit, name, groups, model, nearly = 0.8) {
  kind <- name_kind(name)
  own <- centre_within(model$own, list(seq_along(unit)))
  between <- 1 - sum(centre_within(own, members_of(unit))^2) / sum(own^2)
  could_be_subject <- !kind %in% c("measure", "time") && max(unit) > most_levels
  if (is_constant_in(unit, groups) || (could_be_subject && between >= nearly)) {
    list(unit = unit, name = name, kind = kind, model = model)
  }
}

# The `vectors`, `model` and `unit`. If each unit holds whole subjects, a row is a subject's mean.
by_subject <- function(vectors, model, unit) {
  subjects <- model$subjects
  if (!is.null(subjects) && is_constant_in(subjects, unit)) {
    means <- function(values) if (!is.null(values)) rowsum(values, subjects) / tabulate(subjects)
    first <- match(seq_len(max(subjects)), subjects)
    vectors <- lapply(vectors, means)
    members <- members_of(stratum_of(model$members)[first])
    model <- list(own = means(model$own), others = means(model$others), members = members)
    unit <- unit[first]
  }
  list(vectors = vectors, model = model, unit = unit)
}

# Whether samples of one `unit` are more alike than the `model` explains, in any component of the
# `vectors`, by a nested analysis of variance. NULL if the units add nothing to the model.
#
# The resemblance must be significant, unless the term is significant only while it is ignored. Then
# it is enough that it fails the usual test for `pooling` two mean squares. It must also inflate the
# variance of a group's mean by a `material` factor, the design effect.
are_alike <- function(vectors, model, unit, runtime, level = 0.05, pooling = 0.25, material = 1.1) {
  strata <- stratum_of(model$members)
  columns <- cbind(model$own, model$others)
  fits <- list(
    residuals_given(vectors, model$others %||% columns[, 0], list(strata)),
    residuals_given(vectors, columns, list(strata)),
    residuals_given(vectors, columns, list(unit, strata))
  )
  # A step between fits is the term, the units, or what is left within them.
  steps <- function(totals) stats::setNames(-diff(c(totals, 0)), c("term", "units", "within"))
  df <- steps(vapply(fits, `[[`, 1, "df"))
  if (any(df == 0)) {
    return(if (df[["term"]] == 0 || df[["units"]] > 0) FALSE)
  }
  sizes <- tabulate(unit)
  any(vapply(seq_along(vectors), FUN.VALUE = TRUE, function(k) {
    sums <- steps(vapply(fits, function(fit) sum(fit$values[[k]]^2), 1))
    dimension <- effective_dimension(thinned_gram(fits[[2]]$values[[k]], runtime))
    ratio <- function(step, error) sums[[step]] / df[[step]] / (sum(sums[error]) / sum(df[error]))
    p_value <- function(step, error) {
      exp(-tail_value(ratio(step, error), df[[step]], sum(df[error]), dimension))
    }
    decisive <- isTRUE(p_value("term", c("units", "within")) <= level) &&
      !isTRUE(p_value("term", "units") <= level)
    correlation <- 1 - mean(sizes) / (ratio("units", "within") - 1 + mean(sizes))
    isTRUE(
      p_value("units", "within") <= (if (decisive) pooling else level / length(vectors)) &&
        1 + (sum(sizes^2) / sum(sizes) - 1) * correlation > material
    )
  }))
}

# The `values` that are left of each of the `vectors`, and their degrees of freedom `df`, given the
# `columns` and one or two `factors`. The one with most levels is taken out by centring.
residuals_given <- function(vectors, columns, factors) {
  factors <- factors[order(-vapply(factors, max, 1))]
  for (other in factors[-1]) {
    if (!is_constant_in(factors[[1]], other)) columns <- cbind(columns, indicators(other))
  }
  members <- members_of(factors[[1]])
  parts <- qr(centred_columns(list(columns = columns), members))
  list(
    values = lapply(vectors, function(part) qr.resid(parts, centre_within(part, members))),
    df = nrow(columns) - length(members) - parts$rank
  )
}
