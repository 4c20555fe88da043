#' Predict an outcome from each sample's distribution
#'
#' Learns to predict a class, a number or a survival time from whole samples, and estimates by
#' cross-validation how well that works for new subjects. It needs no tuning. `predict()` then
#' applies it to further samples.
#'
#' # Method
#'
#' 1. Each sample gives four sets of features: its means; its standard deviations and, for up to 60
#'    variables, its correlations; its shape, by default the log shares of [shape_abundance()]; and
#'    nine quantiles of each variable. An existing transform has no quantiles. The result of
#'    [hybrid_populations()] adds each population's means.
#' 2. Kernel ridge regression is fitted to each set, to all together, and to an exponential kernel
#'    of all, with five penalties each. The fits are averaged, with more weight for those that
#'    predict a left-out subject better.
#' 3. If the ranger package is installed, a forest of up to 250 extremely randomized trees is grown
#'    too.
#' 4. Covariates get learners of their own. All learners are then weighted by how well they predict
#'    left-out subjects (stacking), which also calibrates the probabilities.
#'
#' A survival time is modelled by its martingale residual (its log-rank score), and the learners
#' are weighted by Cox's partial likelihood. That needs the survival package.
#'
#' # Cross-validation
#'
#' Folds are stratified by the outcome, and keep all of a subject's samples together. Everything
#' above is fitted anew in each training set, and so are the cluster centres (landmarks) and
#' `rescale`. Files are still read only twice. A sample's out-of-fold prediction is its average over
#' the repeats, on the scale of log odds for classes. [set.seed()] fixes the result.
#'
#' Without `subject`, the subjects are an annotation that is named like one, or else a batch or any
#' other annotation of many groups whose samples always share their outcome. A message says which.
#' Otherwise, if the samples are a time series whose neighbours have like outcomes, ten periods are.
#'
#' Small samples look different through sampling noise alone. So if the row counts are associated
#' with the outcome, the larger samples are subsampled until they are not, in `predict()` too. An
#' existing transform has no rows to subsample: its means get as much noise as that would add, any
#' population counts are subsampled, and the rest is left out.
#'
#' | Outcome | Main metric | Others |
#' |---|---|---|
#' | Classes | Area under the ROC curve (AUC) | Balanced accuracy, Brier score |
#' | Number | R-squared | Root mean square error, mean absolute error |
#' | Survival | Harrell's concordance | |
#'
#' With more than two classes, the AUC is the mean of each against the rest, and the Brier score is
#' half the sum over the classes. The AUC and the balanced accuracy use the probabilities that hold
#' if all classes are equally common, so a rare class is predicted as readily as a common one.
#'
#' The main metric has a 95% confidence interval from a jackknife over subjects. Its variance is
#' doubled, since the folds share their training subjects. The interval applies to new subjects from
#' the same source. To see whether the model holds in another batch or hospital, give that
#' annotation as `folds`.
#'
#' # Variable importance
#'
#' Importance is a change in the mean out-of-fold log loss (negative log-likelihood). For location,
#' scale and shape it is the improvement when each is added to those before it, and to any
#' covariates. For a variable, population or covariate it is the increase in loss when its features
#' are set to their training means. Correlated terms can replace each other and then each has little
#' importance, so a low importance does not show that a term is unrelated to the outcome:
#' [hybrid_effects()] tests that.
#'
#' Without named populations, landmarks are merged into up to 12 *regions*, which are named by the
#' variables that are high in them.
#'
#' @inheritParams hybrid_transform
#' @param x The samples, in any form that [as_samples()] takes. An existing transform, such as the
#'   result of [hybrid_populations()], is accepted with a note, since it was fitted to all samples,
#'   outside the cross-validation. Samples that were adjusted or aligned with the outcome are
#'   refused. For the tidiers, the result.
#' @param outcome The name of an annotation, a vector, a `survival::Surv()` object, or a formula
#'   such as `~ Surv(days, died)`. Text, factors and anything with two values are classes. A sample
#'   with a missing value is left out, with a message.
#' @param covariates `NULL`, or further predictors: the names of annotations, a formula such as
#'   `~ age + sex`, or a data frame with a row for each sample.
#' @param subject Each sample's subject: the name of an annotation, a vector or a
#'   formula. `NULL` finds it among the annotations, and `FALSE` says that there is none.
#' @param time Each sample's time, as in [hybrid_test()]. `NULL` finds it among the annotations, and
#'   `FALSE` says that the samples are no time series.
#' @param folds Whole number: how many folds. There are fewer if a class has fewer subjects, or if
#'   there are fewer events. Or each sample's fold, as a vector or the name of an annotation.
#' @param repeats Whole number: how often new folds are drawn. Your own folds are used once.
#' @param shape As in [hybrid_transform()], but `NULL` is `"abundance"`.
#' @param ... `rescale` and `trim`, as in [hybrid_transform()], and `group`,
#'   `vars` and the other arguments of [as_samples()]. There is no `component_weights`. For
#'   `predict()`, those of [as_samples()].
#' @param data `NULL`, or a data frame or sheet of annotations, as in [hybrid_lm()]. For
#'   `predict()`, it may hold the new samples' covariates.
#' @returns A `hybrid_learn` object, which [saveRDS()] can store.
#'   * [glance()] has a row for each `metric`, the main one first, with its `estimate`, `conf.low`
#'     and `conf.high`. Beside them are the same metric for the samples' means alone (`baseline`),
#'     for any `covariates` alone, and by `chance`.
#'   * [augment()] has a row for each sample, with its `.fold` in the first repeat and its
#'     out-of-fold `.pred`. Classes have a `.pred_` column each, and the predicted `.class`: the one
#'     whose probability is highest relative to its share of the subjects. For survival, `.pred` is
#'     a risk score: a log hazard ratio.
#'   * [tidy()] has a row for each component, variable, population and covariate, with its `kind`,
#'     `term`, `importance`, and `share` of the positive importance of its kind.
#'   * `predict()` gives the same predictions for new samples, from a model of all training samples.
#'     It warns of a sample that lies far from all of those.
#' @family models
#' @name hybrid_learn
#' @order 1
#' @examples
#' set.seed(1)
#' tube <- function(ill) {
#'   active <- runif(500) < if (ill) 0.1 else 0.04
#'   cbind(CD4 = rnorm(500, rnorm(1, sd = 0.2)), CD69 = rnorm(500, 4 * active + rnorm(1, sd = 0.2)))
#' }
#' status <- gl(2, 12, labels = c("healthy", "ill"))
#' fit <- hybrid_learn(lapply(status == "ill", tube), status, repeats = 1)
#' fit
#' plot(fit)
#' predict(fit, list(new = tube(ill = TRUE)))
#' @export
hybrid_learn <- function(x, outcome, covariates = NULL, subject = NULL, folds = 5, repeats = 2, ...,
                         shape = NULL, prepare = NULL, data = NULL,
                         threads = getOption("hybridwass.threads", 2L), time = NULL) {
  if (missing(outcome)) fail("{.arg outcome} is missing. Name the annotation to predict.")
  force_outcome(outcome)
  repeats <- check_count(repeats, max = 100)
  study <- learning_study(x, ..., shape = shape, prepare = prepare, threads = threads)
  roles <- list(subject = subject, time = time)
  plan <- plan_learning(study, outcome, covariates, roles, folds, repeats, data)
  learn_from(study, plan, new_runtime(threads, "Learning"))
}

