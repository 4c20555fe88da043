# Triples as vectors in the tangent space at a center.
#
# A vector's length is the triple's distance from the center. Between two triples, the
# distance is exact for Euclidean blocks and an upper bound for Bures blocks.

# A matrix for each block, with a column for each triple.
to_coordinates <- function(x, center, runtime) {
  Map(function(block, origin) {
    values <- block$values
    if (block$geometry == "bures") values <- cpp_turned_roots(values, origin, runtime)
    sqrt(block$weight) * (values - as.vector(origin))
  }, blocks_of(x), values_of(center))
}

# The inverse, from the blocks' matrices stacked in one.
from_coordinates <- function(coordinates, center, names, runtime) {
  values <- coordinate_values(coordinates, center, runtime)
  derived_transform(center, values, names, rep(row_counts(center), length(names)), runtime)
}

coordinate_values <- function(coordinates, center, runtime) {
  blocks <- blocks_of(center)
  owner <- coordinate_blocks(center)
  lapply(seq_along(blocks), function(b) {
    step <- if (blocks[[b]]$weight > 0) 1 / sqrt(blocks[[b]]$weight) else 0
    values <- as.vector(blocks[[b]]$values) + step * coordinates[owner == b, , drop = FALSE]
    if (blocks[[b]]$geometry == "bures") roots_of_factors(values, runtime)$root else values
  })
}

# The block that each stacked coordinate belongs to.
coordinate_blocks <- function(x) {
  rep(seq_along(values_of(x)), vapply(values_of(x), nrow, 1L))
}

# A matrix for each component, with a column for each triple, about their barycenter.
component_coordinates <- function(x, runtime) {
  coordinates <- to_coordinates(x, barycenter_of_all(x, runtime), runtime)
  lapply(stats::setNames(nm = components), function(component) {
    parts <- coordinates[block_components(x) == component]
    if (length(parts) > 0) do.call(rbind, parts) else matrix(0, 1, length(x))
  })
}

# The blocks' values for triples whose stacked coordinates are change(those of `x`). A component
# of no weight in the distance is still part of a distribution.
moved_values <- function(x, change, runtime) {
  even <- hybrid_transform(x, component_weights = c(1, 1, 1))
  center <- barycenter_of_all(even, runtime)
  coordinate_values(change(do.call(rbind, to_coordinates(even, center, runtime))), center, runtime)
}
