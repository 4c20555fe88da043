# A space is all that samples must share to be compared. It is fitted once, and samples are
# placed in it.

# The first pass. Returns the `space`, its `dimension` and the `width` of a triple in it, the
# prepared `samples`, and their `records` if there was any need to read them, or if those are
# `wanted`. A record's moments are those before rescaling.
#
# A study may ask for `others`, each with a `shape` and the positions of its `members`. Each gets a
# `space` of its own, on which no sample but those has had any effect.
fit_space <- function(study, runtime, wanted = FALSE) {
  samples <- study$x
  preparation <- list(variables = variables_of(first_rows(samples)), fun = study$prepare)
  if (!is.null(study$prepare)) samples <- prepare_samples(samples, preparation)
  variables <- variables_of(first_rows(samples))
  shape <- study$shape %||% default_shape(variables)
  requests <- c(list(list(shape = shape, members = seq_along(samples))), study$others)
  needs <- lapply(requests, function(request) shape_needs(request$shape, variables))
  check_requests(requests, needs, variables)
  if (isTRUE(needs[[1]]$revisit) && is_small(samples)) samples <- in_memory(samples)
  surveyed <- any(vapply(needs, `[[`, TRUE, "fit"), study$rescale, wanted)
  pass <- if (surveyed) survey_requests(samples, requests, needs, study$rescale, runtime)
  fit_to <- function(k, runtime) {
    study$shape <- requests[[k]]$shape
    survey <- if (surveyed) pass(k)
    fit_to_survey(survey, samples[requests[[k]]$members], study, preparation, runtime)
  }
  seeds <- draw_seeds(length(study$others))
  others <- Map(study$others, seq_along(seeds), f = function(request, k) {
    fit <- with_own_seed(quietly(fit_to(k + 1, within_step(runtime, k, seeds))), seeds[k])
    c(request, fit["space"])
  })
  fit <- fit_to(1, runtime)
  width <- triple_width(shape_needs(fit$space$shape, variables), variables)
  c(fit, list(others = others, dimension = length(variables), width = width))
}

# In one variable, quantile functions give the exact distance.
default_shape <- function(variables) {
  if (length(variables) == 1) shape_quantile() else shape_tangent()
}

check_requests <- function(requests, needs, variables) {
  check_transform_size(length(requests[[1]]$members), needs, variables)
  for (request in requests) {
    check_k(request$shape$tangents %||% 1, length(request$members), "tangents")
  }
}

# The `space`, the `samples` as it prepares them, their `records`, and those `included` in the fit.
# So far the samples have had only the study's `preparation`, without any rescaling.
fit_to_survey <- function(survey, samples, study, preparation, runtime) {
  variables <- variables_of(first_rows(samples))
  records <- survey$moments
  if (study$rescale) {
    preparation$spreads <- pooled_spreads(take_bundle(records, survey$included), study$trim)
    remaining <- list(variables = variables, spreads = preparation$spreads)
    samples <- prepare_samples(samples, if (is_lazy(samples)) preparation else remaining)
    survey <- rescale_survey(survey, preparation$spreads, runtime)
  }
  survey$samples <- samples
  survey$trim <- study$trim
  survey$pass <- function(members, task, bundle, shared = NULL) {
    over_samples(samples[members], task, bundle, runtime, shared)
  }
  shape <- shape_fit(study$shape, survey, variables, runtime)
  space <- list(preparation = preparation, variables = variables, shape = shape)
  included <- survey$included %||% seq_along(samples)
  list(space = space, samples = samples, records = records, included = included)
}

# Whether files may as well be held in memory.
is_small <- function(samples, bytes = 2e7) {
  is_lazy(samples) && isTRUE(sum(file.size(file_paths(samples))) <= bytes)
}

triple_width <- function(needs, variables) {
  length(variables) + length(variables)^2 + max(needs$numbers, needs$draws)
}

# For so many samples in spaces whose shapes have this list of `needs`.
check_transform_size <- function(count, needs, variables) {
  check_limit(
    count * sum(vapply(needs, triple_width, 1, variables)), "transform",
    "numbers in one transform",
    "Use fewer variables or a smaller shape, or transform a subset and
     {.fn predict} the rest in batches."
  )
}

# A rider is further work that the second pass does on the samples while it has them. Its
# task(samples, bundle, runtime, like) gets its part of the `bundle`, to which the samples'
# `records` and a random `seed` for each are added, and a transform `like` theirs. Any `.setting`,
# which all samples share, follows as one more argument. The task returns a bundle or NULL.
new_rider <- function(task, ..., .setting = NULL) {
  list(task = task, bundle = list(...), setting = .setting)
}

