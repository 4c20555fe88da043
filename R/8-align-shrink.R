# Maps are shrunk towards no change, by as much as their noise could explain.
#
# The `noise` is that of map_noise(), with the `factors` that turn one sample's variance into each
# batch's, and the share of the batches' maps that is `free` to vary. What is left of a map are its
# moves: the displacements at its knots.

# The moves of anchors' maps, whose details are real. Each variable's are scaled down only if they
# are hardly above their sampling noise.
scaled_moves <- function(maps, noise) {
  moves <- lapply(maps, function(map) map$to - map$from)
  seen <- Reduce(`+`, Map(moves, noise$factors, f = function(own, factor) {
    colSums(knot_shares * own^2) / factor / length(maps)
  }))
  chance <- vapply(noise$squares, function(squares) sum(knot_shares * diag(squares)), 1)
  kept <- pmax(1 - (chance / max(noise$df, 1) / seen)^2, 0, na.rm = TRUE)
  lapply(moves, function(own) t(kept * t(own)))
}

# In units of a variable's own variance.
curve_variances <- c(0, 4e-4 * 2^(0:17))

# The moves of other maps, by empirical Bayes. A variable's displacement in one batch is a smooth
# random curve, a Gaussian process. Its variance is one of the grid above, whose prior is estimated
# from all variables. So the parts of a distribution that vary little among samples count most, and
# a study without a batch effect is left nearly as it is.
smoothed_moves <- function(maps, noise) {
  knots <- function(part, v) vapply(maps, function(map) map[[part]][, v], knot_shares)
  curves <- lapply(seq_along(noise$squares), function(v) {
    curve_model(knots("from", v), knots("to", v), noise$squares[[v]] / max(noise$df, 1), noise)
  })
  logs <- vapply(curves, `[[`, curve_variances, "log_likelihoods")
  likelihoods <- exp(t(t(logs) - apply(logs, 2, max)))
  prior <- 1
  for (step in 1:30) {
    posterior <- proportions(likelihoods * prior, 2)
    prior <- rowMeans(posterior)
  }
  moves <- Map(posterior_curves, curves, asplit(posterior, 2), MoreArgs = list(noise$factors))
  lapply(seq_along(maps), function(b) vapply(moves, function(own) own[, b], knot_shares))
}

# One variable's displacements, a column for each batch, as `scores` in a `basis` in which the noise
# is white and the curve has independent parts of these `sizes`. Also the `log_likelihoods` of the
# curve's variances. One sample's displacement has this `covariance`, and an error of at least the
# `floor`, in standard deviations.
curve_model <- function(from, to, covariance, noise, ridge = 0.3, floor = 0.1) {
  places <- rowMeans(from)
  # A variable that is constant in each batch has only its displacements for a unit.
  unit <- max(knot_spreads(cbind(places)), 0.1 * max(abs(to - from)))
  if (unit == 0) unit <- max(sqrt(diag(covariance)), abs(places), 1e-100)
  gaps <- outer(places, places, "-")^2 / unit^2
  # Mostly a shift and a slope, with a little that bends within one standard deviation.
  kernel <- exp(-gaps / 64) + 0.002 * exp(-gaps / 2)
  covariance <- covariance / unit / unit
  # Few samples give a singular covariance, and the outer knots stand for few rows.
  extra <- ridge * diag(covariance) / (length(knot_shares) * knot_shares) +
    if (noise$df > 0) floor^2 else 1
  root <- t(chol((1 - ridge) * covariance + diag(extra)))
  parts <- eigen(forwardsolve(root, t(forwardsolve(root, kernel))), symmetric = TRUE)
  sizes <- pmax(parts$values, 0)
  scores <- crossprod(parts$vectors, forwardsolve(root, (to - from) / unit))
  log_likelihoods <- vapply(curve_variances, FUN.VALUE = 1, function(variance) {
    totals <- outer(variance * sizes, noise$factors, "+")
    -noise$free * sum(log(totals) + scores^2 / totals) / 2
  })
  basis <- unit * root %*% parts$vectors
  list(basis = basis, sizes = sizes, scores = scores, log_likelihoods = log_likelihoods)
}

# The displacements' posterior mean, given the `posterior` of the curve's variance.
posterior_curves <- function(curve, posterior, factors) {
  kept <- lapply(curve_variances, function(variance) {
    variance * curve$sizes / outer(variance * curve$sizes, factors, "+")
  })
  curve$basis %*% (Reduce(`+`, Map(`*`, kept, posterior)) * curve$scores)
}
