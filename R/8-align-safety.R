# An alignment must neither erase a true effect nor create a false one.

# Refuses to align if that would take a part of some annotation's effect for a batch effect. It
# would if the batch explains `some` of an annotation that matters, or `much` of any.
check_balanced <- function(pool, plan, runtime, some = 0.1, much = 0.25, level = 0.05) {
  imbalances <- lapply(plan$others, imbalance, plan$batch)
  imbalances <- Filter(function(one) one$share > some, imbalances)
  if (length(imbalances) == 0) {
    return()
  }
  vectors <- pooled_vectors(pool$rows, pool$sample, without_progress(runtime))
  culprits <- names(Filter(x = imbalances, function(one) {
    one$share > 1 - 1e-8 || (one$share > much && one$p.value < level) ||
      effect_p_value(vectors[one$known, , drop = FALSE], one$columns, one$batch, runtime) < level
  }))
  if (length(culprits) > 0) {
    fail(c(
      "{.field {culprits}} {?is/are} not balanced across {.field {plan$name %||% 'batch'}}, so
       aligning would remove any true effect of {cli::qty(culprits)}{?it/them}, in part or in
       whole.",
      i = "Name control samples as {.arg anchors}, or preserve it with
           {.code keep = ~ {deparse1(as_right_side(culprits, 'keep')[[2]])}}.",
      i = "If it has no effect of interest, write {.code keep = ~ 1}."
    ))
  }
}

# The p-value of some `columns` given the `groups`, for the rows of `vectors`.
effect_p_value <- function(vectors, columns, groups, runtime) {
  fits <- lapply(list(columns[, 0], columns), function(used) {
    residuals_given(list(vectors), used, list(groups))
  })
  sums <- vapply(fits, function(fit) sum(fit$values[[1]]^2), 1)
  df <- c(fits[[1]]$df - fits[[2]]$df, fits[[2]]$df)
  if (any(df == 0) || sums[2] == 0) {
    return(1)
  }
  dimension <- effective_dimension(thinned_gram(fits[[2]]$values[[1]], runtime))
  exp(-tail_value(-diff(sums) / df[1] / (sums[2] / df[2]), df[1], df[2], dimension))
}

# A function of the anchors' `maps` of some `batches`. It gives the maps as far as there is evidence
# for them, and which variables they skip. The other samples in the `pools` are compared with each
# other, and with any `target` of earlier batches.
anchor_vetter <- function(pools, target, plan, runtime) {
  runtime <- without_progress(runtime)
  function(maps, batches) {
    maps <- Map(maps, batches, f = function(map, batch) {
      faded_map(map, pools$anchors$rows[pools$anchors$batch == batch, , drop = FALSE])
    })
    before <- subset_pool(pools$samples, pools$samples$batch %in% batches)
    after <- mapped_pool(before, maps, runtime, match(before$batch, batches))
    gaps <- lapply(list(before = before, after = after), batch_gaps, target, runtime)
    bent <- are_bent(maps, rbind(pools$anchors$rows, before$rows))
    differ <- gaps$after$between > 4 * gaps$after$within
    worse <- gaps$after$between > 2 * gaps$before$between
    # Batches that hold other kinds of sample should differ.
    uneven <- vapply(plan$others, function(values) imbalance(values, plan$batch)$share, 1) > 0.25
    skipped <- if (any(uneven) || anyNA(differ)) bent & worse else differ & (bent | worse)
    skipped <- skipped %in% TRUE
    list(lapply(maps, without_variables, skipped), skipped)
  }
}

# The `map`, with knots that keep its outer shifts a little further than the `rows` reach, and then
# let those fade.
faded_map <- function(map, rows) {
  last <- nrow(map$from)
  width <- map$from[last, ] - map$from[1, ]
  outer_knots <- function(knot, extreme, side) {
    move <- map$to[knot, ] - map$from[knot, ]
    reach <- side * (pmax(side * extreme, side * map$from[knot, ]) + width / 4)
    end <- reach + side * pmax(width / 4, 2 * abs(move))
    list(from = rbind(reach, end), to = rbind(reach + move, end))
  }
  ends <- Map(outer_knots, c(1, last), asplit(apply(rows, 2, range), 1), c(-1, 1))
  Map(function(...) sorted_columns(rbind(...)), map, ends[[1]], ends[[2]])
}

# Whether some map moves a variable's values so many standard deviations `further` than others.
are_bent <- function(maps, rows, further = 1.5) {
  do.call(pmax, lapply(unname(maps), move_ranges)) > further * apply(rows, 2, stats::sd)
}

# Each variable's mean squares `between` and `within` the batches of a pool and any `target`, of the
# samples' quantile functions. They are NA where there are too few samples.
batch_gaps <- function(pool, target, runtime) {
  owner <- c(pool$sample, -c(integer(), target$sample))
  if (length(owner) == 0) {
    return(list(between = NA, within = NA))
  }
  members <- members_of(owner)
  of_samples <- function(part) dense_codes(c(pool[[part]], target[[part]])[vapply(members, min, 1)])
  rows <- rbind(pool$rows, target$rows)
  middles <- knot_edges[-1] - diff(knot_edges) / 2
  knots <- cpp_quantiles(lapply(members, function(i) rows[i, , drop = FALSE]), middles, runtime)
  vectors <- lapply(in_chunks(nrow(knots), length(middles)), function(own) {
    t(sqrt(knot_shares) * knots[own, , drop = FALSE])
  })
  factors <- lapply(c("level", "batch"), of_samples)
  fits <- lapply(1:2, function(k) residuals_given(vectors, t(knots)[, 0], factors[seq_len(k)]))
  sums <- lapply(fits, function(fit) vapply(fit$values, function(own) sum(own^2), 1))
  df <- c(fits[[1]]$df - fits[[2]]$df, fits[[2]]$df)
  df[df == 0] <- NA
  list(between = (sums[[1]] - sums[[2]]) / df[1], within = sums[[2]] / df[2])
}

# Tells of the variables that were `skipped`, and returns the sentence.
note_skipped <- function(skipped) {
  if (length(skipped) > 0) {
    note <- cli::format_inline(
      "{.field {skipped}} {?is/are} not aligned, since the anchors differ there in a way that the ",
      "other samples do not."
    )
    inform("{note}")
    note
  }
}
