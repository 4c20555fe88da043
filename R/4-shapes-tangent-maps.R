# The atoms of the tangent shape, common or local, and the maps from them to samples.

# For each of some covariances' `roots`, the matrix that gives that covariance to white points. With
# preconditioning it is A_j times the common root.
colouring_factors <- function(shape, roots, runtime) {
  if (shape$precondition) cpp_turned_roots(roots, matrix(shape$root), runtime) else roots
}

# The atoms' images in samples of the average shape, with these `roots`.
average_images <- function(shape, roots, runtime) {
  cpp_mapped_points(colouring_factors(shape, roots, runtime), matrix(shape$average), runtime)
}

# Maps to the common covariance: by whitening or, with preconditioning, by Gaussian transport.
tangent_standardizers <- function(shape, moments, runtime) {
  if (!shape$precondition) {
    return(standardizers(moments, shape$root))
  }
  maps <- cpp_gaussian_maps(moments$covariance, crossprod(shape$root), runtime)
  list(mean = moments$mean, matrix = maps)
}

# How rows are moved before they are transported. With preconditioning they are only centred.
transported_as <- function(shape, moments) {
  if (shape$precondition) centrers(moments) else standardizers(moments, shape$root)
}

# The `maps` to such rows, in the shape's units.
in_shape_units <- function(shape, maps, moments, runtime) {
  if (shape_has_own_units(shape) == shape$precondition) {
    return(maps)
  }
  if (shape$precondition) {
    return(cpp_mapped_points(tangent_standardizers(shape, moments, runtime)$matrix, maps, runtime))
  }
  white <- pseudo_solve(shape$root, matrix(maps, nrow(shape$root)))
  cpp_mapped_points(moments$root, matrix(white, nrow(maps)), runtime)
}

# How many pooled rows there are for each atom. With more than one, atoms move to the means of those
# that they receive. Beyond a `few` variables that would only draw them towards the centre.
pooled_rounds <- function(shape, d, few = 5) {
  if (d <= few && shape$precondition && shape_has_own_units(shape)) 20 else 1
}

# Draws from a kernel density estimate of the pool's standardized rows, an atom in each row. If they
# are then moved, a `trace` of each stays, since on discrete data images coincide.
draw_atoms <- function(shape, survey, runtime, trace = 0.05) {
  d <- nrow(shape$root)
  moved <- pooled_rounds(shape, d) > 1
  owners <- unique(survey$owner)
  moments <- take_bundle(survey$moments, owners)
  standard <- if (moved) {
    tangent_standardizers(shape, moments, runtime)
  } else {
    standardizers(moments, shape$root)
  }
  rows <- survey$pool
  members <- split(seq_along(survey$owner), match(survey$owner, owners))
  for (j in seq_along(owners)) {
    rows[members[[j]], ] <- standardize(rows[members[[j]], , drop = FALSE], standard, j)
  }
  # Silverman's rule.
  bandwidth <- (4 / ((d + 2) * sum(survey$moments$n[survey$included])))^(1 / (d + 4))
  noise <- t(shape$root %*% matrix(stats::rnorm(d * shape$m), d))
  atoms <- rows[seq_len(shape$m), , drop = FALSE] + bandwidth * noise
  if (!moved) {
    return(atoms)
  }
  images <- t(matrix(cpp_transport_maps(list(rows), as_they_are(d, 1), t(atoms), runtime), d))
  images + trace * (atoms - images)
}

# The `maps`, with a column for each sample: the images of the atoms, one after another. Also which
# samples a pre-test `skipped`, if any.
tangent_maps <- function(shape, samples, moments, draws, runtime) {
  standard <- transported_as(shape, moments)
  if (shape$tangents > 1) {
    return(list(maps = local_maps(shape, samples, moments, standard, runtime)))
  }
  skipped <- passes_pretest(shape, samples, standard, draws, runtime)
  if (!any(skipped)) {
    maps <- queued_maps(shape, samples, standard, runtime) %||%
      estimated_maps(shape, samples, standard, draws, runtime)
    return(list(maps = maps))
  }
  maps <- matrix(shape$default_map, length(shape$atoms), length(samples))
  if (!all(skipped)) {
    maps[, !skipped] <- estimated_maps(
      shape, samples[!skipped], take_bundle(standard, !skipped),
      take_bundle(draws, !skipped), runtime
    )
  }
  list(maps = maps, skipped = skipped)
}

estimated_maps <- function(shape, samples, standard, draws, runtime) {
  switch(shape$estimator,
    transport = cpp_transport_maps(samples, standard, shape$atoms, runtime),
    permutation = permutation_maps(shape, samples, standard, draws, runtime)
  )
}

# Tickets for the same, or NULL. Maps can be left to a queue only if they are the features as they
# stand: in the shape's units, and with no average to subtract yet.
queued_maps <- function(shape, samples, standard, runtime) {
  final <- shape_has_own_units(shape) == shape$precondition && is.null(shape$average)
  if (!is.null(runtime$deferred) && shape$estimator == "transport" && final) {
    tickets <- cpp_queue_transport_maps(runtime$deferred, samples, standard, shape$atoms, runtime)
    structure(tickets, class = "hybridwass_tickets")
  }
}

