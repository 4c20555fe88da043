# How well clusters are separated: each sample's silhouette, and whether there are clusters at all.
# Neither holds an N x N matrix.

# Mean distances are taken over so many samples, which fixes them to a few per cent.
most_silhouette_anchors <- 1000

# `clusters` has a column of cluster numbers for each clustering of the samples in the `blocks`, and
# so has the result.
silhouette_widths <- function(blocks, clusters, runtime, at_once = 2000) {
  # However small a cluster is, two of its members are among the anchors.
  firsts <- lapply(asplit(clusters, 2), function(cluster) {
    lapply(split(seq_along(cluster), cluster), utils::head, 2)
  })
  anchors <- union(thinned(nrow(clusters), most_silhouette_anchors), unlist(firsts))
  targets <- take_blocks(blocks, anchors)
  widths <- array(NA_real_, dim(clusters), dimnames(clusters))
  divided <- which(apply(clusters, 2, max) > 1)
  for (chunk in in_chunks(nrow(clusters), at_once)) {
    distances <- if (identical(anchors, chunk)) {
      distance_matrix(blocks, runtime)
    } else {
      cpp_cross_distances(targets, take_blocks(blocks, chunk), runtime)
    }
    for (j in divided) {
      widths[chunk, j] <- widths_among(
        distances, clusters[anchors, j], clusters[chunk, j], chunk %in% anchors
      )
    }
  }
  widths
}

# `distances` has a row for each anchor, and a column for each sample.
widths_among <- function(distances, anchor_cluster, cluster, is_anchor) {
  sums <- rowsum(distances, anchor_cluster)
  sums <- sums[rownames(sums) != "0", , drop = FALSE]
  sizes <- tabulate(anchor_cluster)
  own <- cbind(pmax(cluster, 1), seq_along(cluster))
  peers <- sizes[own[, 1]] - is_anchor
  within <- sums[own] / peers
  means <- t(replace(sums / sizes, own, Inf))
  nearest <- means[cbind(seq_along(cluster), max.col(-means, "first"))]
  widths <- ifelse(peers == 0 | within == nearest, 0, (nearest - within) / pmax(nearest, within))
  replace(widths, cluster == 0, NA)
}

# Samples and random data are compared at up to this many clusters, or at more if more are asked
# for.
usual_clusters <- 10

# The share of sets of uniform random data (`clouds`) that look as clustered as the samples, or NA
# for under four samples. The sets have exactly the samples' variances along their leading axes. So
# many `clouds` make 0.005 the least p-value, and the other two bounds keep it quick.
cloud_p_value <- function(x, runtime, most_clusters = 0, noisy = FALSE, clouds = 199,
                          most_samples = 200, most_axes = 10) {
  if (length(x) < 4) {
    return(NA_real_)
  }
  x <- x[thinned(length(x), most_samples)]
  vectors <- fit_tangent_space(x, runtime)$vectors
  vectors <- (vectors - rowMeans(vectors)) / max(abs(vectors), .Machine$double.xmin)
  if (noisy) vectors <- without_size(vectors, observation_counts(x) / inflations_of(x))
  axes <- eigen(gram_of(vectors, runtime), symmetric = TRUE)
  used <- seq_len(min(most_axes, length(x) - 1))
  stretch <- diag(sqrt(pmax(axes$values[used], 0)), length(used))
  fits <- with_own_seed(replicate(clouds, {
    uniform <- scale(matrix(stats::runif(length(x) * length(used)), length(x)), scale = FALSE)
    ward_losses(qr.Q(qr(uniform)) %*% stretch, most_clusters)
  }))
  observed <- ward_losses(axes$vectors[, used, drop = FALSE] %*% stretch, most_clusters)
  fits <- cbind(observed, rbind(fits))
  # Each cloud is judged at the k where it stands out most.
  scores <- (rowMeans(fits) - fits) / pmax(apply(fits, 1, stats::sd), .Machine$double.eps)
  scores <- apply(scores, 2, max)
  mean(scores >= scores[1])
}

# Where noise dominates, small samples lie to one side and far out. This shortens the longer half of
# the columns of `vectors` to the median length. If the sizes differ, it takes out their drift and
# gives all one length, since noise does not fall with the rows at any one rate.
without_size <- function(vectors, n) {
  uneven <- max(n) > 2 * min(n)
  if (uneven) vectors <- t(stats::lm.wfit(cbind(1, n^-0.5), t(vectors), n)$residuals)
  lengths <- sqrt(colSums(vectors^2))
  factors <- replace(stats::median(lengths) / lengths, lengths == 0, 1)
  vectors <- vectors * rep(if (uneven) factors else pmin(factors, 1), each = nrow(vectors))
  vectors - rowMeans(vectors)
}

# The log of the sum of squares within 2, 3, ... of Ward's clusters, of two points on average.
ward_losses <- function(points, most_clusters) {
  within <- ward_sums(stats::dist(points))
  most <- min(nrow(points) %/% 2, max(most_clusters, usual_clusters))
  log(pmax(within[seq(2, most)], .Machine$double.xmin))
}

# The sum of squares within 1, 2, ... of Ward's clusters.
ward_sums <- function(distances) rev(cumsum(stats::hclust(distances, "ward.D2")$height^2)) / 2