# The second pass. Returns the transform `x` of prepared samples in the space of `like`, with its
# shape not yet settled, and what each of the `riders` has `found`.
place_samples <- function(like, samples, runtime, records = NULL, riders = list()) {
  bundle <- list(
    draws = shape_draws(like$space, length(samples)), records = records,
    seed = if (length(riders) > 0) draw_seeds(length(samples)),
    riders = lapply(riders, `[[`, "bundle")
  )
  shared <- list(
    like = with_triples(like, list()), riders = lapply(riders, `[`, c("task", "setting"))
  )
  found <- over_samples(samples, place_batch, bundle, runtime, shared)
  x <- widen_range(with_triples(like, found$triples), cbind(found$lowest, found$highest))
  list(x = x, found = found$riders)
}

# The transform once its shape has learnt from the features of the `included` samples.
settle <- function(x, included = seq_len(length(x))) {
  runtime <- without_progress(new_runtime())
  settled <- shape_settle(x$space$shape, values_of(x)[-1], included, runtime)
  x$triples$values[-1] <- settled$values
  with_shape(x, settled$shape)
}

# The transform, in the space of `x`, of matrices that this package resampled or simulated.
place_prepared <- function(x, samples, runtime, draws = shape_draws(x$space, length(samples))) {
  names(samples) <- seq_along(samples)
  with_triples(x, triples_of(samples, sample_moments(samples, runtime), draws, runtime, x$space))
}

# For a rider: the `triples` of the random parts that draw(rows, j) makes of each of the samples
# `chosen`, with the `id` in the `bundle` of the sample that each comes from. NULL for none.
place_parts <- function(samples, chosen, bundle, runtime, like, draw) {
  drawn <- lapply(unname(chosen), function(j) {
    with_own_seed(seed = bundle$seed[j], {
      parts <- draw(samples[[j]], j)
      list(parts = parts, draws = shape_draws(like$space, length(parts)))
    })
  })
  parts <- lapply(drawn, `[[`, "parts")
  if (length(chosen) > 0) {
    draws <- do.call(cbind, lapply(drawn, `[[`, "draws"))
    placed <- place_prepared(like, unlist(parts, recursive = FALSE), runtime, draws)
    list(triples = placed$triples, id = rep(bundle$id[chosen], lengths(parts)))
  }
}

# The transform of the parts that were `found`, under the shape that the whole samples settle. Their
# transform is still `raw`.
settle_parts <- function(raw, found) {
  own <- seq_len(length(raw))
  settle(with_triples(raw, join_bundles(list(raw$triples, found$triples))), own)[-own]
}

# The uniform numbers that `count` samples need, a column each.
shape_draws <- function(space, count) {
  each <- shape_needs(space$shape, space$variables)$draws
  matrix(stats::runif(each * count), each, count)
}

# A task that gives the samples' `triples`, their `lowest` and `highest` values, and what the
# `riders` find.
place_batch <- function(samples, bundle, runtime, shared) {
  space <- shared$like$space
  samples <- align_to(as.list(samples), space$variables, "the transform")
  records <- bundle$records %||% sample_records(samples, runtime)
  known <- list(seed = bundle$seed, records = records)
  steps <- seq_len(1 + length(shared$riders))
  riders <- Map(shared$riders, bundle$riders, steps[-1] - 1, f = function(rider, own, step) {
    arguments <- list(samples, c(own, known), within_step(runtime, step, steps), shared$like)
    rlang::exec(rider$task, !!!arguments, !!!Filter(Negate(is.null), list(rider$setting)))
  })
  last <- deferring(within_step(runtime, length(steps), steps))
  triples <- triples_of(samples, records, bundle$draws, last, space)
  c(list(triples = triples, riders = riders), records[c("lowest", "highest")])
}

# The triples of samples that are already aligned.
triples_of <- function(samples, moments, draws, runtime, space) {
  features <- shape_features(space$shape, samples, moments, draws, runtime)
  triples <- list(
    name = names(samples), n = moments$n, effective = moments$effective,
    inflation = moments$inflation %||% rep(1, length(samples)), rank = moments$rank,
    skipped = features$skipped %||% logical(length(samples)),
    values = c(list(moments$mean, features$roots %||% moments$root), features$values)
  )
  triples$extras <- features$extras
  triples
}

# As place_prepared(), with no shape.
place_moments <- function(x, samples, runtime) {
  place_prepared(with_shape(x, shape_gaussian()), samples, runtime)
}
