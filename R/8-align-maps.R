# Fitting the maps that align batches.
#
# A pool has `rows`, and for each its `batch`, its `level` and its `sample`, as codes. Only rows of
# one level are compared: the level is that of `keep`, or which control an anchor is.

subset_pool <- function(pool, i) lapply(pool, column_rows, i)

thinned_pool <- function(pool, most = 6000) {
  if (nrow(pool$rows) <= most) pool else subset_pool(pool, thinned(nrow(pool$rows), most))
}

# The anchors' rows, of which only those of one control are compared. Random parts of them stand for
# samples, since their noise is that of sampling.
anchor_pool <- function(pool, parts = 6L) {
  own <- subset_pool(pool, !is.na(pool$anchor))
  own$level <- own$anchor
  own$sample <- parts * own$batch + seq_along(own$batch) %% parts
  own
}

# The pool with the rows of each of its `units` passed through that one's own among the `maps`.
mapped_pool <- function(pool, maps, runtime, units = pool$batch) {
  for (own in members_of(units)) {
    pool$rows[own, ] <- apply_knots(maps[[units[own[1]]]], pool$rows[own, , drop = FALSE], runtime)
  }
  pool
}

# The maps of the pool's batches onto their barycenter, or onto a `fixed` pool of batch 0. Unless
# the samples are of `one_composition`, as anchors are, they are compared at equal shares of some
# landmarks. Returns the `maps` and their `noise`, to which any that is `known` is added.
# More rounds would take a change of composition for a shift.
fit_maps <- function(pool, one_composition, runtime, fixed = NULL, known = NULL) {
  landmarks <- if (one_composition) 1 else landmark_count(pool)
  rounds <- if (one_composition) 3 else 6
  sizes <- tabulate(pool$batch)
  # A batch is compared with the others, so it moves by their share of all rows.
  steps <- if (is.null(fixed)) 1 - proportions(sizes) else rep(1, length(sizes))
  quiet <- without_progress(runtime)
  # Landmarks make up for the chance composition of a part of the rows.
  most <- if (one_composition) Inf else max(6000, 200 * length(sizes))
  part <- thinned_pool(pool, most)
  centred <- function(maps) if (is.null(fixed)) onto_barycenter(maps, sizes, quiet) else maps
  fit <- list(maps = first_maps(part, fixed, steps, landmarks, centred, quiet))
  for (round in seq_len(rounds)) {
    runtime$report((round - 1) / rounds)
    # Only the last two rounds need all the rows.
    own <- if (round > rounds - 2) pool else part
    moved <- mapped_pool(own, fit$maps, quiet)
    fit$target <- fixed %||% thinned_pool(moved, most)
    fit$places <- moved_landmarks(fit$target$rows, fit$places, landmarks, quiet)
    fit$maps <- centred(improved_maps(own, own$batch, fit, steps, quiet, moved))
  }
  spikes <- has_spike(pool) | (if (is.null(fixed)) FALSE else has_spike(fixed))
  noise <- map_noise(pool, fit, quiet)
  counts <- tabulate(pool$batch[!duplicated(pool$sample)])
  if (!is.null(known)) {
    noise <- list(squares = Map(`+`, noise$squares, known$squares), df = noise$df + known$df)
  }
  # The barycenter has a part of each batch's noise, and a fixed target has its own.
  shared <- if (is.null(fixed)) -1 / sum(counts) else 1 / length(unique(fixed$sample))
  spread <- list(factors = 1 / counts + shared, free = 1 - is.null(fixed) / length(counts))
  moves <- (if (one_composition) scaled_moves else smoothed_moves)(fit$maps, c(noise, spread))
  list(maps = Map(new_map, fit$maps, moves, MoreArgs = list(spikes)), noise = noise)
}

landmark_count <- function(pool) min(4 * ncol(pool$rows), 80)

