# Quantiles as the measures of a model: their effects, their fitted values, and bands.

check_keeps_quantiles <- function(x, what) {
  if (!shape_keeps_quantiles(shape_of(x))) {
    fail(c(
      "{what} need the quantile shape, and this model's is {format(shape_of(x))}.",
      i = "Fit it to the samples with {.code shape = \"quantile\"}."
    ))
  }
}

# Each variable's quantiles. The measures of one variable make a `curve`.
quantile_measurer <- function(x, probabilities) {
  check_keeps_quantiles(x, "Effects by quantile")
  cells <- quantile_cells(x)
  edges <- shape_of(x)$edges
  own <- split(seq_len(ncol(cells)), rep(seq_len(length(x)), each = dimension_of(x)))
  by_sample <- function(of) {
    do.call(rbind, lapply(seq_along(own), function(j) c(of(cells[, own[[j]], drop = FALSE], j))))
  }
  n <- round(effective_sizes(x))
  names <- expand.grid(
    probability = probabilities, variable = variable_labels(variables_in(x)),
    stringsAsFactors = FALSE,
    KEEP.OUT.ATTRS = FALSE
  )
  whole <- list(
    names = names[2:1], curve = match(names$variable, names$variable),
    values = by_sample(function(means, j) cell_quantiles(means, edges, probabilities)),
    noise = by_sample(function(means, j) {
      quantile_variances(means, edges, probabilities, n[j], length(n))
    })
  )
  function(even) {
    sizes <- pmax(round(n * even$sizes / observation_counts(x)), 1)
    rows <- stats::median(sizes[even$compared], na.rm = TRUE)
    measures <- c(whole, note = if (isTRUE(rows * min(probabilities, 1 - probabilities) < 0.5)) {
      paste("samples of", rows, row_noun(), "are too small to estimate the outermost quantiles.")
    })
    if (isTRUE(any(sizes < n))) {
      measures$values <- by_sample(function(means, j) {
        if (is.na(n[j])) {
          return(whole$values[j, ])
        }
        expected_quantiles(means, edges, probabilities, n[j], sizes[j])
      })
      measures$note <- c(evened_note("quantiles were adjusted to samples", even), measures$note)
    }
    measures
  }
}

# The sampling variance of quantiles of `n` rows, from the quantiles one binomial standard error to
# either side (Woodruff's method). Within a tie that is zero, so it is then the variance that arises
# if one of the `samples` has the nearest other value.
quantile_variances <- function(means, edges, probabilities, n, samples) {
  error <- if (is.na(n)) 0 else sqrt(probabilities * (1 - probabilities) / n)
  at <- function(side) cell_quantiles(means, edges, probabilities + side * error)
  low <- at(-1)
  variances <- ((at(1) - low) / 2)^2
  for (k in which(variances == 0)) {
    gaps <- abs(means[, col(low)[k]] - low[k])
    variances[k] <- min(prefer(gaps, gaps > 0))^2 / samples
  }
  variances
}

# The average, over all subsets of `m` of a sample's `n` rows, of their quantiles of R's type 5. So
# its bias is that of `m` rows, but it has no noise from drawing them. The rows are taken in blocks,
# between the `cuts` of their ranks.
expected_quantiles <- function(means, edges, probabilities, n, m) {
  place <- pmin(pmax(m * probabilities + 0.5, 1), m)
  ranks <- c(floor(place), ceiling(place))
  # The most likely row for each rank has a block of its own.
  likely <- round(ranks * n / m)
  cuts <- unique(round(sort(c(n * tapered_edges(least_grid), likely - 1, likely))))
  middles <- (cuts[-1] + cuts[-length(cuts)] + 1) / 2
  # The chance that a row is the subset's kth.
  chances <- outer(middles, ranks, function(i, k) {
    logs <- lchoose(i - 1, k - 1) + lchoose(n - i, m - k)
    ifelse(i < k | n - i < m - k, -Inf, logs)
  })
  chances <- proportions(diff(cuts) * exp(t(t(chances) - apply(chances, 2, max))), 2)
  upper <- rep(place %% 1, each = nrow(chances))
  weights <- (1 - upper) * chances[, seq_along(place)] + upper * chances[, -seq_along(place)]
  crossprod(matrix(weights, nrow(chances)), block_means(means, edges, cuts / n))
}

# The step functions' means between other `cuts`.
block_means <- function(means, edges, cuts) {
  apply(means, 2, function(values) {
    steps <- structure(cbind(values), mass = diff(edges))
    cpp_marginal_means(list(steps), as_they_are(1, 1), cuts, new_runtime(1))
  }) |> matrix(length(cuts) - 1)
}

#' @rdname quantile.hybrid_transform
#' @param newdata A data frame with a row for each distribution that is wanted, as in
#'   [predict()][hybrid_lm]. Without it, each sample's own fit is given.
#' @param level A number between 0 and 1: the confidence level of the bands.
#' @export
quantile.hybrid_lm <- function(x, probs = seq(0.05, 0.95, 0.05), newdata = NULL, level = 0.95,
                               ...) {
  check_dots(...)
  probs <- check_probabilities(probs, ends = FALSE)
  level <- check_share(level, below = 1)
  x <- check_lm(x)
  check_keeps_quantiles(x$transform, "Confidence bands")
  fit <- fitted_weights(x, newdata)
  counts <- observation_counts(x$transform)
  measures <- quantile_measurer(x$transform, probs)(list(sizes = counts, compared = TRUE))
  fitted <- quantile_measurer(fitted_transform(x, fit, new_runtime()), probs)
  estimates <- fitted(list(sizes = NA, compared = TRUE))$values
  design <- pooled_design(x)
  rows <- lapply(seq_along(fit$names), function(k) {
    band <- estimate_contrast(measures, fit$weights[, k], design, level)
    shift <- c(crossprod(measures$values, (x$scale %||% 1) * fit$weights[, k])) - band$estimate
    along <- function(values, f) stats::ave(values, measures$curve, FUN = f)
    least_ahead <- function(values) rev(cummin(rev(values)))
    # A curve that never decreases, and lies in a band, lies in this narrower one.
    data.frame(
      measures$names, estimate = estimates[k, ],
      conf.low = pmin(along(band$conf.low + shift, cummax), estimates[k, ]),
      conf.high = pmax(along(band$conf.high + shift, least_ahead), estimates[k, ])
    )
  })
  about <- if (is.null(newdata)) c(list(sample = fit$names), x$specification$data) else fit$info
  about <- table_rows(about, rep(seq_along(rows), each = nrow(measures$names)))
  table <- c(do.call(rbind, rows), about)
  new_table(stats::setNames(table, make.unique(names(table)))[c(5 + seq_along(about), 1:5)])
}
