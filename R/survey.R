# The first pass over the samples: what a shape is fitted to.

# The samples' moments, and a `pool` of random rows with their `owner` samples.
survey_samples <- function(samples, pool, runtime) {
  positions <- stats::runif(pool)
  moments <- sample_moments(samples, runtime)
  owner <- sample.int(length(samples), pool, replace = TRUE, prob = moments$n)
  rows <- if (pool > 0) {
    draw_rows(samples[owner], t(positions), distinct = FALSE, runtime)
  }
  list(
    samples = samples, moments = moments, owner = owner,
    pool = do.call(rbind, as.list(rows))
  )
}

# Each element has a column, or an entry, for each sample.
sample_moments <- function(samples, runtime) {
  moments <- cpp_moments(samples, runtime)
  c(
    moments, cpp_roots(moments$covariance, runtime),
    list(
      n = as.double(sample_sizes(samples)),
      weighted = lengths(lapply(unname(samples), attr, "mass")) > 0
    )
  )
}

# For each sample, the rows that its column of uniform draws picks.
draw_rows <- function(samples, draws, distinct, runtime) {
  positions <- cpp_draw_rows(samples, draws, distinct, runtime)
  lapply(seq_along(samples), function(j) {
    samples[[j]][positions[, j], , drop = FALSE]
  })
}

# The standardized rows of the `members`, as one sample. Past `most` rows, each
# member is thinned in proportion.
pool_rows <- function(survey, members, standard, most, runtime) {
  n <- survey$moments$n[members]
  kept <- ceiling(n * min(1, most / sum(n)))
  parts <- lapply(seq_along(members), function(j) {
    rows <- survey$samples[[members[j]]]
    if (kept[j] < n[j]) {
      positions <- matrix(evenly_spread(kept[j]))
      rows <- draw_rows(list(rows), positions, FALSE, runtime)[[1]]
    }
    cbind(row_shares(rows) * n[j], standardize(rows, standard, members[j]))
  })
  pooled <- do.call(rbind, parts)
  rows <- pooled[, -1, drop = FALSE]
  # The whole pool has mean zero, and thinning must not shift it.
  drift <- colSums(rows * pooled[, 1]) / sum(n)
  structure(rows - rep(drift, each = nrow(rows)), mass = pooled[, 1])
}