# The maps of the pool's `units`, after so many `steps` towards the `fit`'s target.
improved_maps <- function(pool, units, fit, steps, runtime,
                          moved = mapped_pool(pool, fit$maps, runtime, units)) {
  strata <- lapply(list(own = moved, target = fit$target), strata_of, fit$places, runtime)
  found <- compare_units(pool, units, fit$target, strata, runtime)
  Map(found, fit$maps, steps, f = function(one, map, step) {
    now <- apply_knots(map, one$from, runtime)
    list(from = one$from, to = sorted_columns(now + step * ((one$to %||% now) - now)))
  })
}

# The `maps`, followed by the one map after which their inverses average to no change, in proportion
# to the batches' `sizes`. Their target is then the barycenter, and not a mixture, which is wider.
onto_barycenter <- function(maps, sizes, runtime) {
  average <- function(parts) Reduce(`+`, Map(`*`, parts, proportions(sizes)))
  target <- average(lapply(maps, `[[`, "to"))
  inverses <- lapply(maps, function(map) list(from = map$to, to = map$from))
  sources <- lapply(inverses, apply_knots, target, runtime)
  common <- list(from = target, to = average(sources))
  lapply(maps, function(map) list(from = map$from, to = apply_knots(common, map$to, runtime)))
}

# The maps to start from. Centring, or matching means and spreads, would also erase a difference in
# composition. So with `landmarks`, those are taken only if that many then fit the pooled rows
# better by a `clear` factor. All are `centred` first.
first_maps <- function(pool, fixed, steps, landmarks, centred, runtime, clear = 0.88) {
  target <- fixed %||% pool
  levels <- list(own = pool$level, target = target$level)
  found <- compare_units(pool, pool$batch, target, levels, runtime)
  starts <- lapply(list(c(0, 0), c(1, 0), c(1, 1)), function(matched) {
    centred(Map(found, steps, f = function(one, step) {
      to <- one$to %||% one$from
      means <- lapply(list(one$from, to), function(knots) colSums(knot_shares * knots))
      ratios <- knot_spreads(to) / knot_spreads(one$from)
      ratios <- replace(ratios, !is.finite(log(ratios)), 1)^(step * matched[2])
      moved <- means[[1]] + step * matched[1] * (means[[2]] - means[[1]])
      list(from = one$from, to = t((t(one$from) - means[[1]]) * ratios + moved))
    }))
  })
  if (landmarks == 1) {
    return(starts[[3]])
  }
  misfits <- vapply(starts, FUN.VALUE = 1, function(maps) {
    rows <- rbind(mapped_pool(pool, maps, runtime)$rows, fixed$rows)
    rows <- without_far_rows(rows[thinned(nrow(rows), 1500), , drop = FALSE])
    places <- with_own_seed(find_landmarks(rows, landmarks, runtime))
    mean((t(rows) - places[, cpp_nearest_landmarks(rows, places, runtime)$nearest])^2)
  })
  starts[[which.min(misfits / c(1, clear, clear))]]
}

# So many landmarks among the `rows`, or the last `places` after a step of k-means.
moved_landmarks <- function(rows, places, count, runtime) {
  if (count == 1) {
    return(NULL)
  }
  if (is.null(places)) {
    return(find_landmarks(without_far_rows(rows), count, runtime))
  }
  nearest <- cpp_nearest_landmarks(rows, places, runtime)$nearest
  unname(t(rowsum(rows, nearest) / tabulate(dense_codes(nearest))))
}

# Each row's level and nearest landmark, in one code.
strata_of <- function(pool, places, runtime) {
  if (is.null(places)) {
    return(pool$level)
  }
  (pool$level - 1L) * ncol(places) + cpp_nearest_landmarks(pool$rows, places, runtime)$nearest
}

