# The first pass over the samples: what a space is fitted to.

# Makes the pass, and returns a function that gives the survey for the kth of the `requests`, which
# have these `needs`. Those with one shape share a pool.
survey_requests <- function(samples, requests, needs, rescale, runtime) {
  shapes <- lapply(requests, `[[`, "shape")
  owner <- vapply(shapes, function(own) Position(function(one) identical(one, own), shapes), 1L)
  pools <- lapply(unique(owner), function(k) {
    givers <- max(lengths(lapply(requests[owner == k], `[[`, "members")))
    if (!is.null(needs[[k]]$steps)) {
      step_pool(samples, needs[[k]]$steps)
    } else if (isTRUE(needs[[k]]$even)) {
      even_pool(samples, needs[[k]]$pool, givers)
    } else {
      sized_pool(samples, needs[[k]]$pool, needs[[k]]$rounds %||% 1, runtime)
    }
  })
  pass <- first_pass(samples, pools, runtime)
  function(k) {
    own <- match(owner[k], unique(owner))
    screened <- rescale || (needs[[k]]$fit && isTRUE(needs[[k]]$screened))
    survey_samples(
      pass$records, pools[[own]], pass$kept[[own]], samples, requests[[k]]$members, screened
    )
  }
}

# Reads the samples once, for their `records` and for what each of the `pools` has `kept` of them.
#
# A pool is a plan for drawing random rows. Its task(samples, draws, runtime), if it has one, gives
# what is kept of some samples, from their columns of its `draws`. Once the pass is over,
# draw(kept, records, included) gives the `pool` of rows itself, and each row's `owner`.
first_pass <- function(samples, pools, runtime) {
  draws <- lapply(pools, `[[`, "draws")
  tasks <- lapply(pools, `[[`, "task")
  if (is_lazy(samples)) {
    over_samples(samples, survey_batch, draws, runtime, tasks)
  } else {
    survey_batch(samples, draws, runtime, tasks)
  }
}

survey_batch <- function(samples, bundle, runtime, tasks) {
  kept <- Map(tasks, bundle, f = function(task, draws) {
    if (!is.null(task)) task(samples, draws, runtime)
  })
  list(records = sample_records(samples, runtime), kept = kept)
}

# The survey of those samples that are its `members`, from the `records` of all and what one `pool`
# has `kept`. It has their `moments`, the positions of those `included` in fitting the space, and a
# `pool` of their random rows, with each row's `owner`. Unless `screened`, all are included.
survey_samples <- function(records, pool, kept, samples, members, screened) {
  moments <- take_bundle(records, members)
  moments$levels <- kept$levels[members]
  included <- seq_along(members)
  wild <- if (screened) wild_samples(moments)
  if (NROW(wild) > 0) {
    included <- sound_samples(wild, length(members))
    culprits <- name_variables(wild, names(samples)[members], variables_of(first_rows(samples)))
    warn_of_wild(culprits, left_out = length(included) < length(members))
  }
  drawn <- pool$draw(kept, records, members[included])
  drawn$owner <- match(drawn$owner, members)
  c(list(moments = moments, included = included), drawn)
}

# In place of a pool of rows: the `steps` of the tied samples' quantile functions, up to the `most`
# of each.
step_pool <- function(samples, most) {
  draw <- function(kept, records, included) take_bundle(kept, kept$owner %in% included)
  list(draw = draw, task = step_batch, draws = rbind(seq_along(samples), most))
}

step_batch <- function(samples, draws, runtime) {
  steps <- cpp_tied_steps(samples, draws[2, 1], runtime)
  list(steps = unlist(steps), owner = rep(draws[1, ], lengths(steps)))
}

# A pool of so many `rounds` of `count` rows, to which samples give in proportion to their own
# sizes. All rounds are from the same samples, so that few have to be visited.
sized_pool <- function(samples, count, rounds, runtime) {
  size <- count * rounds
  positions <- stats::runif(size)
  draw <- function(kept, records, included) {
    owner <- included[sample.int(length(included), count, TRUE, prob = records$n[included])]
    owner <- rep(owner, rounds)
    pool <- if (size > 0) matrix(0, size, nrow(records$mean))
    for (j in unique(owner)) {
      own <- owner == j
      pool[own, ] <- if (is_lazy(samples)) {
        kept$sketch[rep(own, ncol(pool)), j]
      } else {
        draw_rows(list(samples[[j]]), cbind(positions[own]), distinct = FALSE, runtime)[[1]]
      }
    }
    list(owner = owner, pool = pool)
  }
  # Files tell their sizes only when read. So that none is read again, each gives its rows at
  # all the positions.
  if (!is_lazy(samples)) {
    return(list(draw = draw))
  }
  list(draw = draw, task = sketch_batch, draws = matrix(positions, size, length(samples)))
}

# A `sketch`: the rows at the `draws`, in one column.
sketch_batch <- function(samples, draws, runtime) {
  rows <- draw_rows(samples, draws, distinct = FALSE, runtime)
  list(sketch = matrix(unlist(rows), ncol = length(samples)))
}

# A pool with as many rows from each sample, or all that it has. So many `givers` together have
# about `size` rows.
even_pool <- function(samples, size, givers) {
  each <- ceiling(size / givers)
  draw <- function(kept, records, included) {
    rows <- t(matrix(kept$sketch[, included], nrow(records$mean)))
    real <- which(!is.na(rows[, 1]))
    if (each == 1) real <- real[sort(sample.int(length(real), min(size, length(real))))]
    labels <- if (!all(is.na(kept$levels))) factor(kept$labels[, included])
    pool <- pick_rows(with_row_labels(rows, labels), real)
    list(owner = rep(included, each = each)[real], pool = pool)
  }
  list(draw = draw, task = even_batch, draws = matrix(stats::runif(each * length(samples)), each))
}

# A `sketch`: a row for each draw, one after another in a column. A sample with too few rows gives
# each once, and then NA. Also those rows' `labels`, and each sample's packed `levels`.
even_batch <- function(samples, draws, runtime) {
  drawn <- draw_rows(samples, draws, distinct = TRUE, runtime)
  drawn <- Map(unclass(samples), drawn, f = function(rows, drawn) {
    if (nrow(rows) >= nrow(drawn) || !is.null(attr(rows, "mass"))) drawn else rows
  })
  padded <- function(values, size) do.call(cbind, lapply(unname(values), `[`, seq_len(size)))
  list(
    sketch = padded(lapply(drawn, t), nrow(draws) * ncol(drawn[[1]])),
    labels = padded(lapply(drawn, function(rows) as.character(row_labels(rows))), nrow(draws)),
    levels = packed_levels(samples)
  )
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
