# Triples as vectors in the tangent space at a center.
#
# A vector's length is the triple's distance from the center. Between two triples, the
# distance is exact for Euclidean blocks and an upper bound for Bures blocks.

# The tangent space that is fitted to the triples of `x`. It has its `center`, their `vectors`, a
# column each, and the `block` and `component` that each coordinate belongs to.
fit_tangent_space <- function(x, runtime, center = barycenter_of_all(x, runtime)) {
  block <- coordinate_blocks(center)
  list(
    center = center, vectors = to_coordinates(x, center, runtime), block = block,
    component = factor(block_components(center)[block], components)
  )
}

# The space's vectors as a matrix for each `part`: "block" or "component". One that it lacks
# has a row of zeros.
vectors_by <- function(tangent, part) {
  vectors <- tangent$vectors
  lapply(split(seq_along(tangent$block), tangent[[part]]), function(own) {
    if (length(own) > 0) vectors[own, , drop = FALSE] else matrix(0, 1, ncol(vectors))
  })
}

# The vectors of any triples in the space at a `center`.
to_coordinates <- function(x, center, runtime) {
  do.call(rbind, Map(blocks_of(x), values_of(center), f = function(block, origin) {
    values <- block$values
    if (block$geometry == "bures") values <- cpp_turned_roots(values, origin, runtime)
    sqrt(block$weight) * (values - as.vector(origin))
  }))
}

# The inverse.
from_coordinates <- function(coordinates, center, names, runtime) {
  values <- coordinate_values(coordinates, center, runtime)
  derived_transform(center, values, names, rep(row_counts(center), length(names)), runtime)
}

coordinate_values <- function(coordinates, center, runtime) {
  blocks <- blocks_of(center)
  owner <- coordinate_blocks(center)
  values <- lapply(seq_along(blocks), function(b) {
    step <- if (blocks[[b]]$weight > 0) 1 / sqrt(blocks[[b]]$weight) else 0
    as.vector(blocks[[b]]$values) + step * coordinates[owner == b, , drop = FALSE]
  })
  values[-1] <- shape_repair(shape_of(center), values[-1])
  Map(values, blocks, f = function(values, block) {
    if (block$geometry == "bures") roots_of_factors(values, runtime)$root else values
  })
}

# The block that each stacked coordinate belongs to.
coordinate_blocks <- function(x) {
  rep(seq_along(values_of(x)), vapply(values_of(x), nrow, 1L))
}

# A component of no weight in the distance is still part of a distribution.
with_even_weights <- function(x) with_weights(x, check_component_weights(c(1, 1, 1)))

# The blocks' values for triples whose stacked coordinates are change(those of `x`).
moved_values <- function(x, change, runtime) {
  tangent <- fit_tangent_space(with_even_weights(x), runtime)
  coordinate_values(change(tangent$vectors), tangent$center, runtime)
}

# The squared distance between two triples, as variables by components.
contrast <- function(pair, runtime) {
  tangent <- fit_tangent_space(pair[2], runtime, center = pair[1])
  squares <- lapply(vectors_by(tangent, "block"), function(gaps) gaps[, 1]^2)
  scale <- rowSums(matrix(squares[[2]], dimension_of(pair)))
  parts <- cbind(location = squares[[1]], scale, shape = 0)
  rownames(parts) <- variable_labels(variables_in(pair))
  variable <- if (length(squares) == 3) blocks_of(pair)[[3]]$variable
  if (!is.null(variable)) {
    parts[, "shape"] <- rowsum(squares[[3]], variable)
  } else if (length(squares) > 2) {
    parts <- rbind(parts, "(all)" = c(0, 0, sum(unlist(squares[-(1:2)]))))
  }
  parts
}
