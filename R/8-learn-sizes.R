# Row counts must not predict an outcome. A `cap` is the most rows that any sample then keeps.

# The largest cap under which the `counts` are `unrelated` to the outcome. NULL if they are not
# `unequal`, or not associated with it at this `level`.
row_cap <- function(counts, outcome, level = 0.01, unrelated = 0.2, unequal = 1.5) {
  if (max(counts) < unequal * min(counts)) {
    return(NULL)
  }
  response <- apply(null_model(outcome, seq_along(counts))$response, 2, rank)
  parts <- qr(scale(response, scale = FALSE))
  # A Kruskal-Wallis or Spearman test.
  p_value <- function(cap) {
    ranks <- rank(pmin(counts, cap))
    explained <- if (cap > min(counts)) sum(qr.fitted(parts, scale(ranks))^2) else 0
    stats::pchisq(explained, parts$rank, lower.tail = FALSE)
  }
  if (p_value(Inf) < level) {
    floor(Find(function(cap) p_value(cap) > unrelated, sort(unique(counts)), right = TRUE))
  }
}

# The same for an existing transform, unless its noise is under the `least` share of its variation.
ready_cap <- function(x, outcome, runtime, least = 0.02) {
  cap <- if (!anyNA(effective_sizes(x))) row_cap(observation_counts(x), outcome)
  if (!is.null(cap) && !isTRUE(noise_overview(x, runtime)$share < least)) cap
}

# As features_of(). An existing transform, which has no `quantiles`, keeps only those that can be
# made as they would be under a `cap`. Its means are as `noisy` too, if they are learnt from.
even_features <- function(x, quantiles, cap, noisy = FALSE) {
  if (is.null(cap) || !is.null(quantiles)) {
    return(features_of(x, quantiles))
  }
  counts <- observation_counts(x)
  counted <- is_populations(x) && has_cell_counts(x)
  with_own_seed({
    features <- features_of(if (counted) thinned_populations(x, pmin(counts, cap)) else x)
    errors <- sqrt(t(variable_variances(x)) * pmax(1 / cap - 1 / counts, 0))
    means <- features$about$set == "location"
    features$values[, means] <- t(means_of(x)) + noisy * errors * stats::rnorm(length(errors))
  })
  features$values[, !features$about$set %in% c("location", if (counted) "shape")] <- 0
  features
}

# Tells of any `cap`, and returns the sentence.
note_cap <- function(cap, outcome, x, ready) {
  if (!is.null(cap)) {
    size <- paste(big_number(cap), row_noun())
    kept <- if (is_populations(x) && has_cell_counts(x)) "means and frequencies" else "means"
    note <- paste0(
      "The samples' ", row_noun(TRUE), " counts are associated with ", outcome$name, ", so ",
      if (ready) paste("only their", kept, "were used, as if from at most", size),
      if (!ready) paste("they were subsampled to at most", size), "."
    )
    inform(c("{note}", i = if (ready) "To use scale and shape too, give the samples."))
    note
  }
}
