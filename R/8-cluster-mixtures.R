# Normal mixtures for several samples, each shrunk towards the one they have in common.
#
# While fitting, a mixture has `proportion`, and a column of `mean` and of `covariance`
# for each population.

# The most rows that are fitted in each sample, pooled for the start, and given to mclust's tree,
# whose time grows with their square.
mixture_rows <- c(each = 2000, pooled = 3000, tree = 500)

# A share of the standardized variance that counts as none. It is added to each covariance, to
# keep that invertible.
ridge <- 1e-6

# One cluster's `labels`, `mixtures`, `common` mixture and `strength`, in the data's units.
fit_mixtures <- function(samples, populations, cluster, runtime) {
  standard <- pooled_standardizer(samples, runtime)
  samples <- lapply(samples, function(rows) {
    structure(standardize(rows, standard, 1), mass = attr(rows, "mass"))
  })
  fitted <- lapply(samples, thin_rows, mixture_rows[["each"]], runtime)
  start <- pooled_mixture(fitted, populations, cluster, runtime)
  model <- run_shrunk_em(fitted, start)
  order <- order(-model$common$proportion)
  restore <- function(mixture) restore_mixture(take_bundle(mixture, order), standard)
  labels <- Map(function(rows, mixture) {
    max.col(log_joint(rows, take_bundle(mixture, order)), "first")
  }, samples, model$mixtures)
  list(
    labels = labels, mixtures = lapply(model$mixtures, restore), common = restore(model$common),
    strength = model$strength
  )
}

# Puts every variable on one scale, so that a single ridge suits them all.
pooled_standardizer <- function(samples, runtime) {
  moments <- sample_records(samples, runtime)
  moments <- take_bundle(moments, sound_samples(wild_samples(moments), length(samples)))
  spreads <- pooled_spreads(moments, 0)
  list(
    mean = cbind(rowMeans(moments$mean)), matrix = matrix(diag(1 / spreads, length(spreads))),
    spreads = spreads, variables = colnames(samples[[1]])
  )
}

# Undoes pooled_standardizer(), and names the variables.
restore_mixture <- function(mixture, standard) {
  d <- length(standard$spreads)
  mean <- mixture$mean * standard$spreads + drop(standard$mean)
  rownames(mean) <- standard$variables
  list(
    proportion = mixture$proportion, mean = mean,
    covariance = array(
      mixture$covariance * as.vector(tcrossprod(standard$spreads)), c(d, d, ncol(mixture$mean)),
      list(standard$variables, standard$variables, NULL)
    )
  )
}

# The mixture that EM starts from, fitted to the samples' pooled rows.
pooled_mixture <- function(samples, populations, cluster, runtime, rounding = 1e-9) {
  mass <- unlist(lapply(samples, function(rows) nrow(rows) * row_shares(rows)))
  pool <- structure(do.call(rbind, samples), mass = if (diff(range(mass)) > rounding) mass)
  drawn <- draw_even_rows(pool, min(nrow(pool), mixture_rows[["pooled"]]), runtime)
  pool <- pool[drawn, , drop = FALSE]
  distinct <- nrow(unique(pool))
  if (distinct <= min(populations)) {
    fail(c(
      "Cluster {cluster} has only {distinct} distinct row{?s}, too few for {min(populations)}
       component{?s}.",
      i = "Lower {.arg components} or {.arg k}."
    ))
  }
  weights <- first_weights(pool, populations[populations < distinct])
  common_mixture(list(weighted_parts(pool, weights)), Inf)
}

# Each row's weight in each population. mclust needs independent columns, and gives up on
# rows with very few distinct values, which k-means then takes.
first_weights <- function(pool, populations, most = mixture_rows[["tree"]], collinear = 1e-6) {
  axes <- stats::prcomp(pool, tol = collinear)$x
  best <- tryCatch(error = function(error) NULL, suppressWarnings({
    scores <- mclust::mclustBIC(
      axes, populations,
      modelNames = if (ncol(axes) == 1) c("E", "V") else c("EII", "VVI", "EEE", "VVV"),
      prior = mclust::priorControl(functionName = "defaultPrior"), verbose = FALSE,
      initialization = list(subset = if (nrow(pool) > most) thinned(nrow(pool), most))
    )
    mclust::summaryMclustBIC(scores, axes)$z
  }))
  count <- min(populations)
  best %||% diag(count)[stats::kmeans(axes, count, 100, nstart = 10)$cluster, , drop = FALSE]
}

# The `common` mixture, the `strength` of the shrinkage towards it, and the samples' `mixtures`. It
# stops once the mean log-likelihood of a row changes by under the `tolerance`.
run_shrunk_em <- function(samples, common, most_iterations = 100, tolerance = 1e-5) {
  model <- list(mixtures = rep(list(common), length(samples)), strength = c(mean = Inf))
  masses <- lapply(samples, function(rows) nrow(rows) * row_shares(rows))
  previous <- Inf
  for (iteration in seq_len(most_iterations)) {
    joints <- Map(log_joint, samples, model$mixtures)
    totals <- lapply(joints, log_row_sums)
    parts <- Map(function(rows, mass, joint, total) {
      weighted_parts(rows, mass * exp(joint - total))
    }, samples, masses, joints, totals)
    common <- common_mixture(parts, model$strength[["mean"]])
    strength <- prior_strength(parts, common)
    mixtures <- lapply(parts, shrunk_mixture, common, strength)
    model <- list(common = common, strength = strength, mixtures = mixtures)
    fit <- stats::weighted.mean(unlist(totals), unlist(masses))
    if (abs(fit - previous) < tolerance) break
    previous <- fit
  }
  model
}

