# The units of the shapes that standardize their samples.
#
# Such a shape keeps the `root` of the common covariance, and its `units`:
#
#   "data"      A sample's features are in its own units, less those that it would have if it had
#               the `average` shape. They are zero in a location-scale family, and no third sample
#               can inflate them.
#   "standard"  Features are those of the standardized sample, with the identity as common
#   covariance. "common"    The same, with the samples' barycenter as common covariance.

# The root of the covariance that standardized samples share.
common_root <- function(units, survey, d, runtime) {
  if (units == "standard") {
    return(diag(d))
  }
  matrix(trimmed_root(take_bundle(survey$moments$root, survey$included), survey$trim, runtime), d)
}

# The shape with its `root`, and the share of samples to `trim` from its average.
with_common_root <- function(shape, survey, d, runtime) {
  shape$root <- common_root(shape$units, survey, d, runtime)
  shape$trim <- survey$trim
  shape
}

# Each sample's share in the average shape. As for the common covariance, the `included` samples
# whose `roots` are farthest from it are trimmed.
average_shares <- function(shape, roots, included, runtime) {
  trimmed <- trimmed_count(shape$trim, length(included))
  if (trimmed > 0) {
    gaps <- cpp_cross_distances(root_blocks(roots), root_blocks(matrix(shape$root)), runtime)
    included <- utils::head(included[order(gaps[included])], -trimmed)
  }
  tabulate(included, ncol(roots)) / length(included)
}

# The mean of the columns of `values`, under these `shares`.
mean_column <- function(values, shares, runtime) {
  drop(cpp_product(values, FALSE, cbind(shares), runtime))
}

# The least-squares solution of least norm. Singular values under the `tolerance` times the largest
# are those that the root of a covariance takes as zero.
pseudo_solve <- function(a, b, tolerance = sqrt(negligible_variance)) {
  parts <- svd(a)
  used <- parts$d > tolerance * parts$d[1]
  parts$v[, used, drop = FALSE] %*% (crossprod(parts$u[, used, drop = FALSE], b) / parts$d[used])
}
