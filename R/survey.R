# The first pass over the samples: what a shape is fitted to.

# The samples' `moments`, the positions of those that are `heard` in fitting the space, and a
# `pool` of their random rows, with each row's `owner`. Unless `screened`, all are heard.
survey_samples <- function(samples, pool, screened, runtime) {
  positions <- stats::runif(pool)
  # Owners are drawn by size, which files tell only when read. So that none is read
  # again, each gives its rows at all the positions.
  moments <- if (is_lazy(samples)) {
    over_samples(samples, sketch_batch, NULL, runtime, positions)
  } else {
    survey_moments(samples, runtime)
  }
  heard <- seq_along(samples)
  wild <- if (screened) wild_samples(moments)
  if (NROW(wild) > 0) {
    heard <- sound_samples(wild, length(samples))
    culprits <- name_variables(wild, names(samples), variables_of(first_rows(samples)))
    warn_of_wild(culprits, left_out = length(heard) < length(samples))
  }
  owner <- heard[sample.int(length(heard), pool, replace = TRUE, prob = moments$n[heard])]
  rows <- if (is_lazy(samples)) {
    columns <- (seq_len(nrow(moments$mean)) - 1) * pool
    lapply(seq_len(pool), function(s) moments$sketch[s + columns, owner[s]])
  } else if (pool > 0) {
    draw_rows(unclass(samples)[owner], t(positions), distinct = FALSE, runtime)
  }
  moments$sketch <- NULL
  list(
    samples = samples, moments = moments, heard = heard, owner = owner,
    pool = do.call(rbind, as.list(rows))
  )
}

sketch_batch <- function(samples, columns, runtime, positions) {
  draws <- matrix(positions, length(positions), length(samples))
  rows <- draw_rows(samples, draws, distinct = FALSE, runtime)
  c(survey_moments(samples, runtime), list(sketch = matrix(unlist(rows), ncol = length(samples))))
}

survey_moments <- function(samples, runtime) {
  c(sample_moments(samples, runtime), cpp_reaches(samples, runtime))
}

# Each element has a column, or an entry, for each sample.
sample_moments <- function(samples, runtime) {
  moments <- cpp_moments(samples, runtime)
  n <- as.double(sample_sizes(samples))
  weighted <- lengths(lapply(unname(samples), attr, "mass")) > 0
  effective <- replace(n, weighted, vapply(unclass(samples)[weighted], effective_size, 1))
  c(
    moments, cpp_roots(moments$covariance, runtime),
    list(n = n, effective = effective, weighted = weighted)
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
  columns <- list(
    kept = ceiling(n * min(1, most / sum(n))), standard = take_columns(standard, members)
  )
  pooled <- t(over_samples(survey$samples[members], thin_batch, columns, runtime))
  rows <- pooled[, -1, drop = FALSE]
  # The whole pool has mean zero, and thinning must not shift it.
  drift <- colSums(rows * pooled[, 1]) / sum(n)
  structure(rows - rep(drift, each = nrow(rows)), mass = pooled[, 1])
}

# A column for each row that is kept: its mass, and then its standardized values.
thin_batch <- function(samples, columns, runtime, shared) {
  do.call(cbind, lapply(seq_along(samples), function(j) {
    rows <- thin_rows(samples[[j]], columns$kept[j], runtime)
    unname(t(cbind(row_shares(rows) * nrow(samples[[j]]), standardize(rows, columns$standard, j))))
  }))
}

# The sample if it has at most `most` rows, and otherwise that many that stand for it.
thin_rows <- function(rows, most, runtime) {
  if (nrow(rows) <= most) rows else rows[draw_even_rows(rows, most, runtime), , drop = FALSE]
}

draw_even_rows <- function(rows, count, runtime) {
  drop(cpp_draw_rows(list(rows), matrix(evenly_spread(count)), FALSE, runtime))
}