# The two passes over a study's samples, and the learning. The second may subsample them.
learn_from <- function(study, plan, runtime) {
  study$x <- study$x[plan$known]
  study$others <- other_spaces(study$shape, plan$training)
  fit <- fit_study(study, records = TRUE)
  cap <- if (!is_transform(study$x)) row_cap(fit$counts, plan$outcome)
  if (!is.null(cap)) fit[c("samples", "records")] <- list(capped_samples(fit$samples, cap), NULL)
  placed <- place_study(fit, learning_riders())
  # An existing transform cannot be fitted again.
  within <- placed$others %||% rep(list(placed$x), length(plan$training))
  fit_learning(plan, placed$x, within, placed$found$quantiles, runtime, cap)
}

learning_riders <- function() list(quantiles = quantile_rider(learnt_probabilities))

force_outcome <- function(outcome) {
  withCallingHandlers(outcome, error = function(error) {
    fail(parent = error, c(
      "{.arg outcome} cannot be evaluated.",
      i = "To use annotations, write a name or a formula, as in {.code ~ Surv(days, died)}."
    ))
  })
}

# The abundance shape is the default.
learning_study <- function(x, ..., shape) {
  if ("component_weights" %in% ...names()) {
    fail(c(
      "The components' weights are learnt from the data, and cannot be set.",
      i = "Leave {.arg component_weights} out."
    ))
  }
  as_study(x, shape = shape %||% if (!is_transform(x)) "abundance", ...)
}

