# The changes that a term stands for, as rows of the model's columns.
#
# A margin is some `variables` of the model's frame, samples `at` which they have the values of
# interest, and `weights` on those, a named row for each contrast. A margin that is contrasted also
# has words for the `change` in each row. Several margins give the products of their contrasts.

annotations_in <- function(label, data) intersect(all.vars(str2lang(label)), names(data))

# The named `rows` for the jth term, the `variables` that they involve, and a `note` on their
# meaning. `contrasts` and `within` are the user's.
term_contrasts <- function(specification, j, contrasts = "reference", within = NULL) {
  changed <- changed_margins(specification, j, contrasts)
  held <- lapply(within, held_margin, specification, j)
  margins <- c(changed, held)
  margins <- margins[order(vapply(margins, function(margin) is.null(margin$change), TRUE))]
  weights <- lapply(margins, `[[`, "weights")
  check_limit(
    prod(vapply(weights, nrow, 1)), "contrasts", "contrasts",
    "Give those that matter as a list in {.arg contrasts}, or merge some levels."
  )
  settings <- as.matrix(expand.grid(lapply(margins, `[[`, "at")))
  means <- do.call(rbind, lapply(asplit(settings, 1), mean_columns, margins, specification))
  rows <- Reduce(function(inner, outer) kronecker(outer, inner), weights) %*% means
  rownames(rows) <- contrast_names(margins)
  variables <- unlist(lapply(margins, `[[`, "variables"))
  list(rows = rows, variables = variables, note = c(
    unlist(lapply(margins, `[[`, "note")), averaging_note(specification, j, variables)
  ))
}

# The mean of the model's columns if every sample had, on each margin, the values of the one `at`.
mean_columns <- function(at, margins, specification) {
  frame <- specification$frame
  for (a in seq_along(margins)) {
    variables <- margins[[a]]$variables
    frame[variables] <- frame[rep(at[a], nrow(frame)), variables, drop = FALSE]
  }
  colMeans(columns_for(specification, frame))
}

# Such as "drug vs placebo: change from day 1 to day 8, at sex = f".
contrast_names <- function(margins) {
  held <- vapply(margins, function(margin) is.null(margin$change), TRUE)
  joints <- ifelse(held, ifelse(seq_along(margins) == 2, " at ", ", at "), ": change ")
  words <- lapply(seq_along(margins), function(a) {
    own <- if (a == 1 || held[a]) rownames(margins[[a]]$weights) else margins[[a]]$change
    if (a == 1) own else paste0(joints[a], own)
  })
  make.unique(do.call(paste0, expand.grid(words, stringsAsFactors = FALSE)))
}

averaging_note <- function(specification, j, variables) {
  factors <- attr(specification$terms, "factors") > 0
  partners <- which(rowSums(factors[, containing_terms(specification, j), drop = FALSE]) > 0)
  averaged <- names(specification$frame)[setdiff(partners, variables)]
  if (length(averaged) > 0) {
    paste0("Contrasts are averaged over the observed values of ", listed(averaged), ".")
  }
}

# The margins of the jth term. In `arm / dose` the formula gives each arm a slope of its own, so the
# arm is held at each level. The user's weights are on the combinations of all the term's factors.
changed_margins <- function(specification, j, contrasts) {
  frame <- specification$frame
  variables <- term_variables(specification, j)
  factors <- variables[vapply(frame[variables], is.factor, TRUE)]
  if (length(factors) == 0 && !identical(contrasts, "reference")) {
    fail(c(
      "{.arg contrasts} compares levels, and {.field {term_labels(specification)[j]}} has none.",
      i = "Leave it out, or make the term a {.fn factor}."
    ))
  }
  nesting <- factors[attr(specification$terms, "factors")[factors, j] == 2]
  combined <- if (is.list(contrasts) || length(nesting) == length(variables)) factors
  c(
    if (length(combined) > 0) list(level_margin(combined, frame, contrasts)),
    lapply(setdiff(variables, combined), function(k) {
      if (k %in% nesting) {
        return(values_margin(k, frame[[k]], names(frame)[k]))
      }
      if (k %in% factors) level_margin(k, frame, contrasts) else amount_margin(k, specification)
    })
  )
}

level_margin <- function(variables, frame, contrasts) {
  groups <- combined_groups(frame[variables])
  levels <- levels(groups)
  margin <- list(variables = variables, at = match(levels, groups))
  if (is.list(contrasts)) {
    return(c(margin, given_weights(contrasts, levels)))
  }
  from <- if (contrasts == "pairwise") seq_along(levels) else 1
  to <- sequence(length(levels) - from, from + 1)
  from <- rep(from, length(levels) - from)
  check_limit(length(to), "contrasts", "contrasts", "Give {.arg contrasts} as a list of weights.")
  weights <- outer(to, seq_along(levels), "==") - outer(from, seq_along(levels), "==")
  rownames(weights) <- paste(levels[to], "vs", levels[from])
  c(margin, list(weights = weights, change = paste("from", levels[from], "to", levels[to])))
}

# The `weights` of the user's list of `contrasts`, their `change`, and a `note` that spells them.
given_weights <- function(contrasts, levels) {
  weights <- do.call(rbind, lapply(contrasts, check_contrast, levels))
  spelt <- apply(weights, 1, function(own) {
    used <- intersect(order(own < 0), which(own != 0))
    sizes <- ifelse(abs(own) == 1, "", paste(signif(abs(own), 3), "x "))
    terms <- paste0(ifelse(own > 0, "+ ", "- "), sizes, "[", levels, "]")
    sub("^[+] ", "", paste(terms[used], collapse = " "))
  })
  names <- rlang::names2(contrasts)
  rownames(weights) <- ifelse(names == "", spelt, names)
  note <- paste0(names, " = ", spelt, ".")[names != ""]
  list(weights = weights, change = paste("in", rownames(weights)), note = note)
}

