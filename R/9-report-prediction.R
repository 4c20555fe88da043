# What a report says of the prediction of its outcome.

prediction_section <- function(found) {
  fit <- found$prediction$fit
  if (is.null(fit)) {
    return(NULL)
  }
  importance <- importance_sentences(fit)
  list(
    title = "Prediction", lead = prediction_lead(fit),
    notes = c(learning_sentences(fit), importance, found$prediction$notes),
    guide = sentences(
      "Each sample is predicted by a model that was fitted without it",
      if (anyDuplicated(fit$subjects)) "or any other sample of its subject", "(out of fold).",
      metric_guides[[fit$accuracy$metric[1]]],
      "\"Means alone\" is the accuracy from the samples' means."
    ),
    parts = c(
      list(
        table_part("Accuracy", accuracy_part(fit$accuracy)),
        figure_part(autoplot(fit), "The out-of-fold predictions against the outcomes.", 4.4)
      ),
      if (!is.null(importance)) list(table_part("Importance", importance_part(fit$importance))),
      list(table_part("Predictions", prediction_part(fit), integer()))
    )
  )
}

metric_guides <- c(
  auc = "The AUC is the area under the ROC curve, which is 1 for perfect predictions.",
  r.squared = "R-squared is the share of the outcome's variance that the predictions explain.",
  concordance = "The concordance is the share of pairs whose survival is put in the right order."
)

prediction_lead <- function(fit) {
  table <- fit$accuracy
  main <- accuracy_columns(table)[1, ]
  better <- is_better_than_chance(table)
  may_be_useful <- isTRUE(table$conf.high[1] > (1 + table$chance[1]) / 2)
  verdicts <- plain_notes(verdict_sentences(fit))
  sentences(
    paste0(
      "In cross-validation, the prediction of ", if (is.matrix(fit$outcome$values)) "survival, ",
      fit$outcome$name, if (is.matrix(fit$outcome$values)) ",", " has ",
      if (table$metric[1] == "concordance") "a concordance" else paste("an", main[[1]]), " of ",
      main$estimate, " (", if (nzchar(main[["95% CI"]])) paste0("95% CI ", main[["95% CI"]], "; "),
      "chance gives ", main$chance, ")."
    ),
    if (better) "That is significantly better than chance.", verdicts,
    if (!better && length(verdicts) == 1 && may_be_useful) {
      "The study cannot rule out a useful accuracy either."
    }
  )
}

accuracy_part <- function(table) {
  reader_table(
    Metric = metric_titles[table$metric], Estimate = table$estimate,
    "Lower 95% limit" = table$conf.low, "Upper 95% limit" = table$conf.high,
    "Means alone" = table$baseline, Chance = table$chance
  )
}

importance_part <- function(table) {
  reader_table(
    Kind = table$kind, Term = table$term, Importance = table$importance,
    "Share of its kind" = as_shares(table$share)
  )
}

prediction_part <- function(fit) {
  table <- augment(fit)
  table <- table[startsWith(names(table), ".") & !names(table) %in% names(sample_info(fit))]
  titles <- sub("^[.]pred_", "Probability of ", names(table))
  known <- c(
    .fold = "Fold", .outcome = "Observed", .time = "Time", .status = "Event", .pred = "Predicted",
    .class = "Predicted class"
  )
  names(table) <- ifelse(titles %in% names(known), known[titles], titles)
  reader_table(Sample = names(fit$transform), !!!table)
}
