# The numbers that learners see of each sample.
#
# Features have their `values`, a row for each sample, and a table `about` their columns. It has
# each one's `set`, the `variable` that it describes and any `partner` in a correlation, and the
# `landmark` or population that it belongs to. The last three are positions, or NA.

# The quantiles of each variable that are read for learning.
learnt_probabilities <- c(0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99)

# From a transform, and what any quantile_rider() found.
features_of <- function(x, quantiles = NULL) {
  variables <- seq_len(dimension_of(x))
  join_features(c(
    list(new_features(means_of(x), "location", variables), scale_features(x)),
    lapply(blocks_of(x)[-(1:2)], function(block) {
      counted <- !is.null(shape_landmarks(shape_of(x), variables_in(x)))
      landmark <- if (counted) seq_len(block$width) else NA
      new_features(block$values, "shape", block$variable %||% NA, landmark = landmark)
    }),
    if (!is.null(quantiles)) {
      owners <- rep(variables, each = nrow(quantiles) / length(variables))
      list(new_features(quantiles, "quantiles", owners))
    },
    if (is_populations(x)) list(state_features(x))
  ))
}

# The `values` have a column for each sample.
new_features <- function(values, set, variable = NA, partner = NA, landmark = NA) {
  about <- list(set = set, variable = variable, partner = partner, landmark = landmark)
  list(values = unname(t(values)), about = list2DF(lapply(about, rep_len, nrow(values))))
}

join_features <- function(parts) {
  list(
    values = do.call(cbind, lapply(parts, `[[`, "values")),
    about = do.call(rbind, lapply(parts, `[[`, "about"))
  )
}

# The features of the samples in `rows`.
subset_features <- function(features, rows) {
  list(values = features$values[rows, , drop = FALSE], about = features$about)
}

# Standard deviations, and the correlations of up to the `most` variables.
scale_features <- function(x, most = 60) {
  d <- dimension_of(x)
  spreads <- variable_spreads(x)
  # A constant variable has a spread of rounding errors.
  spreads[spreads^2 <= rep(negligible_variance * apply(spreads^2, 2, max), each = d)] <- 0
  pairs <- which(upper.tri(diag(if (d <= most) d else 1)), arr.ind = TRUE)
  covariances <- apply(roots_of(x), 2, function(root) crossprod(matrix(root, d))[pairs])
  products <- spreads[pairs[, 1], , drop = FALSE] * spreads[pairs[, 2], , drop = FALSE]
  new_features(
    rbind(spreads, ifelse(products > 0, covariances / products, 0)), "scale",
    variable = c(seq_len(d), pairs[, 1]), partner = c(rep(NA, d), pairs[, 2])
  )
}

# Each population's mean of each state variable, or of all if there are none. A mean of under the
# `fewest` rows is missing.
state_features <- function(x, fewest = 5) {
  moments <- population_moments(x)
  all <- seq_len(dimension_of(x))
  variables <- prefer(all, !all %in% shape_of(x)$lineage)
  means <- matrix(moments$mean[, variables, ], ncol = length(x))
  landmark <- rep(seq_len(nlevels(x)), length(variables))
  means[moments$count[landmark, ] < fewest] <- NA
  new_features(means, "state", rep(variables, each = nlevels(x)), landmark = landmark)
}

# The columns of the covariates' model matrix. Each one's `variable` is its term.
covariate_features <- function(columns, specification) {
  new_features(t(columns), "covariates", specification$owner)
}

# Each feature's `center` and `spread` among the training samples. One that varies only by rounding
# has an infinite spread, and so is always zero.
fit_scaler <- function(values, rounding = 1e-13) {
  center <- colMeans(values, na.rm = TRUE)
  spread <- sqrt(colMeans((values - rep(center, each = nrow(values)))^2, na.rm = TRUE))
  spread[!(spread > rounding * abs(center)) %in% TRUE] <- Inf
  list(center = center, spread = spread)
}

# Standard scores, of at most the `largest` size. A missing value is taken as the mean.
standard_features <- function(features, scaler, largest = 4) {
  scores <- t((t(features$values) - scaler$center) / scaler$spread)
  scores[is.na(scores)] <- 0
  features$values <- pmin(pmax(scores, -largest), largest)
  features
}