# A weight for each of the `levels`.
check_contrast <- function(weights, levels, rounding = 1e-8) {
  known <- "The levels are {.val {first_few(levels, 12)}}."
  named <- !is.null(names(weights))
  if (is.numeric(weights) && !all(is.finite(weights))) {
    fail(c("{.arg contrasts} has a missing or infinite weight.", i = "Give unused levels a zero."))
  }
  if (!is.numeric(weights) || (!named && length(weights) != length(levels))) {
    fail(c(
      "Each of {.arg contrasts} must be {length(levels)} numbers, or numbers that are named after
       levels, not {describe(weights)}.",
      i = known
    ))
  }
  found <- if (named) match_names(names(weights), levels, paths = FALSE) else seq_along(levels)
  unclear <- is.na(found) | duplicated(found)
  if (any(unclear)) {
    fail(c(
      "In {.arg contrasts}, {.val {names(weights)[unclear]}} {?is/are} unknown or repeated.",
      i = known
    ))
  }
  if (all(weights == 0) || abs(sum(weights)) > rounding * sum(abs(weights))) {
    fail(c(
      "A contrast's weights must sum to zero and not all be zero, but one has {.val {weights}}.",
      i = "To compare the mean of two levels with a third, use {.code c(1/2, 1/2, -1)}."
    ))
  }
  replace(double(length(levels)), found, weights)
}

# A number changes by one unit, and a spline from a low to a high value of its variable.
amount_margin <- function(k, specification) {
  values <- specification$frame[[k]]
  name <- names(specification$frame)[k]
  if (NCOL(values) == 1) {
    at <- c(which.min(values), which.max(values))
    unit <- switch(class(values)[1],
      Date = "day", POSIXct = "second", difftime = sub("s$", "", units(values)), "unit"
    )
    label <- change <- paste("per", unit, "of", name)
    step <- diff(as.double(values)[at])
  } else {
    source <- source_of(k, specification)
    at <- quantile_positions(source$values, c(0.1, 0.9))
    if (length(at) == 1) at <- quantile_positions(source$values, 0:1)
    ends <- format(source$values[at], digits = 3, trim = TRUE)
    label <- paste(source$name, ends[2], "vs", ends[1])
    change <- paste("from", source$name, ends[1], "to", ends[2])
    step <- 1
  }
  weights <- matrix(c(-1, 1) / step, 1, dimnames = list(label, NULL))
  list(variables = k, at = at, weights = weights, change = change)
}

# The `values` of the kth variable of the frame and their `name`, or those of a spline's variable.
source_of <- function(k, specification) {
  label <- names(specification$frame)[k]
  if (NCOL(specification$frame[[k]]) == 1) {
    return(list(values = c(specification$frame[[k]]), name = label))
  }
  name <- annotations_in(label, specification$data)
  if (length(name) != 1 || !is_plain_column(specification$data[[name]])) {
    fail(c("{.field {label}} is not a function of one variable.", i = "Give each its own term."))
  }
  list(values = specification$data[[name]], name = name)
}

# Samples that have the distinct quantiles of some `values`.
quantile_positions <- function(values, probabilities) {
  at <- order(values)[pmax(ceiling(probabilities * length(values)), 1)]
  at[!duplicated(values[at])]
}

# The margin of the variable that the user names as `within`, for the jth term.
held_margin <- function(name, specification, j) {
  labels <- names(specification$frame)
  sources <- lapply(as.list(attr(specification$terms, "variables"))[-1], all.vars)
  named <- plain_name(labels) == plain_name(name)
  uses <- vapply(sources, function(used) plain_name(name) %in% plain_name(used), TRUE)
  variables <- which(named | uses)
  factors <- attr(specification$terms, "factors") > 0
  partners <- rowSums(factors[, containing_terms(specification, j), drop = FALSE]) > 0
  partners <- which(partners & !factors[, j])
  if (!any(variables %in% partners) || any(factors[variables, j])) {
    is_other <- length(variables) > 0 && !any(factors[variables, j])
    fail_within(name, term_labels(specification)[j], labels[partners], is_other)
  }
  source <- source_of(intersect(variables, partners)[1], specification)
  values_margin(variables, source$values, source$name)
}

fail_within <- function(name, term, partners, is_other) {
  fail(c(
    "{.arg within} must be another variable that interacts with {.field {term}}, not
     {.val {name}}.",
    i = if (length(partners) > 0) "Choose {.or {.val {partners}}}.",
    i = if (length(partners) == 0 && !is_other) "The formula has none.",
    i = if (is_other) {
      "Without their interaction the effect is the same at every level. To let it differ, put
       {.code {term} * {name}} in the formula."
    }
  ))
}

# The `variables` held at each of their `values`, or for over a `few` numbers at three quantiles.
values_margin <- function(variables, values, name, few = 8) {
  at <- match(sort(unique(values)), values)
  if (!is.factor(values) && length(at) > few) at <- quantile_positions(values, c(0.1, 0.5, 0.9))
  shown <- if (is.double(values) && !is.object(values)) signif(values[at], 4) else values[at]
  weights <- diag(length(at))
  rownames(weights) <- paste(name, "=", shown)
  list(variables = variables, at = at, weights = weights)
}
