# What is done to rows before they are transformed, and again by predict().
#
# A preparation has the `variables` that it takes, the user's function `fun`, and
# the `spreads` that its results are divided by. The last two may be NULL. A plot
# may add the variables to be `shown`.

prepare_sample <- function(rows, name, preparation) {
  if (is.null(preparation)) {
    return(rows)
  }
  rows <- align_sample(rows, name, preparation$variables, "the transform")
  if (!is.null(preparation$fun)) {
    before <- colnames(rows)
    rows <- map_rows(preparation$fun, rows, name, "prepare")
    if (is.null(colnames(rows)) && ncol(rows) == length(before)) colnames(rows) <- before
  }
  if (!is.null(preparation$spreads)) rows <- rows / rep(preparation$spreads, each = nrow(rows))
  if (is.null(preparation$shown)) {
    return(rows)
  }
  as_sample(rows, name, NULL, list(vars = preparation$shown, na = "fail"))
}

# Samples in files are prepared as they are read.
prepare_samples <- function(samples, preparation) {
  if (is_lazy(samples)) {
    attr(samples, "source")$preparation <- preparation
    return(samples)
  }
  prepared <- Map(prepare_sample, samples, names(samples), MoreArgs = list(preparation))
  if (!is.null(preparation$fun)) prepared <- align_samples(prepared)
  new_samples(prepared, attr(samples, "labels"))
}

# Each variable's standard deviation over all rows, or 1 if it is constant. The `trim`
# share of samples that would add most to it is left out.
pooled_spreads <- function(moments, trim) {
  d <- nrow(moments$mean)
  kept <- length(moments$n) - trimmed_count(trim, length(moments$n))
  spreads <- vapply(seq_len(d), function(v) {
    offsets <- moments$mean[v, ] - stats::median(moments$mean[v, ])
    within <- moments$covariance[v + d * (v - 1), ]
    shares <- moments$n * (rank(offsets^2 + within, ties.method = "first") <= kept)
    shares <- shares / sum(shares)
    sqrt(sum(shares * ((offsets - sum(shares * offsets))^2 + within)))
  }, 1)
  replace(spreads, spreads == 0, 1)
}

# The survey as it would have been of the rescaled rows, without reading them again.
rescale_survey <- function(survey, spreads, runtime) {
  moments <- survey$moments
  moments$mean <- moments$mean / spreads
  moments$covariance <- moments$covariance / as.vector(outer(spreads, spreads))
  survey$moments <- utils::modifyList(moments, cpp_roots(moments$covariance, runtime))
  if (!is.null(survey$pool)) survey$pool <- t(t(survey$pool) / spreads)
  survey
}