permutation_maps <- function(shape, samples, standard, draws, runtime) {
  total <- 0
  for (round in seq_len(shape$repeats)) {
    own <- draws[(round - 1) * shape$m + seq_len(shape$m), , drop = FALSE]
    total <- total + cpp_permutation_maps(
      draw_rows(samples, own, distinct = TRUE, runtime),
      standard, shape$atoms, shape$neighbors, runtime
    )
  }
  total / shape$repeats
}

# The transport map of the members' pooled, standardized rows. The pool is subsampled to enough
# rows to fix each image to a fourteenth of its cell's spread.
pooled_map <- function(shape, survey, members, runtime, rows_per_atom = 200) {
  d <- nrow(shape$root)
  standard <- tangent_standardizers(shape, survey$moments, runtime)
  pool <- pool_rows(survey, members, standard, rows_per_atom * shape$m)
  matrix(cpp_transport_maps(list(pool), as_they_are(d, 1), shape$atoms, runtime), d)
}

# The standardized rows of the `members`, as one sample. Past `most` rows, each
# member is subsampled in proportion.
pool_rows <- function(survey, members, standard, most) {
  n <- survey$moments$n[members]
  bundle <- list(
    kept = ceiling(n * min(1, most / sum(n))), standard = take_bundle(standard, members)
  )
  pooled <- t(survey$pass(members, thin_batch, bundle))
  rows <- pooled[, -1, drop = FALSE]
  # The whole pool has mean zero, and subsampling must not shift it.
  drift <- colSums(rows * pooled[, 1]) / sum(n)
  structure(rows - rep(drift, each = nrow(rows)), mass = pooled[, 1])
}

# A column for each row that is kept: its mass, and then its standardized values.
thin_batch <- function(samples, bundle, runtime, shared) {
  do.call(cbind, lapply(seq_along(samples), function(j) {
    rows <- thin_rows(samples[[j]], bundle$kept[j], runtime)
    unname(t(cbind(row_shares(rows) * nrow(samples[[j]]), standardize(rows, bundle$standard, j))))
  }))
}

# A sample's first m draws pick its subsample, and its last 2m break ties.
passes_pretest <- function(shape, samples, standard, draws, runtime) {
  if (is.null(shape$pretest)) {
    return(FALSE)
  }
  need_package("rlemon", "for the pre-test")
  subsamples <- draw_rows(samples, draws[seq_len(shape$m), , drop = FALSE], TRUE, runtime)
  vapply(seq_along(samples), function(j) {
    runtime$report((j - 1) / length(samples))
    rows <- standardize(subsamples[[j]], standard, j)
    shuffle <- order(utils::tail(draws[, j], 2 * shape$m))
    cross_matches(rows, t(shape$atoms), shuffle)$p_value > shape$pretest
  }, TRUE)
}

# Returns the marginal shape that is the `sorter`, and a column of `centers` under it and of
# `atoms` for each group. A coarse `grid` is enough to sort by.
fit_local_tangents <- function(shape, survey, variables, runtime, grid = 50L, trace = 1e-6) {
  included <- survey$included
  check_k(shape$tangents, length(included), "tangents")
  # Samples are sorted by their shapes alone, whatever their spreads.
  units <- if (shape$units == "data") "common" else shape$units
  sorter <- shape_fit(new_shape("marginal", units = units, grid = grid), survey, variables, runtime)
  moments <- take_bundle(survey$moments, included)
  features <- survey$pass(included, sorting_features, moments, sorter)
  found <- run_kmeans(plain_blocks(features), shape$tangents, kmeans_options(), runtime)
  if (found$clusters < shape$tangents) {
    fail_too_few(shape$tangents, found$clusters, "differently shaped ", "tangents")
  }
  atoms <- lapply(split(included, found$cluster), function(members) {
    images <- pooled_map(shape, survey, members, runtime)
    # On discrete data images coincide. A trace of each atom keeps them apart, in order.
    images + trace * (shape$atoms - images)
  })
  list(
    sorter = sorter, centers = found$centers[[1]],
    atoms = matrix(unlist(atoms), ncol = shape$tangents)
  )
}

# A task that gives each sample's features under the `sorter`.
sorting_features <- function(samples, moments, runtime, sorter) {
  shape_features(sorter, samples, moments, NULL, runtime)$values[[1]]
}

are_sound_tangents <- function(local, shape, d) {
  shape_is_sound(local$sorter, d) &&
    is_stored_matrix(local$centers, shape_layout(local$sorter, d)[[1]]$width, shape$tangents) &&
    is_stored_matrix(local$atoms, d * shape$m, shape$tangents)
}

# As estimated_maps(), from the atoms of each sample's nearest group.
local_maps <- function(shape, samples, moments, standard, runtime) {
  local <- shape$local
  features <- sorting_features(samples, moments, runtime, local$sorter)
  distances <- cpp_cross_distances(plain_blocks(features), plain_blocks(local$centers), runtime)
  groups <- max.col(-distances, "first")
  maps <- matrix(0, nrow(local$atoms), length(samples))
  for (group in unique(groups)) {
    own <- groups == group
    atoms <- matrix(local$atoms[, group], ncol = shape$m)
    maps[, own] <- cpp_transport_maps(samples[own], take_bundle(standard, own), atoms, runtime)
  }
  maps
}