# For each of the pool's `units`, the knots `from` its rows `to` those of the target's other
# batches. Both are weighted to the harmonic mean of their shares of the `strata`, so that a stratum
# which one of them lacks does not count. A unit that has none in common with the others gets no
# `to`.
compare_units <- function(pool, units, target, strata, runtime) {
  count <- max(unlist(strata))
  members <- members_of(units)
  cells <- strata$target + count * target$batch
  batch_of_cell <- rep(0:max(target$batch), each = count)
  sizes <- tabulate(cells, length(batch_of_cell))
  weights <- lapply(members, function(own) {
    others <- batch_of_cell != pool$batch[own[1]]
    ours <- proportions(tabulate(strata$own[own], count))
    theirs <- proportions(rowSums(matrix(sizes * others, count)))
    both <- pmax(ours + theirs, .Machine$double.xmin)
    if (sum(ours * theirs) > 0) list(own = theirs / both, target = others * ours / both)
  })
  met <- lengths(weights) > 0
  wanted <- matrix(vapply(weights[met], `[[`, double(length(sizes)), "target"), length(sizes))
  theirs <- cpp_stratified_means(target$rows, cells, wanted, knot_edges, runtime)
  knots <- in_chunks(nrow(theirs), length(knot_shares))
  Map(members, weights, cumsum(met), f = function(own, weights, k) {
    from <- cpp_stratified_means(
      pool$rows[own, , drop = FALSE], strata$own[own], cbind(weights$own %||% rep(1, count)),
      knot_edges, runtime
    )
    list(from = from, to = if (!is.null(weights)) theirs[knots[[k]], , drop = FALSE])
  })
}

# Whether at least one in a hundred of some batch's values is zero, for each variable.
has_spike <- function(pool, least = 0.01) {
  colSums(rowsum((pool$rows == 0) + 0, pool$batch) >= least * tabulate(dense_codes(pool$batch))) > 0
}

# How a map would vary if the batches did not differ. Each batch's samples are dealt into up to the
# `most` groups, whose own maps are then improved for one more round.
#
# Gives the sums of `squares` of one sample's displacement at the knots, as a matrix for each
# variable, and their degrees of freedom `df`.
map_noise <- function(pool, fit, runtime, most = 6) {
  first <- !duplicated(pool$sample)
  turn <- stats::ave(pool$sample[first], pool$batch[first], FUN = seq_along) %% most
  turn <- turn[match(pool$sample, pool$sample[first])]
  units <- dense_codes(turn + most * pool$batch)
  batches <- pool$batch[match(seq_len(max(units)), units)]
  sizes <- tabulate(units[first])
  counts <- c(rowsum(sizes, batches))
  fit$maps <- fit$maps[batches]
  groups <- improved_maps(pool, units, fit, 1, runtime)
  moves <- do.call(rbind, Map(groups, fit$maps, f = function(group, batch) {
    c(apply_knots(group, batch$from, runtime))
  }))
  moves <- moves - (rowsum(sizes * moves, batches) / counts)[batches, , drop = FALSE]
  # Among landmarks, one round moves a group only a part of the way to its own map.
  moves <- sqrt(sizes * if (is.null(fit$places)) 1 else 2.5) * moves
  squares <- lapply(in_chunks(ncol(moves), length(knot_shares)), function(knots) {
    crossprod(moves[, knots, drop = FALSE])
  })
  list(squares = squares, df = length(batches) - length(counts))
}

# The same for a pool that other maps have aligned.
aligned_noise <- function(pool, runtime) {
  pool$batch <- dense_codes(pool$batch)
  fit <- list(target = thinned_pool(pool))
  fit$places <- moved_landmarks(fit$target$rows, NULL, landmark_count(pool), runtime)
  fit$maps <- lapply(members_of(pool$batch), function(own) {
    rows <- pool$rows[own, , drop = FALSE]
    knots <- cpp_stratified_means(rows, 0L * own + 1L, matrix(1), knot_edges, runtime)
    list(from = knots, to = knots)
  })
  if (length(fit$maps) > 1) map_noise(pool, fit, runtime)
}
