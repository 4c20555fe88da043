# print() and the tidiers of a predictive model.

metric_titles <- c(
  auc = "AUC", balanced.accuracy = "Balanced accuracy", brier = "Brier score",
  r.squared = "R-squared", rmse = "Root mean square error", mae = "Mean absolute error",
  concordance = "Concordance"
)

learner_titles <- c(ridge = "kernel ridge regression", forest = "extremely randomized trees")

#' @export
print.hybrid_learn <- function(x, ...) {
  x <- check_learnt(x)
  for (said in learning_sentences(x)) say("{said}")
  writeLines("")
  print(accuracy_columns(x$accuracy), right = FALSE, row.names = FALSE)
  say("CI: confidence interval.")
  writeLines("")
  for (said in c(verdict_sentences(x), importance_sentences(x), x$note)) say("{said}")
  invisible(x)
}

learning_sentences <- function(fit) {
  subjects <- max(fit$subjects)
  repeats <- ncol(fit$folds)
  covariates <- term_labels(fit$specification)
  c(
    paste0(
      "Prediction of ", fit$outcome$name, " (", describe_outcome(fit$outcome, fit$subjects),
      ") from ",
      count_samples(length(fit$subjects)),
      if (subjects < length(fit$subjects)) paste(" of", big_number(subjects), "subjects"),
      if (length(covariates) > 0) paste0(", and from ", listed(covariates)), "."
    ),
    paste0(
      "Fitted by ", listed(learner_titles[fit$learners]), ", and cross-validated in ",
      length(fit$fold_names), " folds", if (repeats > 1) paste0(", ", repeats, " times"), "."
    )
  )
}

describe_outcome <- function(outcome, subjects) {
  values <- outcome$values
  if (is.factor(values)) {
    return(listed(paste0(levels(values), ": ", table(values))))
  }
  if (is.matrix(values)) {
    return(paste(subjects_by_kind(outcome, subjects), "subjects with an event"))
  }
  describe_range(round(values, 2 - floor(log10(diff(range(values))))))
}

# The table of figures as text.
accuracy_columns <- function(table) {
  in_units <- table$metric %in% c("rmse", "mae")
  words <- function(values) {
    ifelse(in_units, vapply(values, format, "", digits = 3), sprintf("%.2f", round(values, 2) + 0))
  }
  limits <- paste(words(table$conf.low), "to", words(table$conf.high))
  list2DF(Filter(length, list(
    " " = unname(metric_titles[table$metric]), estimate = words(table$estimate),
    "95% CI" = ifelse(is.na(table$conf.low), "", limits),
    "means alone" = words(table$baseline),
    "covariates alone" = if (!is.null(table$covariates)) words(table$covariates),
    chance = words(table$chance)
  )))
}

# With fewer subjects of a kind, even perfect predictions can hardly be distinguished from chance.
fewest_judged <- 6

verdict_sentences <- function(fit) {
  table <- fit$accuracy
  sizes <- subjects_by_kind(fit$outcome, fit$subjects)
  few <- sizes[sizes < fewest_judged]
  better <- is_better_than_chance(table)
  c(
    if (isTRUE(table$metric[1] != "r.squared" && table$conf.high[1] < table$chance[1])) {
      paste(
        "! The predictions are significantly worse than chance. A batch or an adjustment that is",
        "associated with the outcome can cause that."
      )
    } else if (!better && isTRUE(table$estimate[1] > (1 + table$chance[1]) / 2)) {
      "! The confidence interval is wide: the predictions are not significantly better than chance."
    } else if (!better) {
      "! The predictions are not significantly better than chance."
    },
    if (length(few) > 0) {
      counts <- listed(paste(few, "subjects", names(few)))
      paste0("! The study is too small to judge the accuracy: it has ", counts, ".")
    },
    if (better && !fit$adds) "! The samples do not significantly improve on the covariates alone."
  )
}

# Importance is reported only for predictions that are better than chance and than the covariates. A
# term needs the `least` share of its kind's importance, and the `least` of what location, scale and
# shape gain.
importance_sentences <- function(fit, most = 4, least = 0.05) {
  table <- fit$importance
  parts <- table[table$kind == "component", ]
  judged <- max(subjects_by_kind(fit$outcome, fit$subjects)) >= fewest_judged
  if (!all(is_better_than_chance(fit$accuracy), fit$adds, judged) || anyNA(parts$share)) {
    return(NULL)
  }
  terms <- table[which(table$kind != "component" & table$share >= least), ]
  terms <- terms[terms$importance >= least^2 * sum(parts$importance), ]
  top <- vapply(split(terms$term, factor(terms$kind, unique(terms$kind))), function(own) {
    toString(utils::head(own, most))
  }, "")
  c(
    paste0(
      "Of the samples' predictive information, location gives ", percent(parts$share[1]),
      ", scale adds ", percent(parts$share[2]), " and shape adds ", percent(parts$share[3]), "."
    ),
    sprintf("Most important %ss: %s.", names(top), top)
  )
}

#' @export
summary.hybrid_learn <- function(object, ...) glance(object)

#' @rdname hybrid_learn
#' @export
glance.hybrid_learn <- function(x, ...) {
  check_dots(...)
  check_learnt(x)$accuracy
}

#' @rdname hybrid_learn
#' @export
tidy.hybrid_learn <- function(x, ...) {
  check_dots(...)
  check_learnt(x)$importance
}

#' @rdname hybrid_learn
#' @export
augment.hybrid_learn <- function(x, ...) {
  check_dots(...)
  predicted <- prediction_columns(check_learnt(x)$outcome, x$offset, x$effect)
  folds <- list(.fold = factor(x$fold_names[x$folds[, 1]], x$fold_names))
  values <- x$outcome$values
  observed <- if (is.matrix(values)) {
    list(.time = values[, "time"], .status = values[, "status"])
  } else {
    list(.outcome = values)
  }
  add_columns(c(folds, observed, predicted), x, names(x$transform), NULL, NULL)
}
