# How good out-of-fold predictions are.

# The figures for an outcome under their names, the main one first.
accuracy_of <- function(outcome, offset, effect) UseMethod("accuracy_of")

# The AUC and the predicted classes leave the offset out. It differs between folds only by the
# samples that each training set lacks, so it is negatively correlated with their outcomes.
#' @export
accuracy_of.outcome_classes <- function(outcome, offset, effect) {
  truth <- outer(as.integer(outcome$values), seq_len(ncol(effect)), "==")
  present <- which(colSums(truth) > 0)
  scores <- softmax(effect)
  right <- max.col(effect, "first") == as.integer(outcome$values)
  c(
    auc = mean(vapply(present, function(k) area_under_roc(scores[, k], truth[, k]), 1)),
    balanced.accuracy = mean(tapply(right, outcome$values, mean)[present]),
    brier = sum((softmax(offset + effect) - truth)^2) / (2 * nrow(truth))
  )
}

# By the Mann-Whitney statistic.
area_under_roc <- function(scores, positive) {
  (mean(rank(scores)[positive]) - (sum(positive) + 1) / 2) / sum(!positive)
}

#' @export
accuracy_of.outcome_number <- function(outcome, offset, effect) {
  errors <- outcome$values - offset - effect
  spread <- mean((outcome$values - mean(outcome$values))^2)
  c(r.squared = 1 - mean(errors^2) / spread, rmse = sqrt(mean(errors^2)), mae = mean(abs(errors)))
}

#' @export
accuracy_of.outcome_survival <- function(outcome, offset, effect) {
  need_package("survival", "to predict survival")
  times <- survival::Surv(outcome$values[, "time"], outcome$values[, "status"])
  found <- survival::concordancefit(times, c(effect), reverse = TRUE, std.err = FALSE)
  c(concordance = unname(found$concordance))
}

# A row for each figure. The `effects` are those of each model, and the `baseline` is that of the
# means.
accuracy_table <- function(outcome, subjects, offset, effects, covariates) {
  figures <- lapply(effects, accuracy_of, outcome = outcome, offset = offset)
  limits <- accuracy_limits(outcome, subjects, offset, effects$shape)
  main <- seq_along(figures$shape) == 1
  table <- data.frame(
    metric = names(figures$shape), estimate = figures$shape, conf.low = ifelse(main, limits[1], NA),
    conf.high = ifelse(main, limits[2], NA), baseline = figures$means, row.names = NULL
  )
  table$covariates <- if (covariates) unname(figures$covariates)
  constant <- offsets_for(null_model(outcome, subjects), length(subjects))
  table$chance <- unname(accuracy_of(outcome, constant, 0 * constant))
  table
}

is_better_than_chance <- function(table) isTRUE(table$conf.low[1] > table$chance[1])

# Each of two subjects helps to predict the other, so out-of-fold errors are correlated. Where there
# is no signal, that doubles the variance of a figure over that of independent predictions.
fold_dependence <- 2

# The 95% confidence interval of the main figure.
accuracy_limits <- function(outcome, subjects, offset, effect) {
  figure <- function(kept) {
    own <- outcome_rows(outcome, kept)
    if (is.null(outcome_fault(own))) {
      accuracy_of(own, offset[kept, , drop = FALSE], effect[kept, , drop = FALSE])[[1]]
    } else {
      NA
    }
  }
  interval_for(outcome, figure, subjects)
}

# The variance of figure(kept), from leaving out one subject at a time, or one of the `most` groups
# of them.
jackknife_variance <- function(figure, subjects, most = 200) {
  groups <- subjects %% most
  values <- vapply(unique(groups), function(group) figure(groups != group), 1)
  values <- values[is.finite(values)]
  (length(values) - 1) * mean((values - mean(values))^2)
}

# Whether the samples significantly lower the log loss that the covariates alone leave. From what
# cross_validate() `found`.
adds_to_covariates <- function(outcome, subjects, found) {
  gain <- function(kept) {
    losses <- vapply(found$effects[c("shape", "covariates")], FUN.VALUE = 1, function(effect) {
      log_loss(outcome_rows(outcome, kept), (found$offset + effect)[kept, , drop = FALSE])
    })
    unname(diff(losses))
  }
  error <- sqrt(fold_dependence * jackknife_variance(gain, subjects))
  isTRUE(gain(TRUE) > stats::qnorm(1 - usual_level) * error)
}

interval_for <- function(outcome, figure, subjects) UseMethod("interval_for")

# Wilson's interval, for as many trials as would have the jackknife's variance. That variance is
# zero for perfect predictions, so the count is shrunk towards the one that ranks have by chance.
#' @export
interval_for.default <- function(outcome, figure, subjects) {
  estimate <- figure(TRUE)
  sizes <- subjects_by_kind(outcome, subjects)
  others <- if (length(sizes) > 1) sum(sizes) - sizes else max(subjects)
  ranked <- 3 * max(length(sizes) - 1, 1) / mean(1 / sizes + 1 / others)
  variance <- jackknife_variance(figure, subjects)
  trials <- (estimate * (1 - estimate) + 1 / ranked) / (variance + 1 / ranked^2)
  z2_per_trial <- stats::qnorm(0.975)^2 * fold_dependence / trials
  half <- sqrt(z2_per_trial * (estimate * (1 - estimate) + z2_per_trial / 4))
  pmin(pmax((estimate + z2_per_trial / 2 + c(-half, half)) / (1 + z2_per_trial), 0), 1)
}

# On the scale of the logarithm of the unexplained share.
#' @export
interval_for.outcome_number <- function(outcome, figure, subjects) {
  unexplained <- function(kept) log(max(1 - figure(kept), .Machine$double.eps))
  error <- sqrt(fold_dependence * jackknife_variance(unexplained, subjects))
  1 - exp(unexplained(TRUE) + c(1, -1) * stats::qt(0.975, max(subjects) - 1) * error)
}