# The logs of proportion times density, less a constant, as rows by populations.
log_joint <- function(rows, mixture) {
  joint <- vapply(seq_along(mixture$proportion), function(g) {
    factor <- chol(matrix(mixture$covariance[, g], ncol(rows)))
    white <- backsolve(factor, t(rows) - mixture$mean[, g], transpose = TRUE)
    log(mixture$proportion[g]) - sum(log(diag(factor))) - colSums(white^2) / 2
  }, double(nrow(rows)))
  matrix(joint, nrow(rows))
}

# log(rowSums(exp(logs))), without underflow.
log_row_sums <- function(logs) {
  largest <- logs[cbind(seq_len(nrow(logs)), max.col(logs, "first"))]
  largest + log(rowSums(exp(logs - largest)))
}

# Each population's `count` of rows, their `mean`, and their `scatter` about it. No count is quite
# zero, since each is divided by.
weighted_parts <- function(rows, weights, least = 1e-12) {
  count <- pmax(colSums(weights), least)
  mean <- crossprod(rows, weights) / rep(count, each = ncol(rows))
  scatter <- vapply(seq_along(count), function(g) {
    crossprod(sqrt(weights[, g]) * (rows - rep(mean[, g], each = nrow(rows))))
  }, double(ncol(rows)^2))
  list(count = count, mean = mean, scatter = matrix(scatter, ncol = length(count)))
}

# Columns of `x`, each times its weight.
by_column <- function(x, weights) {
  x * rep(weights, each = nrow(x))
}

sum_over <- function(parts, term) {
  Reduce(`+`, lapply(parts, term))
}

# The rows that are left to estimate a covariance, once a mean has been.
freedom <- function(part) {
  part$count^2 / (part$count + 1)
}

# The mixture of all samples' weighted_parts().
common_mixture <- function(parts, mean_strength) {
  d <- nrow(parts[[1]]$mean)
  weight_in_mean <- function(part) part$count / (1 + part$count / mean_strength)
  count <- sum_over(parts, function(part) part$count)
  means <- sum_over(parts, function(part) by_column(part$mean, weight_in_mean(part)))
  scatter <- sum_over(parts, function(part) part$scatter)
  list(
    proportion = count / sum(count), mean = by_column(means, 1 / sum_over(parts, weight_in_mean)),
    covariance = by_column(scatter, 1 / sum_over(parts, freedom)) + ridge * as.vector(diag(d))
  )
}

# If samples truly differ as averages of kappa rows do, then an estimate from n rows has a
# squared, standardized deviation of 1 + n / kappa on average. This solves for kappa.
prior_strength <- function(parts, common) {
  d <- nrow(common$mean)
  whiteners <- lapply(asplit(common$covariance, 2), function(covariance) {
    backsolve(chol(matrix(covariance, d)), diag(d))
  })
  deviations <- function(part, g) {
    white <- crossprod(whiteners[[g]], matrix(part$scatter[, g], d) %*% whiteners[[g]])
    left <- freedom(part)[g]
    c(
      mean = part$count[g] * sum(((part$mean - common$mean)[, g] %*% whiteners[[g]])^2) / d,
      covariance = sum((white - left * diag(d))^2) / (left * d * (d + 1))
    )
  }
  within <- do.call(cbind, lapply(parts, function(part) {
    vapply(seq_along(part$count), deviations, double(2), part = part)
  }))
  counts <- matrix(unlist(lapply(parts, `[[`, "count")), ncol = length(parts))
  expected <- common$proportion %o% colSums(counts)
  between <- colSums((counts - expected)^2 / expected) / max(nrow(counts) - 1, 1)
  solve_for <- function(deviation, n) max(sum(n[n >= 2], 1) / max(sum(deviation[n >= 2] - 1), 0), 1)
  c(
    proportion = solve_for(between, colSums(counts)), mean = solve_for(within[1, ], counts),
    covariance = solve_for(within[2, ], counts)
  )
}

# One sample's estimates, each moved towards the common one by its `strength`.
shrunk_mixture <- function(part, common, strength) {
  blend <- function(own, common, n, kappa) common + by_column(own - common, n / (n + kappa))
  n <- sum(part$count)
  own <- by_column(part$scatter, 1 / freedom(part))
  list(
    proportion = common$proportion +
      (part$count / n - common$proportion) * n / (n + strength[["proportion"]]),
    mean = blend(part$mean, common$mean, part$count, strength[["mean"]]),
    covariance = blend(own, common$covariance, freedom(part), strength[["covariance"]])
  )
}
