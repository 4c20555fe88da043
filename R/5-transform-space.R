# A space is all that samples must share to be compared. It is fitted once, and samples are
# placed in it.

# Returns the `space`, the prepared `samples`, and their `moments` if those are at hand.
fit_space <- function(study, runtime) {
  samples <- study$x
  preparation <- list(variables = variables_of(first_rows(samples)), fun = study$prepare)
  if (!is.null(study$prepare)) samples <- prepare_samples(samples, preparation)
  variables <- variables_of(first_rows(samples))
  needs <- shape_needs(study$shape, variables)
  check_transform_size(length(samples), needs, variables)
  check_k(study$shape$tangents %||% 1, length(samples), "tangents")
  in_place <- shape_is_in_place(study$shape)
  screened <- any(!is.null(study$shape$units), in_place, study$rescale)
  survey <- if (needs$fit || study$rescale) {
    survey_samples(samples, if (in_place) even_pool else sized_pool, needs$pool, screened, runtime)
  }
  if (study$rescale) {
    preparation$spreads <- pooled_spreads(take_bundle(survey$moments, survey$heard), study$trim)
    remaining <- list(variables = variables, spreads = preparation$spreads)
    samples <- prepare_samples(samples, if (is_lazy(samples)) preparation else remaining)
    survey <- rescale_survey(survey, preparation$spreads, runtime)
    survey$samples <- samples
  }
  survey$trim <- study$trim
  survey$pass <- function(members, task, bundle, shared = NULL) {
    over_samples(samples[members], task, bundle, runtime, shared)
  }
  shape <- shape_fit(study$shape, survey, variables, runtime)
  list(
    space = list(preparation = preparation, variables = variables, shape = shape),
    samples = samples, moments = if (!is_lazy(samples) && !study$rescale) survey$moments
  )
}

check_transform_size <- function(count, needs, variables) {
  d <- length(variables)
  check_limit(
    count * (d + d^2 + max(needs$numbers, needs$draws)), "transform",
    "numbers in one transform",
    "Use fewer variables or a smaller shape, or transform a subset and
     {.fn predict} the rest in batches."
  )
}

# The transform, in the space of `x`, of prepared samples.
place_samples <- function(x, samples, runtime, moments = NULL) {
  bundle <- list(draws = shape_draws(x$space, length(samples)), moments = moments)
  found <- over_samples(samples, place_batch, bundle, runtime, x$space)
  widen_range(with_triples(x, found$triples), cbind(found$lowest, found$highest))
}

# The transform once its shape has learnt from the features of the `heard` samples.
settle <- function(x, heard = seq_len(length(x))) {
  settled <- shape_settle(x$space$shape, x$triples$values[-(1:2)], heard)
  x$space$shape <- settled$shape
  x$triples$values <- c(x$triples$values[1:2], settled$values)
  x
}

# The transform, in the space of `x`, of matrices that this package resampled or simulated.
place_prepared <- function(x, samples, runtime) {
  names(samples) <- seq_along(samples)
  bundle <- list(draws = shape_draws(x$space, length(samples)))
  with_triples(x, triples_of(samples, bundle, runtime, x$space))
}

# The uniform numbers that `count` samples need, a column each.
shape_draws <- function(space, count) {
  each <- shape_needs(space$shape, space$variables)$draws
  matrix(stats::runif(each * count), each, count)
}

# A task that gives the samples' `triples`, and their `lowest` and `highest` values.
place_batch <- function(samples, bundle, runtime, space) {
  samples <- align_to(as.list(samples), space$variables, "the transform")
  seen <- range_and_order(samples, runtime)
  triples <- triples_of(samples, bundle, runtime, space, seen$inflation)
  c(list(triples = triples), seen[c("lowest", "highest")])
}

# The triples of samples that are already aligned.
triples_of <- function(samples, bundle, runtime, space, inflation = rep(1, length(samples))) {
  moments <- bundle$moments %||% sample_moments(samples, runtime)
  features <- shape_features(space$shape, samples, moments, bundle$draws, runtime)
  list(
    name = names(samples), n = moments$n, effective = moments$effective, inflation = inflation,
    rank = moments$rank, skipped = features$skipped %||% logical(length(samples)),
    values = c(list(moments$mean, moments$root), features$values)
  )
}

# As place_prepared(), with no shape.
place_moments <- function(x, samples, runtime) {
  x$space$shape <- new_shape("gaussian")
  place_prepared(x, samples, runtime)
}
