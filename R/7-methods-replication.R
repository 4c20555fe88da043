# Pseudo-replication: a tested term that is constant within patients, batches or other units that
# the test does not allow for, and whose samples resemble each other.
#
# What is found is a list with the names of such units, under the name of each term that has any.

# For a test of labels, which may have a `name`.
label_replication <- function(x, design, name, runtime) {
  units <- Filter(is_plain_column, as.list(sample_info(x)))
  model <- function() list(own = indicators(design$labels), members = design$members)
  found <- replicating_units(x, list(design$labels), name, units, model, runtime)
  Filter(length, stats::setNames(list(found), name %||% "The label"))
}

# For a model. Its units are the `annotations`, and any factor that it nests in a term.
model_replication <- function(x, specification, annotations, members, runtime) {
  labels <- term_labels(specification)
  frame <- specification$frame
  Filter(length, lapply(stats::setNames(seq_along(labels), labels), function(j) {
    nested <- nested_terms(specification, j)
    units <- lapply(nested, function(k) value_codes(frame[term_variables(specification, k)]))
    used <- annotations_in(labels[j], specification$data)
    units <- c(units, annotations[!plain_name(names(annotations)) %in% plain_name(used)])
    model <- function() {
      of <- function(terms) specification$columns[, specification$owner %in% terms, drop = FALSE]
      list(own = of(j), others = of(setdiff(seq_along(labels), c(j, nested))), members = members)
    }
    replicating_units(x, frame[term_variables(specification, j)], labels[j], units, model, runtime)
  }))
}

# The terms that add to the jth a factor with no term of its own, as `arm / patient` does. They are
# under that factor's name.
nested_terms <- function(specification, j) {
  factors <- attr(specification$terms, "factors") > 0
  alone <- rowSums(factors[, colSums(factors) == 1, drop = FALSE]) > 0
  inner <- !alone & !factors[, j] & vapply(specification$frame, is.factor, TRUE)
  contains <- colSums(factors[factors[, j], , drop = FALSE]) == sum(factors[, j])
  nested <- which(contains & colSums(factors & inner) > 0)
  name <- function(k) paste(names(specification$frame)[factors[, k] & inner], collapse = ":")
  stats::setNames(nested, vapply(nested, name, ""))
}

# The names of those `units` that replicate the term of some `variables`, called `term`. If it is
# needed, model() gives the term's `own` columns, the `others`, and the `members` of each stratum.
replicating_units <- function(x, variables, term, units, model, runtime) {
  groups <- value_codes(variables)
  units <- Filter(function(unit) !any(vapply(variables, is_same, TRUE, unit)), units)
  kinds <- vapply(names(units), name_kind, "")
  units <- lapply(units, function(unit) value_codes(list(quietly(as_annotation(unit, "unit")))))
  candidate <- vapply(units, function(unit) anyDuplicated(unit) && is_constant_in(unit, groups), TRUE)
  if (!any(candidate)) {
    return(character())
  }
  model <- model()
  vectors <- component_vectors(x, model$members, runtime)
  varies <- vapply(vectors, function(part) sum(part^2), 1) > length(x) * rounding_levels(x)
  found <- which(candidate)[vapply(which(candidate), FUN.VALUE = TRUE, function(k) {
    alike <- are_alike(vectors[varies], model, units[[k]], runtime)
    # With one unit for each group, nothing tells the two apart.
    alike %||% (kinds[k] == "unit" && max(units[[k]]) == max(groups) && !is_code_name(term))
  })]
  # A patient's age marks the same samples as the patient does.
  found <- prefer(found, kinds[found] %in% c("unit", "code"))
  names(units)[found[!duplicated(units[found])]]
}

is_same <- function(a, b) identical(as.vector(a), as.vector(b))

# A number for each distinct row of some `variables`. Each row with a gap has its own.
value_codes <- function(variables) {
  columns <- unlist(lapply(unname(variables), function(values) {
    if (is.matrix(values)) asplit(signif(unclass(values), 10), 2) else list(values)
  }), recursive = FALSE)
  keys <- do.call(paste, lapply(unname(columns), function(values) {
    replace(match(values, values), is.na(values), -which(is.na(values)))
  }))
  match(keys, unique(keys))
}

# Whether `outer` is constant within each level of `inner`.
is_constant_in <- function(inner, outer) all(outer == outer[match(inner, inner)])

indicators <- function(groups) outer(groups, unique(groups), "==") + 0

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
    some <- fits[[2]]$values[[k]][thinned(length(unit), most_for_dimension), , drop = FALSE]
    dimension <- effective_dimension(gram_of(t(some), runtime))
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
  members <- split(seq_along(factors[[1]]), factors[[1]])
  parts <- qr(centred_columns(list(columns = columns), members))
  list(
    values = lapply(vectors, function(part) qr.resid(parts, centre_within(part, members))),
    df = nrow(columns) - length(members) - parts$rank
  )
}

# Warns of each term that is `replicated`, and returns the sentences under the terms' names.
note_replication <- function(replicated) {
  unlist(Map(names(replicated), replicated, f = function(term, units) {
    warning_note(
      cli::format_inline(
        "{.field {term}} is constant within each {.field {units}}, and samples that share one are ",
        "not independent. The test takes them to be (pseudo-replication), so its p-values are ",
        "too small."
      ),
      cli::format_inline(
        "Make each {.field {units[1]}} one sample: {.arg group} the rows by it, or keep one sample ",
        "of each."
      ),
      class = "hybridwass_replication"
    )
  }))
}
