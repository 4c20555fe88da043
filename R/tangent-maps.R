# The atoms of the tangent shape, and the maps from them to samples.

tangent_standardizers <- function(shape, moments, runtime) {
  if (!shape$precondition) {
    return(standardizers(moments, shape$root))
  }
  maps <- cpp_gaussian_maps(moments$covariance, crossprod(shape$root), runtime)
  list(mean = moments$mean, matrix = maps)
}

draw_atoms <- function(shape, survey, runtime) {
  d <- nrow(shape$root)
  owners <- unique(survey$owner)
  standard <- tangent_standardizers(shape, take_columns(survey$moments, owners), runtime)
  rows <- survey$pool
  for (j in seq_along(owners)) {
    own <- survey$owner == owners[j]
    rows[own, ] <- standardize(rows[own, , drop = FALSE], standard, j)
  }
  bandwidth <- (4 / ((d + 2) * sum(survey$moments$n[survey$heard])))^(1 / (d + 4))
  rows + bandwidth * t(shape$root %*% matrix(stats::rnorm(length(rows)), d))
}

tangent_maps <- function(shape, samples, standard, draws, runtime) {
  switch(shape$estimator,
    transport = transport_maps(shape, samples, standard, shape$atoms, runtime),
    permutation = permutation_maps(shape, samples, standard, draws, runtime)
  )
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

# The transport map of the members' pooled, standardized rows.
pooled_map <- function(shape, survey, members, runtime) {
  d <- nrow(shape$root)
  standard <- tangent_standardizers(shape, survey$moments, runtime)
  pool <- pool_rows(survey, members, standard, 200 * shape$m, runtime)
  matrix(cpp_transport_maps(list(pool), as_they_are(d, 1), shape$atoms, runtime), d)
}
