# Keeping wild samples from setting the scale for the rest.

# The slack keeps 0.07 * 100 from rounding up to 8.
trimmed_count <- function(trim, count) {
  min(ceiling(trim * count * (1 - 1e-12)), count - 1)
}

# The root of the Bures barycenter of all but the farthest covariances. This is trimmed
# k-means with one cluster, started from a covariance of middling size.
trimmed_root <- function(roots, trim, runtime) {
  if (trim == 0) {
    return(root_barycenter(roots, runtime = runtime)$root)
  }
  middling <- order(colSums(roots^2))[ceiling(ncol(roots) / 2)]
  options <- c(kmeans_options(1, 100, trim), list(draws = 0))
  start <- list(roots[, middling, drop = FALSE])
  found <- run_kmeans(root_blocks(roots), 1, options, runtime, start)
  warn_unconverged(found$centers_converged)
  found$centers[[1]]
}

# In data units the shape term grows with the trace of the common covariance. Rows are
# needed to undo a wild sample's pull on it exactly, but a weight undoes most.
deflate_shape <- function(x, trim, runtime) {
  if (!identical(x$space$shape$units, "data")) {
    return(x)
  }
  typical <- sum(trimmed_root(x$triples$values[[2]], trim, runtime)^2)
  inflation <- x$deflation * sum(x$space$shape$root^2) / typical
  if (!is.finite(inflation) || inflation <= 1.5) {
    return(x)
  }
  inform(c(
    "The common covariance is {signif(inflation, 2)} times as large as without the trimmed
     samples, so the weight of shape is divided by that.",
    i = "It is more exact to pass the samples, or to set {.arg trim} when transforming them."
  ))
  x$weights[["shape"]] <- x$weights[["shape"]] / inflation
  x$deflation <- x$deflation / inflation
  x
}

# Midway between the farthest sample that a clustering keeps and the nearest that it trims.
trimming_radius <- function(fit) {
  trimmed <- fit$cluster == 0
  (max(fit$distance[!trimmed]) + min(fit$distance[trimmed], Inf)) / 2
}
