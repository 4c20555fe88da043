# Silhouette widths that never hold an N x N matrix.

most_silhouette_landmarks <- 1000

# `clusters` has a column of cluster numbers for each clustering of `x`, and so has
# the result.
silhouette_widths <- function(x, clusters, runtime) {
  # However small a cluster is, two of its members are among the landmarks.
  firsts <- lapply(asplit(clusters, 2), function(cluster) {
    lapply(split(seq_along(cluster), cluster), utils::head, 2)
  })
  landmarks <- union(thinned(length(x), most_silhouette_landmarks), unlist(firsts))
  targets <- x[landmarks]
  widths <- array(NA_real_, dim(clusters), dimnames(clusters))
  divided <- which(apply(clusters, 2, max) > 1)
  for (chunk in in_chunks(length(x), 2000)) {
    distances <- cross_distances(targets, x[chunk], runtime)
    for (j in divided) {
      widths[chunk, j] <- widths_among(
        distances, clusters[landmarks, j], clusters[chunk, j], chunk %in% landmarks
      )
    }
  }
  widths
}

# `distances` has a row for each landmark, and a column for each sample.
widths_among <- function(distances, landmark_cluster, cluster, is_landmark) {
  sums <- rowsum(distances, landmark_cluster)
  sums <- sums[rownames(sums) != "0", , drop = FALSE]
  sizes <- tabulate(landmark_cluster)
  own <- cbind(pmax(cluster, 1), seq_along(cluster))
  peers <- sizes[own[, 1]] - is_landmark
  within <- sums[own] / peers
  means <- t(replace(sums / sizes, own, Inf))
  nearest <- means[cbind(seq_along(cluster), max.col(-means, "first"))]
  widths <- ifelse(peers == 0 | within == nearest, 0, (nearest - within) / pmax(nearest, within))
  replace(widths, cluster == 0, NA)
}
