# Transforms of all samples, in spaces that were fitted to only some: the training sets of a
# cross-validation.

# What place_study() gives for the study and the `riders`, and a transform `within` the space of
# each of the `subsets`. That has the subset's own shape, but the means and covariances of the whole
# study, which rescaling changes only in their units. A ready transform can only be repeated.
place_subsets <- function(study, subsets, riders = list()) {
  if (is_transform(study$x)) {
    return(list(x = study$x, within = rep(list(study$x), length(subsets))))
  }
  fit <- fit_study(c(study, list(subsets = subsets)))
  shapes <- lapply(fit$subspaces, function(space) {
    new_rider(shape_batch, draws = shape_draws(space, length(study$x)), .setting = space)
  })
  placed <- place_study(fit, c(riders, shapes))
  found <- utils::tail(placed$found, length(subsets))
  placed$within <- Map(fit$subspaces, found, subsets, f = function(space, values, members) {
    settle(with_features(with_shape(placed$x, space$shape), values), members)
  })
  placed
}

# A rider's task that gives the values of the shape's blocks in another `space`.
shape_batch <- function(samples, bundle, runtime, like, space) {
  moments <- bundle$records
  if (!is.null(space$preparation$spreads)) {
    ratios <- list(spreads = space$preparation$spreads / preparation_of(like)$spreads)
    samples <- as.list(prepare_samples(samples, ratios))
    moments <- sample_moments(samples, without_progress(runtime))
  }
  shape_features(space$shape, samples, moments, bundle$draws, runtime)$values
}