# From the `plan`, and for its known samples their transform `x`, their transforms in the spaces
# fitted `within` each training set, any `quantiles`, and any `cap` that they were subsampled to.
fit_learning <- function(plan, x, within, quantiles, runtime, cap = NULL) {
  check_varying(x)
  learners <- available_learners()
  if (!"forest" %in% learners) {
    inform(c(
      "Only ridge regression is used, since the {.pkg ranger} package is not installed.",
      i = "With its forests, predictions are usually a little better."
    ))
  }
  if (is.null(quantiles)) cap <- ready_cap(x, plan$outcome, runtime)
  notes <- c(plan$note, note_cap(cap, plan$outcome, x, ready = is.null(quantiles)))
  judged <- judged_terms(x, plan$specification)
  features <- function(x) {
    with_covariates(even_features(x, quantiles, cap, noisy = TRUE), plan$specification)
  }
  seed <- draw_seeds(1)
  found <- cross_validate(plan, within, features, judged, learners, runtime)
  predictor <- with_own_seed(seed = seed, fit_predictor(
    features(x), plan$outcome, plan$subjects, learners, without_progress(runtime),
    model_inputs["shape"]
  ))
  covariates <- !is.null(plan$specification)
  structure(class = "hybrid_learn", c(plan[c("outcome", "subjects", "folds", "fold_names")], list(
    format = format_version, transform = x, specification = plan$specification,
    probabilities = if (!is.null(quantiles)) learnt_probabilities, learners = learners,
    predictor = predictor, offset = found$offset, effect = found$effects$shape,
    accuracy = accuracy_table(plan$outcome, plan$subjects, found$offset, found$effects, covariates),
    adds = !covariates || adds_to_covariates(plan$outcome, plan$subjects, found),
    importance = importance_table(judged, plan$outcome, found), note = notes, cap = cap
  )))
}

# The samples' `features`, and those of any covariates with these `columns`.
with_covariates <- function(features, specification, columns = specification$columns) {
  if (is.null(specification)) {
    return(features)
  }
  join_features(list(features, covariate_features(columns, specification)))
}

# Each sample's out-of-fold `offset`, its `effects` in each model, and those of the full one with
# each of the `judged` terms `masked`. All are averaged over the repeats. The transforms are those
# `within` each training set, and features(x) describes one.
cross_validate <- function(plan, within, features, judged, learners, runtime) {
  seeds <- draw_seeds(length(within))
  advance <- new_progress(length(within), runtime)
  runtime <- without_progress(runtime)
  found <- Map(within, plan$training, seeds, f = function(x, training, seed) {
    own <- features(x)
    outcome <- outcome_rows(plan$outcome, training)
    predictor <- with_own_seed(seed = seed, fit_predictor(
      subset_features(own, training), outcome, plan$subjects[training], learners, runtime
    ))
    values <- standard_features(subset_features(own, -training), predictor$scaler)$values
    columns <- features_by_term(judged, own$about, x, runtime)
    found <- list(
      offset = offsets_for(predictor, nrow(values)),
      effects = predicted_effects(predictor, values, outcome, runtime),
      masked = masked_effects(predictor, values, columns, outcome, runtime)
    )
    advance(1)
    rapply(found, t, how = "replace")
  })
  samples <- unlist(held_out_sets(plan$folds))
  rapply(join_bundles(found), how = "replace", function(values) {
    unname(rowsum(t(values), samples)) / ncol(plan$folds)
  })
}

# A variable that is constant within samples is an annotation, and may well encode the outcome.
check_varying <- function(x) {
  constant <- apply(variable_spreads(x) <= sqrt(.Machine$double.eps) * abs(means_of(x)), 1, all) &
    apply(means_of(x), 1, stats::sd) > sqrt(.Machine$double.eps) * rowMeans(abs(means_of(x)))
  if (any(constant) && !all(constant)) {
    fail(c(
      "{.field {first_few(marker_labels(x)[constant])}} {?is/are} constant within each sample, and
       may give the outcome away (data leakage).",
      i = "Choose the other variables with {.arg vars}. If it is known before the outcome is, give
           it among the {.arg covariates}."
    ))
  }
}

check_learnt <- function(x) {
  check_stored(x, "predictive model", function(x) {
    count <- length(check_transform(x$transform))
    width <- length(x$predictor$offset)
    all(
      NROW(x$outcome$values) == count, length(x$subjects) == count, nrow(x$folds) == count,
      is_stored_matrix(x$offset, count, width), is_stored_matrix(x$effect, count, width),
      is.data.frame(x$accuracy), is.data.frame(x$importance), is.list(x$predictor$models$shape),
      x$probabilities >= 0, x$probabilities <= 1
    )
  })
}

#' @export
sample_info.hybrid_learn <- function(x) sample_info(x$transform)

#' @export
`sample_info<-.hybrid_learn` <- function(x, value) with_result_info(x, names(x$transform), value)
