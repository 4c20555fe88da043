# Picking and joining by position, with no random number.

# A number in each of `count` equal slices of (0, 1). The offsets follow the golden-ratio
# (low-discrepancy) sequence, so they do not coincide with any period in the data.
evenly_spread <- function(count) {
  slices <- seq_len(count)
  (slices - 1 + (slices * (sqrt(5) - 1) / 2) %% 1) / count
}

# At most `most` of 1, ..., count.
thinned <- function(count, most) {
  if (count <= most) seq_len(count) else unique(ceiling(evenly_spread(most) * count))
}

# Exactly `most` of 1, ..., count, or all of them. For things whose order has no period.
evenly_spaced <- function(count, most) round(seq(1, count, length.out = min(count, most)))

# 1, ..., count, in runs of at most `size`.
in_chunks <- function(count, size) {
  unname(split(seq_len(count), (seq_len(count) - 1) %/% max(1, floor(size))))
}

# A bundle is a nested list whose leaves have a column, or an entry, for each of some things.
take_bundle <- function(x, i) {
  if (is.list(x)) {
    return(lapply(x, take_bundle, i))
  }
  if (is.matrix(x)) x[, i, drop = FALSE] else x[i]
}

# One bundle from a list of them, each of the same form or NULL.
join_bundles <- function(parts) {
  parts <- prefer(parts, !vapply(parts, is.null, TRUE))
  first <- parts[[1]]
  if (length(parts) == 1) {
    return(first)
  }
  if (is.list(first)) {
    first[] <- lapply(seq_along(first), function(k) {
      join_bundles(lapply(parts, `[[`, k))
    })
    return(first)
  }
  do.call(if (is.matrix(first)) cbind else c, unname(parts))
}

# The `better` of some things, or all if none is.
prefer <- function(things, better) {
  if (any(better)) things[better] else things
}

# Each row's median. It is the lower of two middle values, so that one of two samples can stand out.
row_medians <- function(x) {
  sorted <- matrix(x[order(row(x), x)], ncol = nrow(x))
  sorted[cbind(ceiling(rowSums(!is.na(x)) / 2), seq_len(nrow(x)))]
}

first_primes <- function(count) {
  primes <- 2
  candidate <- 3
  while (length(primes) < count) {
    if (all(candidate %% primes != 0)) primes <- c(primes, candidate)
    candidate <- candidate + 2
  }
  primes
}

# Codes from one up, in the order of the old ones.
dense_codes <- function(codes) match(codes, sort(unique(codes)))

members_of <- function(groups) unname(split(seq_along(groups), groups, drop = TRUE))

indicators <- function(groups) outer(groups, unique(groups), "==") + 0
