# Gram matrices: the inner products of all pairs of samples. The cost of work on them does not
# depend on how many numbers a triple has.

# Vectors, a column each, with the same inner products and no more coordinates than there are
# vectors, by pivoted Cholesky. More than `most` are left as they are, since the work is cubic.
narrowed <- function(vectors, runtime, most = 1000) {
  if (nrow(vectors) <= ncol(vectors) || ncol(vectors) > most) {
    return(vectors)
  }
  size <- max(abs(vectors))
  if (size == 0) {
    return(vectors[1, , drop = FALSE])
  }
  # It warns that the matrix is singular, as that of centred vectors always is.
  factor <- suppressWarnings(chol(gram_of(vectors / size, runtime), pivot = TRUE))
  size * factor[seq_len(attr(factor, "rank")), order(attr(factor, "pivot")), drop = FALSE]
}

gram_of <- function(vectors, runtime) cpp_product(vectors, TRUE, vectors, runtime)

# For each component, the centred Gram matrix that gives its distances. Where Bures distances
# would take over some tenths of a second, the coordinates stand in for them if they can.
component_grams <- function(x, runtime, quick = 4e9) {
  coordinates <- vectors_by(fit_tangent_space(x, runtime), "component")
  lapply(stats::setNames(nm = components), function(component) {
    own <- coordinates[[component]]
    blocks <- blocks_of(x, component)
    work <- length(x)^2 * bures_work(blocks)
    if (work == 0 || (work > quick && are_faithful(own, blocks, runtime))) {
      return(gram_of(own - rowMeans(own), runtime))
    }
    double_centred(distance_matrix(blocks, runtime)^2)
  })
}

# Gower's double centring: the centred Gram matrix of points at these `squared` distances.
double_centred <- function(squared) {
  means <- colMeans(squared)
  (outer(means, means, "+") - squared - mean(means)) / 2
}

# In proportion to the cost of one distance's Bures terms.
bures_work <- function(blocks) {
  curved <- Filter(function(block) block$geometry == "bures" && block$weight > 0, blocks)
  sum(vapply(curved, function(block) nrow(block$values)^1.5, 1))
}

# Whether the `vectors` give the blocks' squared distances to within `error`, on average, from a
# few samples to all.
are_faithful <- function(vectors, blocks, runtime, error = 0.005, probes = 4) {
  chosen <- thinned(ncol(vectors), probes)
  exact <- sum(cpp_cross_distances(blocks, take_blocks(blocks, chosen), runtime)^2)
  sum(vapply(chosen, function(j) sum((vectors - vectors[, j])^2), 1)) <= (1 + error) * exact
}
