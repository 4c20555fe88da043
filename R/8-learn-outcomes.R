# What hybrid_learn() predicts: classes, a number or a survival time.
#
# An outcome has its `values`, its `name`, and the annotations that it `uses`. Predictions are on
# the scale of a link function, with a row for each sample and a column for each class, or else one.
# They are an `offset`, which the training outcomes alone give, plus the sample's own `effect`.

# From the user's argument. Some values may be missing.
as_outcome <- function(given, annotations, study) {
  found <- if (rlang::is_formula(given)) {
    formula_outcome(given, annotations, study)
  } else if (rlang::is_string(given)) {
    column <- match_names(given, names(annotations$columns), paths = FALSE)
    if (is.na(column)) fail_unknown_outcome(given, names(annotations$columns), study$x)
    name <- names(annotations$columns)[column]
    list(values = annotations$columns[[column]], name = name, uses = name)
  } else {
    list(values = check_not_in_rows(given, "outcome", annotations), name = "outcome")
  }
  survival <- inherits(found$values, "Surv")
  found$values <- (if (survival) survival_values else plain_values)(found, names(study$x))
  kind <- if (survival) "survival" else if (is.factor(found$values)) "classes" else "number"
  structure(found, class = paste0("outcome_", kind))
}

fail_unknown_outcome <- function(name, known, x) {
  variables <- if (is_transform(x)) variables_in(x) else colnames(first_rows(x))
  fail(c(
    "The samples have no annotation {.val {name}}.",
    x = if (name %in% variables) "It was read as a variable. Leave it out of {.arg vars}.",
    i = if (length(known) > 0) "Choose {.or {.val {first_few(known, 12)}}}.",
    i = "Or give the outcomes themselves, or add them with {.fn sample_info}."
  ))
}

formula_outcome <- function(formula, annotations, study) {
  if (length(formula) == 3 || rlang::is_call(formula[[2]], "+") || "." %in% all.vars(formula)) {
    fail(c(
      "{.arg outcome} must be a formula of one term, such as {.code ~ Surv(days, died)}.",
      i = "{.fn hybrid_learn} takes other predictors as {.arg covariates}."
    ))
  }
  home <- new.env(parent = environment(formula))
  if ("Surv" %in% all.names(formula)) {
    need_package("survival", "to predict survival")
    home$Surv <- survival::Surv
  }
  code <- formula[[2]]
  if (is.symbol(code) && !is.null(annotations$columns[[as.character(code)]])) {
    return(as_outcome(as.character(code), annotations, study))
  }
  columns <- formula_data(formula, annotations, study)
  values <- withCallingHandlers(eval(code, columns, home), error = function(error) {
    fail_formula(error, attr(columns, "available"), NULL)
  })
  name <- rlang::expr_text(code, width = 500)
  if (inherits(values, "Surv") && nrow(values) == nrow(columns)) {
    check_status(unclass(values)[is_complete(columns), , drop = FALSE], name, most = 0)
  }
  list(values = values, name = name, uses = names(columns))
}

# A factor or numbers.
plain_values <- function(found, names) {
  name <- found$name
  values <- match_annotation(found$values, names, name)$values
  if (any(inherits(values, c("Date", "POSIXt", "complex")), is.infinite(values))) {
    fail(c(
      "{.field {name}} must be classes, finite numbers or a survival time.",
      i = "Turn dates into a time since the sample was taken, and infinite values into {.code NA}."
    ))
  }
  if (is.character(values)) values <- as_its_kind(values, name)
  count <- length(unique(values[!is.na(values)]))
  if (any(!is.numeric(unclass(values)), is.factor(values), count <= 2)) {
    return(factor(as_groups(values), ordered = FALSE))
  }
  if (count <= most_levels && annotation_kind(values, name) == "groups") {
    inform(c(
      "{.field {name}} is predicted as a number.",
      i = "If its {count} values stand for classes, make it a factor."
    ))
  }
  as.double(values)
}

