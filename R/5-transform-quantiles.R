# Quantiles that are read from the rows.

# A rider that gives a column for each sample: its first variable's quantiles, then its second's.
quantile_rider <- function(probabilities) new_rider(quantile_batch, .setting = probabilities)

quantile_batch <- function(samples, bundle, runtime, like, probabilities) {
  cpp_quantiles(samples, probabilities, runtime)
}
