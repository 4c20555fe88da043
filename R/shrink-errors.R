# How far sampling alone puts a triple from that of its law.

# Expected squared errors, as samples by components.
expected_errors <- function(x, runtime) {
  n <- x$triples$n
  variances <- moderated_variances(x)
  center <- barycenter_of_all(x, runtime)
  root <- matrix(center$triples$values[[2]], length(x$space$variables))
  pool <- standard_pool(x, runtime) %*% root
  # A wide sample's scale is noisy because it is wide, which is no reason to make it narrow.
  relative <- pmin(variances / max(sum(root^2), .Machine$double.xmin), 1.5)
  sizes <- simulated_sizes(n, steps = 5)
  errors <- vapply(sizes, FUN.VALUE = double(3), function(size, copies = 100) {
    samples <- replicate(copies, pool[sample.int(nrow(pool), size, TRUE), , drop = FALSE], FALSE)
    colSums(scatter(place_prepared(x, samples, runtime), runtime)) / (copies - 1)
  })
  simulated <- interpolate_errors(errors, sizes, n)
  cbind(
    location = variances / n, scale = relative * simulated[, "scale"], shape = simulated[, "shape"]
  )
}

# Each sample's total variance, drawn a little towards the typical one, since a sample
# that is narrow by chance is no more precise for it.
moderated_variances <- function(x) {
  freedom <- pmax(x$triples$n - 1, 0)
  own <- colSums(x$triples$values[[2]]^2) * x$triples$n / pmax(freedom, 1)
  typical <- if (any(own > 0)) stats::median(own[own > 0]) else 0
  share <- freedom / (freedom + 4)
  own^share * typical^(1 - share)
}

# Rows with the samples' shapes, mean zero and unit covariance. The largest are taken.
standard_pool <- function(x, runtime) {
  donors <- x[order(-x$triples$n)[seq_len(min(length(x), 200))]]
  points <- tryCatch(
    lapply(donors, shape_points, shape = x$space$shape, runtime = runtime),
    hybridwass_no_inverse = function(error) {
      list(matrix(stats::rnorm(2e4 * length(x$space$variables)), 2e4))
    }
  )
  standard <- standardizers(sample_moments(points, runtime), diag(ncol(points[[1]])))
  do.call(rbind, Map(standardize, points, list(standard), seq_along(points)))
}
