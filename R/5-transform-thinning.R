# Triples of random parts of the samples, for comparing groups whose row counts differ.

# A rider that subsamples each sample to its `size`, unless that is NA.
thinning_rider <- function(size) new_rider(thin_batch_to, size = size, id = seq_along(size))

thin_batch_to <- function(samples, bundle, runtime, like) {
  place_parts(samples, which(!is.na(bundle$size)), bundle, runtime, like, function(rows, j) {
    list(thinned_rows(rows, bundle$size[j], bundle$records$inflation[j] > 1))
  })
}

# The transform of the samples that are `known`, from their `raw` one, with the scale and shape that
# a thinning rider has `found`. The means stay those of all rows, since a mean is unbiased at any
# count. The shape is settled again, or its weights would still reflect the noise of small samples.
thinned_transform <- function(raw, found, known) {
  own <- seq_len(length(raw))
  sources <- replace(own, found$id, length(raw) + seq_along(found$id))
  triples <- take_bundle(join_bundles(list(raw$triples, found$triples)), sources[known])
  triples$name <- names(raw)[known]
  triples$values[[1]] <- means_of(raw)[, known, drop = FALSE]
  settle(with_triples(raw, triples))
}

# A rider that gives a column for each sample of its variables' standard deviations in half of its
# rows, in a quarter and so on, down to the `least` size that any of the `counts` is subsampled to.
halving_rider <- function(counts, least) {
  new_rider(halve_batch, steps = rep(ceiling(log2(max(counts) / least)), length(counts)))
}

halve_batch <- function(samples, bundle, runtime, like) {
  do.call(cbind, lapply(seq_along(samples), function(j) {
    rows <- samples[[j]]
    sizes <- halved_sizes(count_draws(rows), seq_len(bundle$steps[j]))
    with_own_seed(seed = bundle$seed[j], unlist(lapply(sizes, function(size) {
      rows <<- thinned_rows(rows, size, bundle$records$inflation[j] > 1)
      unbiased_spreads(rows, runtime)
    })))
  }))
}

halved_sizes <- function(n, steps) ceiling(n / 2^steps)

unbiased_spreads <- function(rows, runtime) {
  variances <- diag(matrix(cpp_moments(list(rows), runtime)$covariance, ncol(rows)))
  sqrt(variances * bessel_factor(effective_size(rows)))
}

# What turns a variance with divisor n into an unbiased one.
bessel_factor <- function(n) ifelse(is.na(n) | n <= 1, 1, n / (n - 1))

# The standard deviations in all of each sample's rows, as variables by samples.
whole_spreads <- function(x) t(sqrt(bessel_factor(effective_sizes(x))) * t(variable_spreads(x)))

# The same at so many rows each, from what the halving rider found. Between two `halvings` they are
# interpolated.
spreads_at <- function(x, halvings, sizes) {
  halvings <- rbind(whole_spreads(x), halvings)
  counts <- observation_counts(x)
  spreads <- vapply(seq_along(sizes), FUN.VALUE = double(dimension_of(x)), function(j) {
    own <- matrix(halvings[, j], dimension_of(x))
    known <- 1 / unique(halved_sizes(counts[j], seq_len(ncol(own)) - 1))
    at <- if (length(known) > 1) stats::approx(known, seq_along(known), 1 / sizes[j], rule = 2)$y
    at <- at %||% 1
    own[, floor(at)] * (1 - at %% 1) + own[, ceiling(at)] * (at %% 1)
  })
  matrix(spreads, dimension_of(x))
}
