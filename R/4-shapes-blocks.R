# Blocks: the numbers of many samples, a column each, as the core measures, averages and
# clusters them. A block's geometry, "euclidean" or "bures", fixes its distance and its average.

# `variable` says which one each feature belongs to, if features do. If the features, or those of
# each variable, sum to zero under some weights, those are the `tie`.
block_layout <- function(width, weight = 1, geometry = "euclidean", variable = NULL, tie = NULL) {
  list(width = width, weight = weight, geometry = geometry, variable = variable, tie = tie)
}

# A list of one block.
root_blocks <- function(roots) list(list(geometry = "bures", weight = 1, values = roots))
plain_blocks <- function(values) list(list(geometry = "euclidean", weight = 1, values = values))

# The same blocks with other numbers: `values` has a matrix for each.
with_values <- function(blocks, values) {
  for (b in seq_along(blocks)) blocks[[b]]$values <- values[[b]]
  blocks
}

# The same blocks, for the samples at positions `i`.
take_blocks <- function(blocks, i) {
  with_values(blocks, take_bundle(lapply(blocks, `[[`, "values"), i))
}

# The variances of covariances with these `roots`, as variables by samples.
root_variances <- function(roots) {
  d <- sqrt(nrow(roots))
  matrix(colSums(matrix(roots^2, d)), d)
}

# The roots and ranks of L L', for each square matrix L in a column.
roots_of_factors <- function(factors, runtime) {
  d <- sqrt(nrow(factors))
  squares <- apply(factors, 2, function(factor) tcrossprod(matrix(factor, d)))
  cpp_roots(matrix(squares, d * d), runtime)
}

# The `root` of the Bures barycenter, with its `iterations` and whether it `converged`.
root_barycenter <- function(roots, weights = NULL, runtime) {
  weights <- check_weights(weights, ncol(roots))
  used <- which(weights > 0)
  found <- cpp_barycenters(
    root_blocks(roots), list(used), list(weights[used]), runtime
  )
  warn_unconverged(found$converged)
  c(list(root = found$values[[1]]), found[c("iterations", "converged")])
}

warn_unconverged <- function(converged) {
  if (!converged) {
    warn(c(
      "A covariance barycenter stopped at its limit of 1,000 iterations.",
      i = "It is approximate. Nearly singular covariances cause this; try
           dropping redundant variables."
    ))
  }
}

# The checked options of run_kmeans().
kmeans_options <- function(nstart = 10, iter_max = 100, trim = 0) {
  list(
    starts = check_count(nstart, max = 1e5), max_iterations = check_count(iter_max),
    trim = check_share(trim, most_trimmed)
  )
}

# Greedy k-means++ tries a few candidates for each center.
kmeans_draws <- function(starts, k) stats::runif(starts * k * (2 + floor(log(k))))

# Lloyd's k-means from k-means++ starts, in the core. `given` holds centers for the first start to
# extend.
run_kmeans <- function(blocks, k, options, runtime, given = NULL) {
  options$trimmed <- trimmed_count(options[["trim"]], ncol(blocks[[1]]$values))
  options$k <- k <- as.integer(k)
  options$draws <- options$draws %||% kmeans_draws(options$starts, k)
  options$given <- if (is.null(given)) take_blocks(blocks, 0) else with_values(blocks, given)
  cpp_kmeans(blocks, options, runtime)
}

# The root of the Bures barycenter of all but the farthest covariances. This is trimmed
# k-means with one cluster, started from a covariance of middling size.
trimmed_root <- function(roots, trim, runtime) {
  if (trim == 0) {
    return(root_barycenter(roots, runtime = runtime)$root)
  }
  middling <- order(colSums(roots^2))[ceiling(ncol(roots) / 2)]
  options <- c(kmeans_options(nstart = 1, trim = trim), list(draws = 0))
  start <- list(roots[, middling, drop = FALSE])
  found <- run_kmeans(root_blocks(roots), 1, options, runtime, start)
  warn_unconverged(found$centers_converged)
  found$centers[[1]]
}
