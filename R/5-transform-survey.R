# The first pass over the samples: what a space is fitted to.

# The survey of those samples that are its `members`, from the first `pass` over all: what
# sized_pool() or even_pool() gave. It has their `moments`, the positions of those `included`
# in fitting the space, and a `pool` of their random rows, with each row's `owner`. Unless
# `screened`, all are included.
survey_samples <- function(pass, samples, members, screened) {
  moments <- take_bundle(pass$moments[setdiff(names(pass$moments), c("sketch", "labels"))], members)
  included <- seq_along(members)
  wild <- if (screened) wild_samples(moments)
  if (NROW(wild) > 0) {
    included <- sound_samples(wild, length(members))
    culprits <- name_variables(wild, names(samples)[members], variables_of(first_rows(samples)))
    warn_of_wild(culprits, left_out = length(included) < length(members))
  }
  drawn <- pass$draw(members[included])
  list(
    moments = moments, included = included, pool = drawn$pool, owner = match(drawn$owner, members)
  )
}

# Reads the samples once. Returns their `moments`, and draw(included), which gives a `pool` of about
# `size` rows and each one's `owner`. Samples give rows in proportion to their sizes.
sized_pool <- function(samples, size, runtime) {
  positions <- stats::runif(size)
  # Files tell their sizes only when read. So that none is read again, each gives its rows at
  # all the positions.
  moments <- if (is_lazy(samples)) {
    over_samples(samples, sketch_batch, NULL, runtime, positions)
  } else {
    sample_records(samples, runtime)
  }
  list(moments = moments, draw = function(included) {
    sizes <- moments$n[included]
    owner <- included[sample.int(length(included), size, replace = TRUE, prob = sizes)]
    pool <- if (size > 0) matrix(0, size, nrow(moments$mean))
    for (j in unique(owner)) {
      own <- owner == j
      pool[own, ] <- if (is_lazy(samples)) {
        moments$sketch[rep(own, ncol(pool)), j]
      } else {
        draw_rows(list(samples[[j]]), cbind(positions[own]), distinct = FALSE, runtime)[[1]]
      }
    }
    list(owner = owner, pool = pool)
  })
}

# The same, with as many rows from each sample, or all that it has.
even_pool <- function(samples, size, runtime) {
  each <- ceiling(size / length(samples))
  draws <- matrix(stats::runif(each * length(samples)), each)
  moments <- if (is_lazy(samples)) {
    over_samples(samples, even_batch, draws, runtime)
  } else {
    even_batch(samples, draws, runtime)
  }
  list(moments = moments, draw = function(included) {
    rows <- t(matrix(moments$sketch[, included], nrow(moments$mean)))
    real <- which(!is.na(rows[, 1]))
    if (each == 1) real <- real[sort(sample.int(length(real), min(size, length(real))))]
    labels <- if (!all(is.na(moments$levels))) factor(moments$labels[, included])
    pool <- pick_rows(with_row_labels(rows, labels), real)
    list(owner = rep(included, each = each)[real], pool = pool)
  })
}

# A task that adds to the moments a `sketch`: a row for each draw, one after another in a column.
# A sample with too few rows gives each once, and then NA. It also adds those rows' `labels`, and
# each sample's packed `levels`.
even_batch <- function(samples, draws, runtime, shared = NULL) {
  drawn <- draw_rows(samples, draws, distinct = TRUE, runtime)
  drawn <- Map(unclass(samples), drawn, f = function(rows, drawn) {
    if (nrow(rows) >= nrow(drawn) || !is.null(attr(rows, "mass"))) drawn else rows
  })
  padded <- function(values, size) do.call(cbind, lapply(unname(values), `[`, seq_len(size)))
  c(sample_records(samples, runtime), list(
    sketch = padded(lapply(drawn, t), nrow(draws) * ncol(drawn[[1]])),
    labels = padded(lapply(drawn, function(rows) as.character(row_labels(rows))), nrow(draws)),
    levels = packed_levels(samples)
  ))
}

# A task that adds to the moments a `sketch`: the rows at the `positions`, in one column.
sketch_batch <- function(samples, bundle, runtime, positions) {
  draws <- matrix(positions, length(positions), length(samples))
  rows <- draw_rows(samples, draws, distinct = FALSE, runtime)
  sketch <- matrix(unlist(rows), ncol = length(samples))
  c(sample_records(samples, runtime), list(sketch = sketch))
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
  survey$spreads <- spreads
  survey
}
