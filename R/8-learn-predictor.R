# A predictor: all that is learnt from one training set.
#
# It has the `offset` and `unit` of the null model, the features' `scaler`, the learners' `fits` to
# each of its inputs, and its `models`. A model has a weight for each fit of some of the inputs.

# The sets of features in each input. The first three each add one component of the distance.
input_sets <- list(
  location = "location", scale = c("location", "scale"),
  shape = c("location", "scale", "shape", "quantiles", "state"), covariates = "covariates"
)

# The inputs of each model. The one that is called `shape` has everything.
model_inputs <- list(
  means = "location", covariates = "covariates", location = c("location", "covariates"),
  scale = c("scale", "covariates"), shape = c("shape", "covariates")
)

fit_predictor <- function(features, outcome, subjects, learners, runtime, models = model_inputs) {
  subjects <- match(subjects, unique(subjects))
  null <- null_model(outcome, subjects)
  predictor <- list(offset = null$offset, unit = null$unit, scaler = fit_scaler(features$values))
  features <- standard_features(features, predictor$scaler)
  predictor$fits <- lapply(input_sets[unique(unlist(models))], function(sets) {
    features$values[, !features$about$set %in% sets] <- 0
    fit_learners(features, null$response, subjects, learners, runtime)
  })
  held_out <- lapply(predictor$fits, lapply, function(fit) {
    linked_changes(fit$held_out, predictor, outcome)
  })
  predictor$models <- lapply(models, function(inputs) {
    weights <- stacking_weights(unlist(held_out[inputs], FALSE), predictor, outcome, max(subjects))
    list(inputs = inputs, weights = weights)
  })
  predictor
}

# The effects for a learner's `changes`. A class that the training set lacks has no unit and no
# change.
linked_changes <- function(changes, predictor, outcome) {
  as_effects(outcome, t(t(changes) / pmax(predictor$unit, .Machine$double.xmin)))
}

# The predictor's offset for so many samples.
offsets_for <- function(predictor, count) {
  matrix(predictor$offset, count, length(predictor$offset), byrow = TRUE)
}

weighted_sum <- function(effects, weights, zero) Reduce(`+`, Map(`*`, effects, weights), zero)

# The weights of some held-out `effects` that fit the outcomes of so many subjects best. That both
# combines the learners and calibrates them. Each weight has a log-normal prior with this `spread`,
# so a small study keeps an input's learners near their plain average, and
# none can reverse its learner.
stacking_weights <- function(effects, predictor, outcome, count, spread = 0.5) {
  if (length(effects) == 0) {
    return(double())
  }
  offsets <- offsets_for(predictor, nrow(effects[[1]]))
  share <- 1 / max(lengths(predictor$fits))
  posterior <- function(logs) {
    link <- weighted_sum(effects, share * exp(logs), offsets)
    count * log_loss(outcome, link) + sum((logs / spread)^2) / 2
  }
  start <- double(length(effects))
  share * exp(stats::optim(start, posterior, method = "L-BFGS-B", lower = -9, upper = 3)$par)
}

# For each of the predictor's `models`, the effects of the samples with these standard `values`.
predicted_effects <- function(predictor, values, outcome, runtime, models = predictor$models) {
  inputs <- unique(unlist(lapply(models, `[[`, "inputs")))
  effects <- lapply(predictor$fits[inputs], lapply, function(fit) {
    linked_changes(learnt_changes(fit, values, runtime), predictor, outcome)
  })
  zero <- 0 * offsets_for(predictor, nrow(values))
  lapply(models, function(model) {
    unname(weighted_sum(unlist(effects[model$inputs], FALSE), model$weights, zero))
  })
}
