# The first pass over the samples: what a space is fitted to.

# The samples' `moments`, the positions of those that are `heard` in fitting the space, and a
# `pool` of their random rows, with each row's `owner`. Unless `screened`, all are heard.
survey_samples <- function(samples, pool, screened, runtime) {
  positions <- stats::runif(pool)
  # Owners are drawn by size, which files tell only when read. So that none is read
  # again, each gives its rows at all the positions.
  moments <- if (is_lazy(samples)) {
    over_samples(samples, sketch_batch, NULL, runtime, positions)
  } else {
    moments_and_reach(samples, runtime)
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
    starts <- (seq_len(nrow(moments$mean)) - 1) * pool
    lapply(seq_len(pool), function(s) moments$sketch[s + starts, owner[s]])
  } else if (pool > 0) {
    draw_rows(unclass(samples)[owner], t(positions), distinct = FALSE, runtime)
  }
  moments$sketch <- NULL
  list(
    samples = samples, moments = moments, heard = heard, owner = owner,
    pool = do.call(rbind, as.list(rows))
  )
}

# A task that adds to the moments a `sketch`: the rows at the `positions`, in one column.
sketch_batch <- function(samples, bundle, runtime, positions) {
  draws <- matrix(positions, length(positions), length(samples))
  rows <- draw_rows(samples, draws, distinct = FALSE, runtime)
  sketch <- matrix(unlist(rows), ncol = length(samples))
  c(moments_and_reach(samples, runtime), list(sketch = sketch))
}

# Each variable's standard deviation over all rows, or 1 if it is constant. The `trim`
# share of samples that would add most to it is left out.
pooled_spreads <- function(moments, trim) {
  d <- nrow(moments$mean)
  kept <- length(moments$n) - trimmed_count(trim, length(moments$n))
  spreads <- vapply(seq_len(d), function(v) {
    offsets <- moments$mean[v, ] - stats::median(moments$mean[v, ])
    within <- moments$covariance[v + d * (v - 1), ]
    shares <- moments$n * (rank(offsets^2 + within, ties.method = "first") <= kept)
    shares <- shares / sum(shares)
    sqrt(sum(shares * ((offsets - sum(shares * offsets))^2 + within)))
  }, 1)
  replace(spreads, spreads == 0, 1)
}

# The survey as it would have been of the rescaled rows, without reading them again.
rescale_survey <- function(survey, spreads, runtime) {
  moments <- survey$moments
  moments$mean <- moments$mean / spreads
  moments$covariance <- moments$covariance / as.vector(outer(spreads, spreads))
  survey$moments <- utils::modifyList(moments, cpp_roots(moments$covariance, runtime))
  if (!is.null(survey$pool)) survey$pool <- t(t(survey$pool) / spreads)
  survey
}
