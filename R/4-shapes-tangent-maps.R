# The atoms of the tangent shape, common or local, and the maps from them to samples.

# Maps to the common covariance: by whitening or, with preconditioning, by Gaussian transport.
tangent_standardizers <- function(shape, moments, runtime) {
  if (!shape$precondition) {
    return(standardizers(moments, shape$root))
  }
  maps <- cpp_gaussian_maps(moments$covariance, crossprod(shape$root), runtime)
  list(mean = moments$mean, matrix = maps)
}

# Draws from a kernel density estimate of the pool's standardized rows, an atom in each row.
draw_atoms <- function(shape, survey, runtime) {
  d <- nrow(shape$root)
  owners <- unique(survey$owner)
  standard <- tangent_standardizers(shape, take_bundle(survey$moments, owners), runtime)
  rows <- survey$pool
  for (j in seq_along(owners)) {
    own <- survey$owner == owners[j]
    rows[own, ] <- standardize(rows[own, , drop = FALSE], standard, j)
  }
  # Silverman's rule.
  bandwidth <- (4 / ((d + 2) * sum(survey$moments$n[survey$included])))^(1 / (d + 4))
  rows + bandwidth * t(shape$root %*% matrix(stats::rnorm(length(rows)), d))
}

# A column for each sample: the images of the atoms, one after another.
tangent_maps <- function(shape, samples, standard, draws, runtime) {
  switch(shape$estimator,
    transport = transport_maps(shape, samples, standard, shape$atoms, runtime),
    permutation = permutation_maps(shape, samples, standard, draws, runtime)
  )
}

# Tickets for the same, if they can be left to a queue, and otherwise NULL.
queued_maps <- function(shape, samples, standard, runtime) {
  if (!is.null(runtime$deferred) && shape$estimator == "transport" && !shape$precondition) {
    tickets <- cpp_queue_transport_maps(runtime$deferred, samples, standard, shape$atoms, runtime)
    structure(tickets, class = "hybridwass_tickets")
  }
}

transport_maps <- function(shape, samples, standard, atoms, runtime) {
  if (!shape$precondition) {
    return(cpp_transport_maps(samples, standard, atoms, runtime))
  }
  d <- nrow(atoms)
  centring <- list(mean = standard$mean, matrix = as_they_are(d, length(samples))$matrix)
  maps <- cpp_transport_maps(samples, centring, atoms, runtime)
  for (j in seq_along(samples)) {
    maps[, j] <- matrix(standard$matrix[, j], d) %*% matrix(maps[, j], d)
  }
  maps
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
fit_local_tangents <- function(shape, survey, variables, runtime, grid = 50, trace = 1e-6) {
  included <- survey$included
  check_k(shape$tangents, length(included), "tangents")
  sorter <- shape_fit(shape_marginal(shape$units, grid = grid), survey, variables, runtime)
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

# As tangent_maps(), from the atoms of each sample's nearest group.
local_maps <- function(shape, samples, moments, standard, runtime) {
  local <- shape$local
  features <- sorting_features(samples, moments, runtime, local$sorter)
  distances <- cpp_cross_distances(plain_blocks(features), plain_blocks(local$centers), runtime)
  groups <- max.col(-distances, "first")
  maps <- matrix(0, nrow(local$atoms), length(samples))
  for (group in unique(groups)) {
    own <- groups == group
    atoms <- matrix(local$atoms[, group], ncol = shape$m)
    maps[, own] <- transport_maps(shape, samples[own], take_bundle(standard, own), atoms, runtime)
  }
  maps
}
