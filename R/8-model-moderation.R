# Empirical Bayes moderation of many variances, by the method of Smyth (2004) that limma uses.

# The `variances`, each on so many degrees of `freedom`, shrunk towards a smooth function of their
# `trend`. Returns them as `chance`, with the `freedom` that they then have.
moderate_variances <- function(variances, freedom, trend) {
  if (length(variances) < 2 || all(variances == 0)) {
    return(list(chance = variances, freedom = freedom))
  }
  prior <- fit_variance_prior(variances, freedom, trend)
  own <- freedom / (freedom + prior$freedom)
  list(
    chance = own * variances + (1 - own) * prior$variances,
    freedom = min(freedom + prior$freedom, freedom * length(variances))
  )
}

# The scaled inverse chi-squared distribution of the true variances, by the moments of the
# logarithms. A variance of zero counts as a `least` share of the typical one.
fit_variance_prior <- function(variances, freedom, trend, least = 1e-5) {
  log_bias <- function(df) if (is.finite(df)) digamma(df / 2) - log(df / 2) else 0
  logs <- log(pmax(variances, least * stats::median(variances[variances > 0]))) - log_bias(freedom)
  df <- min(1 + sum(length(logs) >= c(3, 6, 30)), length(unique(trend)))
  smooth <- if (df > 1) splines::ns(trend, df, intercept = TRUE) else matrix(1, length(logs))
  fit <- stats::lm.fit(smooth, logs)
  excess <- sum(fit$residuals^2) / fit$df.residual - trigamma(freedom / 2)
  prior <- if (excess > 0) 2 * inverse_trigamma(excess) else Inf
  list(variances = exp(fit$fitted.values + log_bias(prior)), freedom = prior)
}

# The root lies between those of 1 / x and of 1 / x + 1 / x^2, which bound trigamma.
inverse_trigamma <- function(value) {
  ends <- c(0.9 / value, 1.1 * (1 + sqrt(1 + 4 * value)) / (2 * value))
  stats::uniroot(function(x) trigamma(x) - value, ends, tol = 1e-10 * ends[1])$root
}