# A matrix of `time` and `status`.
survival_values <- function(found, names) {
  values <- found$values
  if (!identical(attr(values, "type"), "right") || nrow(values) != length(names)) {
    fail("A survival time must be right-censored, as {.code Surv(time, event)} is, and have a value
          for each of the {count_samples(length(names))}. Its events must be logical or 0 and 1,
          not a factor.")
  }
  values <- unclass(values)
  check_status(values, found$name)
  order <- match_by_name(stats::setNames(seq_along(names), rownames(values)), names, "outcome")
  values <- cbind(time = unname(values[order, 1]), status = unname(values[order, 2]))
  if (any(values[, "time"] < 0 | is.infinite(values[, "time"]), na.rm = TRUE)) {
    fail(c(
      "{.field {found$name}} has negative or infinite times.",
      i = "Give a censored subject the time at which it was last seen."
    ))
  }
  values
}

# Surv() takes a status of 0, 1 and 2 as missing, censored and dead. Over the `most` of the known
# times must not lack a status.
check_status <- function(values, name, most = 0.1) {
  lost <- is.na(values[, ncol(values)]) & !is.na(values[, 1])
  if (sum(lost) > most * length(lost)) {
    fail(c(
      "{.field {name}} has no status for {count_samples(sum(lost))}. {.fn Surv} loses every 0 if
       the status also has a 2.",
      i = "Say which values are events, as in {.code Surv(days, status == 2)} or
           {.code Surv(days, status > 0)}.",
      i = "If the status is truly unknown, make the time {.code NA} too."
    ))
  }
}

outcome_rows <- function(outcome, i) {
  outcome$values <- column_rows(outcome$values, i)
  outcome
}

# Why nothing can be learnt from these outcomes, or NULL.
outcome_fault <- function(outcome) UseMethod("outcome_fault")

#' @export
outcome_fault.outcome_classes <- function(outcome) {
  if (length(unique(outcome$values)) < 2) paste0("has only one class, \"", outcome$values[1], "\"")
}

#' @export
outcome_fault.outcome_number <- function(outcome) {
  if (length(unique(outcome$values)) < 2) "has only one value"
}

#' @export
outcome_fault.outcome_survival <- function(outcome) {
  if (!any(outcome$values[, "status"] == 1)) {
    "has no events"
  } else if (all(martingale_residuals(outcome$values) == 0)) {
    "has no subject still at risk after an event"
  }
}

# The model without predictors: its `offset`, the `response` that learners are fitted to, and the
# `unit` in which a change of that response is, to first order, a change of the link.
null_model <- function(outcome, subjects) UseMethod("null_model")

#' @export
null_model.outcome_classes <- function(outcome, subjects) {
  response <- diag(nlevels(outcome$values))[outcome$values, , drop = FALSE]
  shares <- shrunk_shares(colMeans(response), max(subjects))
  list(offset = log(pmax(shares, least_share)), response = response, unit = colMeans(response))
}

# The James-Stein estimate of the classes' shares among so many subjects. A training set lacks what
# its fold holds, so its own shares would be biased against the classes that are to be predicted.
shrunk_shares <- function(shares, count) {
  even <- (shares > 0) / sum(shares > 0)
  chi_squared <- count * sum((shares - even)^2) / max(even)
  even + max(0, 1 - (sum(shares > 0) - 1) / chi_squared) * (shares - even)
}

#' @export
null_model.outcome_number <- function(outcome, subjects) {
  spread <- stats::sd(outcome$values)
  response <- cbind(outcome$values - mean(outcome$values)) / spread
  list(offset = mean(outcome$values), response = response, unit = 1 / spread)
}

#' @export
null_model.outcome_survival <- function(outcome, subjects) {
  response <- cbind(martingale_residuals(outcome$values))
  list(offset = 0, response = response, unit = mean(outcome$values[, "status"]))
}

# Each sample's event, less the events expected in its time: its log-rank score.
martingale_residuals <- function(values) {
  hazards <- values[, "status"] / sums_at_risk(rep(1, nrow(values)), values[, "time"])
  values[, "status"] - sums_at_risk(hazards, -values[, "time"])
}

# For each sample, the sum of the `amounts` of those whose time is no earlier.
sums_at_risk <- function(amounts, times) {
  cumsum(amounts[order(-times)])[rank(-times, ties.method = "max")]
}

# The effects that stand for a learner's `changes` of the response, in their `unit`.
as_effects <- function(outcome, changes) UseMethod("as_effects")

#' @export
as_effects.default <- function(outcome, changes) changes

# A change is in the ratio of a probability to its class's share, and an effect in its logarithm.
#' @export
as_effects.outcome_classes <- function(outcome, changes) asinh(changes)

# The probabilities that a link gives.
softmax <- function(link) {
  odds <- exp(link - link[cbind(seq_len(nrow(link)), max.col(link, "first"))])
  odds / rowSums(odds)
}

# The mean negative log-likelihood of the outcomes, up to a constant.
log_loss <- function(outcome, link) UseMethod("log_loss")

#' @export
log_loss.outcome_classes <- function(outcome, link) {
  own <- softmax(link)[cbind(seq_len(nrow(link)), as.integer(outcome$values))]
  -mean(log(pmax(own, .Machine$double.xmin)))
}

#' @export
log_loss.outcome_number <- function(outcome, link) {
  log(mean((outcome$values - link)^2) / stats::var(outcome$values) + .Machine$double.eps) / 2
}

# That of Cox's partial likelihood, with Breslow's treatment of ties.
#' @export
log_loss.outcome_survival <- function(outcome, link) {
  risks <- pmax(exp(link - max(link)), .Machine$double.xmin)
  at_risk <- sums_at_risk(risks, outcome$values[, "time"])
  -mean(outcome$values[, "status"] * (log(risks) - log(at_risk)))
}

# The columns that augment() and predict() give.
prediction_columns <- function(outcome, offset, effect) UseMethod("prediction_columns")

#' @export
prediction_columns.default <- function(outcome, offset, effect) list(.pred = c(offset + effect))

#' @export
prediction_columns.outcome_classes <- function(outcome, offset, effect) {
  classes <- levels(outcome$values)
  probabilities <- lapply(asplit(softmax(offset + effect), 2), c)
  called <- factor(classes[max.col(effect, "first")], classes)
  c(stats::setNames(probabilities, paste0(".pred_", classes)), list(.class = called))
}

# The kinds of sample that every fold needs, as a factor that is NA for any other.
needed_kinds <- function(outcome) UseMethod("needed_kinds")

#' @export
needed_kinds.outcome_classes <- function(outcome) {
  factor(outcome$values, labels = paste0("in class \"", levels(outcome$values), "\""))
}

#' @export
needed_kinds.outcome_number <- function(outcome) gl(1, length(outcome$values), labels = "in all")

#' @export
needed_kinds.outcome_survival <- function(outcome) {
  factor(outcome$values[, "status"], 1, "with an event")
}

# How many subjects have each of those kinds.
subjects_by_kind <- function(outcome, subjects) colSums(table(subjects, needed_kinds(outcome)) > 0)
