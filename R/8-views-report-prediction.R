# What a report says of the prediction of its outcome.

prediction_section <- function(found) {
  fit <- found$prediction$fit
  if (is.null(fit)) {
    return(NULL)
  }
  main <- accuracy_columns(fit$accuracy)[1, ]
  better <- is_better_than_chance(fit$accuracy)
  importance <- importance_sentences(fit)
  list(
    title = "Prediction",
    lead = paste(collapse = " ", c(
      paste0(
        "The samples predict ", fit$outcome$name, " with a cross-validated ",
        sub("^C", "c", main[[1]]), " of ", main$estimate,
        " (", if (nzchar(main[["95% CI"]])) paste0("95% CI ", main[["95% CI"]], "; "),
        "chance gives ", main$chance, ")."
      ),
      if (better) "That is significantly better than chance.", plain_notes(verdict_sentences(fit))
    )),
    notes = c(learning_sentences(fit), importance, found$prediction$notes),
    guide = paste(
      "Each sample is predicted by a model that was fitted without it",
      if (anyDuplicated(fit$subjects)) "or any other sample of its subject", "(out of fold).",
      "\"Means alone\" is the accuracy from the samples' means."
    ) |> gsub(pattern = " +", replacement = " "),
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
