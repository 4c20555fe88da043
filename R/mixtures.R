# Normal mixtures for several samples, each shrunk towards the one they have in common.

fit_mixtures <- function(samples, components, cluster, runtime) {
  standard <- pooled_standardizer(samples, runtime)
  samples <- lapply(samples, function(rows) {
    structure(standardize(rows, standard, 1), mass = attr(rows, "mass"))
  })
  fitted <- lapply(samples, thin_rows, 2000, runtime)
  start <- pooled_mixture(fitted, components, cluster, runtime)
  model <- run_shrunk_em(fitted, start)
  order <- order(-model$common$proportion)
  restore <- function(mixture) restore_mixture(take_columns(mixture, order), standard)
  labels <- Map(function(rows, mixture) {
    max.col(log_joint(rows, take_columns(mixture, order)), "first")
  }, samples, model$mixtures)
  list(
    labels = labels, mixtures = lapply(model$mixtures, restore), common = restore(model$common),
    strength = model$strength
  )
}

# Puts every variable on one scale, so that a single ridge suits them all.
pooled_standardizer <- function(samples, runtime) {
  moments <- survey_moments(samples, runtime)
  moments <- take_columns(moments, sound_samples(wild_samples(moments), length(samples)))
  spreads <- pooled_spreads(moments, 0)
  list(
    mean = cbind(rowMeans(moments$mean)), matrix = matrix(diag(1 / spreads, length(spreads))),
    spreads = spreads, variables = colnames(samples[[1]])
  )
}

restore_mixture <- function(mixture, standard) {
  d <- length(standard$spreads)
  list(
    proportion = mixture$proportion,
    mean = `rownames<-`(mixture$mean * standard$spreads + drop(standard$mean), standard$variables),
    covariance = array(
      mixture$covariance * as.vector(tcrossprod(standard$spreads)), c(d, d, ncol(mixture$mean)),
      list(standard$variables, standard$variables, NULL)
    )
  )
}

pooled_mixture <- function(samples, components, cluster, runtime) {
  mass <- unlist(lapply(samples, function(rows) nrow(rows) * row_shares(rows)))
  pool <- structure(do.call(rbind, samples), mass = if (diff(range(mass)) > 1e-9) mass)
  pool <- pool[draw_even_rows(pool, min(nrow(pool), 3000), runtime), , drop = FALSE]
  distinct <- nrow(unique(pool))
  if (distinct <= min(components)) {
    fail(c(
      "Cluster {cluster} has only {distinct} distinct row{?s}, too few for {min(components)}
       component{?s}.",
      i = "Lower {.arg components} or {.arg k}."
    ))
  }
  weights <- first_weights(pool, components[components < distinct])
  common_mixture(list(weighted_parts(pool, weights)), Inf)
}

# Each row's weight in each component. mclust needs independent columns, and gives up on
# rows with very few distinct values, which k-means then takes.
first_weights <- function(pool, components) {
  axes <- stats::prcomp(pool, tol = 1e-6)$x
  best <- tryCatch(error = function(error) NULL, suppressWarnings({
    scores <- mclust::mclustBIC(
      axes, components,
      modelNames = if (ncol(axes) == 1) c("E", "V") else c("EII", "VVI", "EEE", "VVV"),
      prior = mclust::priorControl(functionName = "defaultPrior"), verbose = FALSE,
      initialization = list(subset = if (nrow(pool) > 500) thinned(nrow(pool), 500))
    )
    mclust::summaryMclustBIC(scores, axes)$z
  }))
  count <- min(components)
  best %||% diag(count)[stats::kmeans(axes, count, 100, 10)$cluster, , drop = FALSE]
}
