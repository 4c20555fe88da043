# The prediction of a report's outcome, from the report's own two passes.

# What plan_learning() gives, with what was `said`, and the other `spaces` and the `riders` that it
# needs. The `subjects` are the report's grouping, NULL or FALSE.
# It is NULL without an outcome.
plan_prediction <- function(study, request, subjects) {
  if (is.null(request$outcome)) {
    return(NULL)
  }
  defaults <- formals(hybrid_learn)
  noted <- with_notes(plan_learning(
    study, request$outcome, NULL, list(subject = subjects, time = request$roles$time),
    defaults$folds, defaults$repeats, request$data
  ))
  plan <- c(noted$value, list(said = noted$said[noted$classes != "hybridwass_role"]))
  if (!is_transform(study$x)) {
    known <- which(plan$known)
    sets <- c(list(known), lapply(plan$training, function(training) known[training]))
    names(sets) <- rep("learnt", length(sets))
    plan$spaces <- other_spaces(shape_abundance(), sets)
    plan$riders <- learning_riders()
  }
  plan
}

# The `fit` of hybrid_learn(), and `notes`. Samples that must be subsampled take passes of their
# own.
find_prediction <- function(plan, study, placed, runtime) {
  spaces <- placed$others[names(placed$others) == "learnt"] %||%
    rep(list(placed$x), 1 + length(plan$training))
  spaces <- lapply(unname(spaces), `[`, plan$known)
  quantiles <- take_bundle(placed$found$quantiles, plan$known)
  cap <- if (!is.null(quantiles)) row_cap(observation_counts(spaces[[1]]), plan$outcome)
  noted <- with_notes(if (is.null(cap)) {
    fit_learning(plan, spaces[[1]], spaces[-1], quantiles, runtime)
  } else {
    learn_from(replace(study, "shape", list(shape_abundance())), plan, runtime)
  })
  list(fit = noted$value, notes = c(plan$said, noted$said, noted$value$note))
}
