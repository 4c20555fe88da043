# A predictive model is applied to further samples.

#' @rdname hybrid_learn
#' @param object The result of `hybrid_learn()`.
#' @param newdata Further samples, in any form that `x` takes. They are read and prepared as the
#'   training samples were. Without them, the out-of-fold predictions are given.
#' @export
predict.hybrid_learn <- function(object, newdata, ..., data = NULL,
                                 threads = getOption("hybridwass.threads", 2L)) {
  check_dots(..., .allowed = input_arguments, .hints = list(
    type = "The result has a column for each kind of prediction."
  ))
  object <- check_learnt(object)
  model <- object$transform
  if (missing(newdata)) {
    return(prediction_table(object, names(model), object$offset, object$effect))
  }
  check_new_samples(newdata)
  runtime <- new_runtime(threads, "Transforming")
  samples <- read_like(newdata, model, list(...))
  columns <- new_covariates(object$specification, samples, data, model)
  placed <- place_for_learning(object, samples, runtime)
  warn_of_far_samples(placed$x, model, object$subjects, runtime)
  predictor <- object$predictor
  features <- with_covariates(
    even_features(placed$x, placed$found$quantiles, object$cap), object$specification, columns
  )
  if (ncol(features$values) != length(predictor$scaler$center)) fail_damaged("predictive model")
  values <- standard_features(features, predictor$scaler)$values
  effect <- predicted_effects(predictor, values, object$outcome, runtime)$shape
  prediction_table(object, names(samples), offsets_for(predictor, nrow(values)), effect)
}

prediction_table <- function(fit, names, offset, effect) {
  new_table(c(list(sample = names), prediction_columns(fit$outcome, offset, effect)))
}

place_for_learning <- function(fit, samples, runtime) {
  if (is.null(fit$probabilities)) {
    return(list(x = place_in(fit$transform, samples, runtime)))
  }
  if (is_transform(samples)) {
    fail(c(
      "This model uses quantiles, which a transform does not have.",
      i = "Give {.arg newdata} as samples."
    ))
  }
  riders <- list(quantiles = quantile_rider(fit$probabilities))
  place_further(fit$transform, capped_samples(samples, fit$cap), runtime, riders)
}

# The new samples' columns of the covariates' model matrix, or NULL if there are none.
new_covariates <- function(specification, samples, data, model) {
  if (is.null(specification)) {
    return(NULL)
  }
  study <- list(x = samples, input = list(group = group_of(model)))
  columns <- model_annotations(data, study, names(specification$data))$columns
  new_columns(specification, columns, length(samples))
}

# A new sample is far if its nearest training sample is `times` as distant as nine in ten of those
# are from another subject. It is also far if a variable's mean or standard deviation is outside the
# training samples' range by more than that many times its width.
warn_of_far_samples <- function(new, model, subjects, runtime, times = 2, probes = 50) {
  distances <- function(x) cpp_cross_distances(blocks_of(x), blocks_of(model), runtime)
  chosen <- thinned(length(model), probes)
  usual <- replace(distances(model[chosen]), outer(subjects[chosen], subjects, "=="), Inf)
  far <- apply(distances(new), 1, min) > times * stats::quantile(apply(usual, 1, min), 0.9)

  known <- rbind(means_of(model), variable_spreads(model))
  limits <- apply(known, 1, range)
  values <- rbind(means_of(new), variable_spreads(new))
  width <- limits[2, ] - limits[1, ] + sqrt(.Machine$double.eps) * max(abs(known))
  worst <- worst_variables(pmax(limits[1, ] - values, values - limits[2, ]) / width, times)
  worst$variable <- (worst$variable - 1) %% dimension_of(model) + 1
  culprits <- c(
    name_variables(worst, names(new), marker_labels(model)),
    sprintf("\"%s\"", names(new)[setdiff(which(far), worst$sample)])
  )
  if (length(culprits) > 0) {
    warn(class = "hybridwass_far", c(
      "{length(culprits)} sample{?s} lie{?s/} far from all the training samples:
       {first_few(culprits)}.",
      i = "The cross-validated accuracy does not apply to such samples. Check the staining, the
           gating and the batch."
    ))
  }
}
