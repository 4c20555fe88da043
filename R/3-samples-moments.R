# The means and covariances of samples, and linear maps that change them.

# Each element has a column, or an entry, for each sample.
sample_moments <- function(samples, runtime, moments = cpp_moments(samples, runtime)) {
  n <- as.double(sample_sizes(samples))
  weighted <- lengths(lapply(unname(samples), attr, "mass")) > 0
  effective <- replace(n, weighted, vapply(unclass(samples)[weighted], effective_size, 1))
  c(
    moments, cpp_roots(moments$covariance, runtime),
    list(n = n, effective = effective, weighted = weighted)
  )
}

# A sample's record adds to its moments how far its `bulk` and its `farthest` row lie out, that
# `extreme` value, its `lowest` and `highest` values, and the `inflation` of its sampling variance
# by autocorrelation. A table of counts has no order, and so none.
sample_records <- function(samples, runtime) {
  records <- sample_moments(samples, runtime, cpp_records(samples, runtime))
  serial <- which(records$inflation > 1)
  records$inflation[serial[vapply(unclass(samples)[serial], has_counts, TRUE)]] <- 1
  records
}

# The `root` and `inverse_root` of one covariance.
matrix_roots <- function(covariance, runtime) {
  roots <- cpp_roots(matrix(covariance), runtime)
  lapply(roots[c("root", "inverse_root")], matrix, nrow(covariance))
}

# For each sample, the map x -> root Sigma^(-1/2) (x - mean).
standardizers <- function(moments, root) {
  d <- nrow(root)
  list(
    mean = moments$mean,
    matrix = matrix(root %*% matrix(moments$inverse_root, d), d * d)
  )
}

# Standardizers that change nothing.
as_they_are <- function(d, count) {
  list(mean = matrix(0, d, count), matrix = matrix(diag(d), d * d, count))
}

# Standardizers that only subtract the means.
centrers <- function(moments) {
  replace(as_they_are(nrow(moments$mean), ncol(moments$mean)), "mean", list(moments$mean))
}

# The rows of the jth sample, standardized.
standardize <- function(rows, standardizers, j) {
  d <- ncol(rows)
  centred <- rows - rep(standardizers$mean[, j], each = nrow(rows))
  tcrossprod(centred, matrix(standardizers$matrix[, j], d))
}

# Stretches and moves the points, as little as it can, to the triple's mean and covariance.
match_moments <- function(points, triple, runtime) {
  moments <- cpp_moments(list(points), runtime)
  stretch <- cpp_gaussian_maps(moments$covariance, triple$covariance, runtime)
  points <- standardize(points, list(mean = moments$mean, matrix = stretch), 1)
  colnames(points) <- names(triple$mean)
  points + rep(triple$mean, each = nrow(points))
}
