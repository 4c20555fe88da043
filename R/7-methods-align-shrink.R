# Maps are smoothed, and shrunk towards no change, by empirical Bayes.
#
# A variable's displacement in one batch is a smooth random curve, a Gaussian process, which is seen
# through the noise of the batch's samples. The curve's variance is one of a grid, whose prior is
# estimated from all variables. So the parts of a distribution that vary little among samples count
# most, and a study without a batch effect is left nearly as it is.

# In units of a variable's own variance.
curve_variances <- c(0, 4e-4 * 2^(0:17))

# The final maps. Some variables have `spikes` of zeros. The `noise` is that of map_noise(), with
# the `factors` that turn one sample's variance into each batch's, the share of the batches' maps that
# is `free` to vary, and a `floor` under one sample's error, in standard deviations.
shrunk_maps <- function(maps, noise, spikes) {
  knots <- function(part, v) vapply(maps, function(map) map[[part]][, v], knot_shares)
  curves <- lapply(seq_along(spikes), function(v) {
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
  lapply(seq_along(maps), function(b) {
    from <- maps[[b]]$from
    new_map(from, from + vapply(moves, function(own) own[, b], knot_shares), spikes)
  })
}

# One variable's displacements, a column for each batch, as `scores` in a `basis` in which the noise
# is white and the curve has independent parts of these `sizes`. Also the `log_likelihoods` of the
# curve's variances. One sample's displacement has this `covariance`.
curve_model <- function(from, to, covariance, noise, ridge = 0.3) {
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
    if (noise$df > 0) noise$floor^2 else 1
  root <- t(chol((1 - ridge) * covariance + diag(extra)))
  parts <- eigen(forwardsolve(root, t(forwardsolve(root, kernel))), symmetric = TRUE)
  sizes <- pmax(parts$values, 0)
  scores <- crossprod(parts$vectors, forwardsolve(root, (to - from) / unit))
  log_likelihoods <- vapply(curve_variances, FUN.VALUE = 1, function(variance) {
    totals <- outer(variance * sizes, noise$factors, "+")
    -noise$free * sum(log(totals) + scores^2 / totals) / 2
  })
  list(basis = unit * root %*% parts$vectors, sizes = sizes, scores = scores, log_likelihoods = log_likelihoods)
}

# The displacements' posterior mean, given the `posterior` of the curve's variance.
posterior_curves <- function(curve, posterior, factors) {
  kept <- lapply(curve_variances, function(variance) {
    variance * curve$sizes / outer(variance * curve$sizes, factors, "+")
  })
  curve$basis %*% (Reduce(`+`, Map(`*`, kept, posterior)) * curve$scores)
}

# Knots that never decrease. A variable with a spike of zeros has a knot that keeps those, and its
# other values keep their sign and the `least` part of their size.
new_map <- function(from, to, spikes, least = 0.1) {
  from <- rbind(from, ifelse(spikes, 0, from[1, ]))
  to <- rbind(to, ifelse(spikes, 0, to[1, ]))
  for (v in which(spikes)) {
    to[, v] <- sign(from[, v]) * pmax(sign(from[, v]) * to[, v], least * abs(from[, v]))
  }
  list(from = sorted_columns(from), to = sorted_columns(to))
}
