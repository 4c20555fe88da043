# Local tangents: groups of samples with atoms of their own.

# Returns the marginal shape that is the `sorter`, and a column of `centers` under it
# and of `atoms` for each group.
fit_local_tangents <- function(shape, survey, variables, runtime) {
  heard <- survey$heard
  check_k(shape$tangents, length(heard), "tangents")
  sorter <- shape_fit(shape_marginal(shape$units, grid = 50), survey, variables, runtime)
  moments <- take_columns(survey$moments, heard)
  features <- over_samples(survey$samples[heard], sorting_features, moments, runtime, sorter)
  found <- run_kmeans(plain_blocks(features), shape$tangents, kmeans_options(10, 100), runtime)
  if (found$clusters < shape$tangents) {
    fail_too_few(shape$tangents, found$clusters, "differently shaped ", "tangents")
  }
  atoms <- lapply(split(heard, found$cluster), function(members) {
    images <- pooled_map(shape, survey, members, runtime)
    # On discrete data images coincide. A trace of each atom keeps them apart, in order.
    images + 1e-6 * (shape$atoms - images)
  })
  list(
    sorter = sorter, centers = found$centers[[1]],
    atoms = matrix(unlist(atoms), ncol = shape$tangents)
  )
}

sorting_features <- function(samples, moments, runtime, sorter) {
  shape_features(sorter, samples, moments, NULL, runtime)$values[[1]]
}

plain_blocks <- function(values) {
  list(list(geometry = "euclidean", weight = 1, values = values))
}

are_sound_tangents <- function(local, shape, d) {
  shape_is_sound(local$sorter, d) &&
    is_stored_matrix(local$centers, shape_layout(local$sorter, d)[[1]]$width, shape$tangents) &&
    is_stored_matrix(local$atoms, d * shape$m, shape$tangents)
}

local_maps <- function(shape, samples, moments, standard, runtime) {
  local <- shape$local
  features <- sorting_features(samples, moments, runtime, local$sorter)
  distances <- cpp_cross_distances(plain_blocks(features), plain_blocks(local$centers), runtime)
  groups <- max.col(-distances, "first")
  maps <- matrix(0, nrow(local$atoms), length(samples))
  for (group in unique(groups)) {
    own <- groups == group
    atoms <- matrix(local$atoms[, group], ncol = shape$m)
    maps[, own] <- transport_maps(shape, samples[own], take_columns(standard, own), atoms, runtime)
  }
  maps
}
