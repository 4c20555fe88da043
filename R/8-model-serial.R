# Samples that follow each other in time, as a first-order autoregression. A design of such samples
# has their `times`, and each of its strata is a series.

# The correlations between neighbours that are tried. Under the `least`, a series is tested as if it
# were independent.
serial_grid <- 0:19 / 20
least_serial <- 0.1

# Each sample's `previous` one, or itself at the start of a series, and the `gap` to that in typical
# steps. Samples of one time are a step apart, and one without a time is far from all. `latest`
# lists the samples backwards in time.
serial_lags <- function(design) {
  stratum <- stratum_of(design$members)
  sorted <- order(stratum, design$times)
  previous <- c(sorted[1], utils::head(sorted, -1))[order(sorted)]
  starts <- stratum != stratum[previous] | previous == seq_along(previous)
  previous[starts] <- which(starts)
  gaps <- design$times - design$times[previous]
  gaps <- pmax(gaps / stats::median(gaps[which(gaps > 0)]), 1)
  gaps[starts | is.na(gaps)] <- Inf
  list(previous = previous, gap = gaps, latest = rev(sorted))
}

# The Prais-Winsten transformation W, which makes the rows of a matrix independent.
whiten <- function(values, lags, rho) {
  near <- rho^lags$gap
  (values - near * values[lags$previous, , drop = FALSE]) / sqrt(1 - near^2)
}

whiten_gram <- function(gram, lags, rho) whiten(t(whiten(gram, lags, rho)), lags, rho)

# For each column w of `weights`, the variance of w'y if the series y has variance one.
serial_variances <- function(weights, lags, rho) {
  near <- rho^lags$gap
  for (j in lags$latest[near[lags$latest] > 0]) {
    weights[lags$previous[j], ] <- weights[lags$previous[j], ] + near[j] * weights[j, ]
  }
  colSums((1 - near^2) * weights^2)
}

# All the columns that a design fits, with those of its term last.
fitted_columns <- function(design) {
  own <- seq_len(design$df)
  intercepts <- stratum_intercepts(design$members) * indicators(stratum_of(design$members))
  cbind(intercepts, design$basis[, setdiff(seq_len(ncol(design$basis)), own)], tested_basis(design))
}

# Restricted maximum likelihood estimates of the correlation, for each of some responses. Under the
# full model alone they give too many findings, and under the reduced one too few, so they are
# mixed. For an orthonormal basis, parts(rho, basis) gives the whitened responses' sums of squares:
# a row for each column of the basis, and a last one for the total.
estimate_correlations <- function(design, lags, parts, full_share = 2 / 3) {
  columns <- fitted_columns(design)
  fits <- lapply(serial_grid, function(rho) {
    factors <- qr(whiten(columns, lags, rho))
    list(squares = parts(rho, qr.Q(factors)), sizes = abs(diag(qr.R(factors))), rho = rho)
  })
  best <- function(used) {
    deviances <- do.call(cbind, lapply(fits, function(fit) {
      total <- fit$squares[nrow(fit$squares), ]
      left <- pmax(total - colSums(fit$squares[used, , drop = FALSE]), 1e-12 * total, 1e-300)
      (nrow(columns) - length(used)) * log(left) + sum(log(1 - fit$rho^(2 * lags$gap))) +
        2 * sum(log(fit$sizes[used]))
    }))
    serial_grid[max.col(-deviances, "first")]
  }
  full_share * best(seq_len(ncol(columns))) +
    (1 - full_share) * best(seq_len(ncol(columns) - design$df))
}

# A correlation for each test, from the components' `grams`. That of their sum gives it the sum of
# their variances at low frequencies.
test_correlations <- function(grams, design, lags, runtime) {
  own <- estimate_correlations(design, lags, function(rho, basis) {
    vapply(grams, FUN.VALUE = double(ncol(basis) + 1), function(gram) {
      white <- whiten_gram(gram, lags, rho)
      c(colSums(basis * cpp_product(white, FALSE, basis, runtime)), sum(diag(white)))
    })
  })
  sizes <- vapply(grams, function(gram) sum(diag(without_nuisance(gram, design, runtime))), 1)
  inflation <- stats::weighted.mean((1 + own) / (1 - own), pmax(sizes, .Machine$double.xmin))
  c((inflation - 1) / (inflation + 1), own)
}

# The design for whitened samples. Each is then a subject, whose residuals change their sign.
whitened_design <- function(design, lags, rho) {
  intercept <- c(whiten(cbind(scale_of(design$members)), lags, rho))
  parts <- qr(cbind(intercept, whiten(fitted_columns(design)[, -1, drop = FALSE], lags, rho)))
  basis <- qr.Q(parts)[, -1, drop = FALSE]
  own <- seq_len(ncol(basis)) > ncol(basis) - design$df
  everyone <- seq_along(intercept)
  list(
    basis = basis[, order(!own), drop = FALSE], df = design$df, subjects = everyone, within = FALSE,
    members = structure(list(everyone), scale = intercept)
  )
}

# By what the variance of an estimate with these `weights` must be multiplied, and the most degrees
# of `freedom` that it has, for each column of the `values`.
serial_corrections <- function(values, weights, design) {
  lags <- serial_lags(design)
  rho <- estimate_correlations(design, lags, function(rho, basis) {
    white <- whiten(values, lags, rho)
    rbind(crossprod(basis, white)^2, colSums(white^2))
  })
  columns <- fitted_columns(design)
  distinct <- unique(rho)
  factors <- vapply(distinct, FUN.VALUE = 1, function(rho) {
    variances <- serial_variances(cbind(weights, columns), lags, rho)
    variances[1] / sum(weights^2) * design$residual_df / (length(weights) - sum(variances[-1]))
  })
  list(
    factor = factors[match(rho, distinct)],
    freedom = pmax(design$residual_df * (1 - rho) / (1 + rho), 2)
  )
}
