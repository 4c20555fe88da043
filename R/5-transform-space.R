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
  shared <- !is.null(study$shape$units) || study$rescale
  survey <- if (needs$survey || study$rescale) survey_samples(samples, needs$pool, shared, runtime)
  if (study$rescale) {
    preparation$spreads <- pooled_spreads(take_columns(survey$moments, survey$heard), study$trim)
    remaining <- list(variables = variables, spreads = preparation$spreads)
    samples <- prepare_samples(samples, if (is_lazy(samples)) preparation else remaining)
    survey <- rescale_survey(survey, preparation$spreads, runtime)
    survey$samples <- samples
  }
  if (needs$survey) survey$trim <- study$trim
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

# The triples of prepared samples.
place_samples <- function(samples, space, runtime, moments = NULL) {
  columns <- list(draws = shape_draws(space, length(samples)), moments = moments)
  over_samples(samples, place_batch, columns, runtime, space)
}

# The transform, in the space of `x`, of matrices that this package resampled or simulated.
place_prepared <- function(x, samples, runtime) {
  names(samples) <- seq_along(samples)
  columns <- list(draws = shape_draws(x$space, length(samples)))
  with_triples(x, triples_of(samples, columns, runtime, x$space))
}

shape_draws <- function(space, count) {
  each <- shape_needs(space$shape, space$variables)$draws
  matrix(stats::runif(each * count), each, count)
}

place_batch <- function(samples, columns, runtime, space) {
  triples_of(align_to(as.list(samples), space$variables, "the transform"), columns, runtime, space)
}

triples_of <- function(samples, columns, runtime, space) {
  moments <- columns$moments %||% sample_moments(samples, runtime)
  features <- shape_features(space$shape, samples, moments, columns$draws, runtime)
  list(
    name = names(samples), n = moments$n, effective = moments$effective, rank = moments$rank,
    skipped = features$skipped %||% logical(length(samples)),
    values = c(list(moments$mean, moments$root), features$values)
  )
}

place_thinned <- function(samples, columns, runtime, space) {
  thinned <- Map(as.list(samples), columns$size, columns$seed, f = function(rows, size, seed) {
    if (size < count_draws(rows)) with_own_seed(split_sample(rows, size)[[1]], seed) else rows
  })
  place_batch(thinned, columns, runtime, space)
}
