# Classical multidimensional scaling (MDS) that never holds an N x N matrix.

# Past this many samples, the map is fitted to this many and the rest are placed by their distances
# to those. That is landmark MDS, a Nystrom approximation.
most_anchors <- 400

# An axis with under this share of the first one's variance is rounding error.
negligible_axis <- 1e-12

# From the distances among the anchors: the `share` of variance on each axis,
# and a function to `place` rows of distances to the anchors.
fit_map <- function(distances, dims = 2) {
  unit <- max(distances, .Machine$double.xmin)
  squared <- (distances / unit)^2
  means <- colMeans(squared)
  inner <- double_centred(squared)
  axes <- eigen(inner, symmetric = TRUE)
  used <- which(axes$values[seq_len(dims)] > negligible_axis * axes$values[1])
  share <- double(dims)
  share[used] <- axes$values[used] / sum(abs(axes$values))
  projection <- matrix(0, nrow(inner), dims)
  for (axis in used) {
    projection[, axis] <- fix_sign(axes$vectors[, axis]) / sqrt(axes$values[axis])
  }
  place <- function(distances) {
    centred <- (distances / unit)^2 - rep(means, each = nrow(distances))
    -unit / 2 * centred %*% projection
  }
  list(share = share, place = place)
}

# An eigenvector's sign is arbitrary; this one is the same on any machine.
fix_sign <- function(vector) {
  vector * sign(vector[which.max(abs(vector))])
}

# The `points` of a transform or a dist, the `share` of each axis, and for a
# transform a function to `place` other triples.
map_samples <- function(x, dims = 2, at_once = 5000) {
  if (inherits(x, "dist")) {
    anchors <- thinned(attr(x, "Size"), most_anchors)
    distances <- dist_columns(x, anchors)
    map <- fit_map(distances[anchors, , drop = FALSE], dims)
    return(list(points = map$place(distances), share = map$share))
  }
  runtime <- new_runtime(task = "Mapping")
  anchors <- x[thinned(length(x), most_anchors)]
  among <- distance_matrix(blocks_of(anchors), runtime)
  map <- fit_map(among, dims)
  place <- function(triples) {
    do.call(rbind, lapply(in_chunks(length(triples), at_once), function(i) {
      map$place(cross_distances(triples[i], anchors, runtime))
    }))
  }
  points <- if (length(anchors) == length(x)) map$place(among) else place(x)
  list(points = points, share = map$share, place = place)
}

# The map, fitted without the samples that are set `aside`. One outlier would otherwise shrink
# all the clusters to a dot. Those that lie far outside are `pulled` in to its edge from their
# `true_points`.
map_without <- function(x, aside) {
  if (!is_transform(x) || !any(aside) || sum(!aside) <= 2) {
    return(map_samples(x))
  }
  map <- map_samples(x[!aside])
  half_width <- 1.4 * max(abs(map$points))
  points <- map$place(x)
  excess <- pmax(abs(points[, 1]), 4 / 3 * abs(points[, 2])) / half_width
  excess[!aside | !is.finite(excess)] <- 1
  map$true_points <- points
  map$points <- points / pmax(excess, 1)
  map$pulled <- excess > 1
  map
}
