# k-means where Bures distances are costly, or row counts would mislead it: the search is among
# Euclidean points, and the finish is exact.

# Coordinates guide the search if their sums of squares are right to this share, both over all
# samples and within the clusters. For nearly singular covariances they are not.
tolerated_error <- 0.02

# A function of k, the options and any fit `before` at a smaller k, which gives what run_kmeans()
# does.
block_searcher <- function(blocks, runtime) {
  function(k, options, before = NULL) run_kmeans(blocks, k, options, runtime, before$centers)
}

# The same for a transform, and any debiased `points`. Under some `least_work`, in one distance and
# in all, the exact search is quick enough.
kmeans_searcher <- function(x, runtime, points = NULL, least_work = c(one = 1000, all = 2e6)) {
  blocks <- blocks_of(x)
  exact <- block_searcher(blocks, runtime)
  if (!is.null(points)) {
    return(function(k, options) {
      rough <- run_kmeans(plain_blocks(points), k, options, runtime)
      if (rough$clusters < k) exact(k, options) else finish_search(x, rough, options, runtime)
    })
  }
  if (any(bures_work(blocks) * c(1, length(x)) < least_work)) {
    return(exact)
  }
  flat <- flat_view(x, runtime)
  if (!are_faithful(flat$points, blocks, runtime, tolerated_error)) {
    return(exact)
  }
  function(k, options, before = NULL) {
    options$draws <- kmeans_draws(options$starts, k)
    found <- search_flat(flat, blocks, k, options, runtime, before)
    if (is.null(found)) exact(k, options, before) else found
  }
}

# For many searches, which make coordinates worth finding even for a few samples.
repeated_searcher <- function(x, runtime, points = NULL) {
  kmeans_searcher(x, runtime, points, c(one = 1000, all = 0))
}

# The fixed point that Lloyd's algorithm reaches from the barycenters of some `rough` clusters.
finish_search <- function(x, rough, options, runtime) {
  members <- split(seq_len(length(x)), factor(rough$cluster, seq_len(rough$clusters)))
  options$starts <- 1L
  centers <- values_of(barycenters(x, members, runtime))
  found <- run_kmeans(blocks_of(x), rough$clusters, options, runtime, centers)
  found$iterations <- found$iterations + rough$iterations - 1L
  found
}

# A tangent space, with `points` with the same distances. Any central triple
# will do, and the mean of the roots takes no iteration.
flat_view <- function(x, runtime) {
  means <- lapply(values_of(x), function(values) cbind(rowMeans(values)))
  center <- derived_transform(x, means, "center", 1, runtime)
  tangent <- fit_tangent_space(x, runtime, center)
  c(tangent, list(points = narrowed(tangent$vectors, runtime)))
}

# The exact fixed point from the best clusters of the points. It is NULL if their sum of squares
# was off, or is no better than that `before`. Starts are cheap here, so there are `more` times as
# many.
search_flat <- function(flat, blocks, k, options, runtime, before, more = 3) {
  wider <- options
  wider$starts <- as.integer(more * options$starts)
  seed <- floor(options$draws[1] * .Machine$integer.max)
  extra <- with_own_seed(kmeans_draws(wider$starts - options$starts, k), seed)
  wider$draws <- c(options$draws, extra)
  given <- if (!is.null(before)) list(cluster_means(flat$points, before$cluster))
  rough <- run_kmeans(plain_blocks(flat$points), k, wider, runtime, given)
  if (rough$clusters < k) {
    return(NULL)
  }
  centers <- coordinate_values(cluster_means(flat$vectors, rough$cluster), flat$center, runtime)
  options$starts <- 1L
  found <- run_kmeans(blocks, k, options, runtime, centers)
  found$iterations <- found$iterations + rough$iterations - 1L
  sums <- c(sum(found$squared_distance), sum(rough$squared_distance))
  lower <- is.null(before) || sums[1] <= sum(before$squared_distance)
  if (lower && abs(diff(sums)) <= tolerated_error * sums[1]) found
}

# A column for each cluster but the trimmed.
cluster_means <- function(points, cluster) {
  means <- lapply(seq_len(max(cluster)), function(k) rowMeans(points[, cluster == k, drop = FALSE]))
  do.call(cbind, means)
}
