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
  blocks <- blocks_of(center)
  owner <- coordinate_blocks(center)
  values <- lapply(seq_along(blocks), function(b) {
    step <- if (blocks[[b]]$weight > 0) 1 / sqrt(blocks[[b]]$weight) else 0
    values <- as.vector(blocks[[b]]$values) + step * coordinates[owner == b, , drop = FALSE]
    if (blocks[[b]]$geometry == "bures") roots_of_factors(values, runtime)$root else values
  })
  derived_transform(center, values, names, rep(row_counts(center), length(names)), runtime)
}

# The block that each stacked coordinate belongs to.
coordinate_blocks <- function(x) {
  rep(seq_along(values_of(x)), vapply(values_of(x), nrow, 1L))
}
