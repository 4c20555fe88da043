# Further transforms of a study's samples, from the same two passes: under another shape, or in a
# space that was fitted to only some samples, such as a training set.

# Requests for a study's `others`: one with this `shape` for each of some `subsets`.
other_spaces <- function(shape, subsets) {
  lapply(subsets, function(members) list(shape = shape, members = members))
}

# The riders that place the samples in the spaces of a `fit`'s others. They come last.
other_riders <- function(fit) {
  riders <- lapply(unname(fit$others), function(other) {
    draws <- shape_draws(other$space, length(fit$samples))
    new_rider(shape_batch, draws = draws, .setting = other$space)
  })
  # The study's own shape may put something else in place of the roots.
  c(if (length(riders) > 0) list(roots = new_rider(root_batch)), riders)
}

root_batch <- function(samples, bundle, runtime, like) bundle$records$root

# A rider's task that gives the features of the shape in another `space`.
shape_batch <- function(samples, bundle, runtime, like, space) {
  moments <- bundle$records
  ratios <- space$preparation$spreads / preparation_of(like)$spreads
  if (any(ratios != 1)) {
    samples <- as.list(prepare_samples(samples, list(spreads = ratios)))
    moments <- sample_moments(samples, without_progress(runtime))
  }
  features <- shape_features(space$shape, samples, moments, bundle$draws, runtime)
  # Such features are settled against roots in the same units.
  if (shape_has_own_units(space$shape)) features$roots <- features$roots %||% moments$root
  features
}

# A transform for each of the `others`, from what their riders `found`. It has its own shape, but
# the means of the study's transform `x`, and its covariances unless the shape needs its own.
# Rescaling changes those only in their units.
other_transforms <- function(x, others, found) {
  Map(others, utils::tail(found, length(others)), f = function(other, features) {
    own <- with_shape(x, other$space$shape)
    own <- with_features(own, features$values, features$extras, features$roots %||% found$roots)
    settle(with_triples(own, own$triples, own$info), other$members)
  })
}
