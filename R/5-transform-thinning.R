# Triples of random parts of the samples, for comparing groups whose row counts differ.

# Returns the transform `x` with the scale and shape of a random `size` of each prepared sample's
# rows. Its means stay those of all rows, since a mean is unbiased at any count. The shape is
# settled anew, or it would remember the noise of the samples that were small.
#
# Also returns the `halvings`: for each sample a column of its variables' standard deviations in
# all of its rows, in half of them, in a quarter and so on, down to the least size.
place_thinned <- function(x, samples, size, runtime) {
  bundle <- list(
    size = size, seed = draw_seeds(length(x)), draws = shape_draws(x$space, length(x)),
    serial = inflations_of(x) > 1
  )
  shared <- list(space = x$space, steps = ceiling(log2(max(observation_counts(x)) / min(size))))
  found <- over_samples(samples, place_thinned_batch, bundle, runtime, shared)
  found$triples$values[[1]] <- means_of(x)
  list(x = settle(with_triples(x, found$triples)), halvings = found$halvings)
}

place_thinned_batch <- function(samples, bundle, runtime, shared) {
  samples <- align_to(as.list(samples), shared$space$variables, "the transform")
  parts <- lapply(seq_along(samples), function(j) {
    thin <- function(rows, size) {
      if (size < count_draws(rows)) split_sample(rows, size, bundle$serial[j])[[1]] else rows
    }
    with_own_seed(seed = bundle$seed[j], {
      thinned <- thin(samples[[j]], bundle$size[j])
      sizes <- halved_sizes(count_draws(samples[[j]]), seq_len(shared$steps))
      halves <- samples[j]
      for (step in seq_along(sizes)) halves[[step + 1]] <- thin(halves[[step]], sizes[step])
      list(rows = thinned, halvings = unbiased_spreads(halves, runtime))
    })
  })
  thinned <- stats::setNames(lapply(parts, `[[`, "rows"), names(samples))
  list(
    triples = triples_of(thinned, bundle, runtime, shared$space),
    halvings = do.call(cbind, lapply(parts, function(part) c(part$halvings)))
  )
}

halved_sizes <- function(n, steps) ceiling(n / 2^steps)

# As variables by samples.
unbiased_spreads <- function(samples, runtime) {
  d <- ncol(samples[[1]])
  variances <- cpp_moments(samples, runtime)$covariance[seq(1, d * d, by = d + 1), , drop = FALSE]
  sqrt(variances * rep(bessel_factor(vapply(samples, effective_size, 1)), each = d))
}

# What turns a variance with divisor n into an unbiased one.
bessel_factor <- function(n) ifelse(is.na(n) | n <= 1, 1, n / (n - 1))

# From the `halvings`, the standard deviations of the samples of `x` at so many rows each, as
# variables by samples. Between two halvings they are interpolated.
spreads_at <- function(x, halvings, sizes) {
  spreads <- vapply(seq_along(sizes), FUN.VALUE = double(dimension_of(x)), function(j) {
    own <- matrix(halvings[, j], dimension_of(x))
    known <- unique(halved_sizes(observation_counts(x)[j], seq_len(ncol(own)) - 1))
    at <- 1
    if (length(known) > 1) at <- stats::approx(1 / known, seq_along(known), 1 / sizes[j], rule = 2)$y
    own[, floor(at)] * (1 - at %% 1) + own[, ceiling(at)] * (at %% 1)
  })
  matrix(spreads, dimension_of(x))
}
