#' Cluster the samples, and then the rows within each
#'
#' Clusters the samples by [hybrid_kmeans()], and fits a normal mixture to each sample, shrunk
#' towards its cluster's mixture. A component's number therefore means the same in all samples of a
#' cluster, and a small sample's rows are labelled with the others' help.
#'
#' A cluster's mixture starts from mclust's fit to its pooled rows. The EM algorithm then
#' alternates between weighing each row's components under its own sample's mixture, and
#' updating all mixtures. Each proportion, mean and covariance of a sample is
#' \deqn{\frac{n \cdot \mathrm{own} + \kappa \cdot \mathrm{cluster's}}{n + \kappa},}
#' where \eqn{n} counts the rows behind it. Each of the three kinds has its own
#' \eqn{\kappa}, at least 1, estimated from the observed variation among the samples.
#'
#' # Limits
#'
#' The components must be visible in the pooled rows, so this fails if samples of a
#' cluster are shifted by more than their components are apart. Numbers do not correspond
#' between clusters. The fit uses at most 2,000 rows of each sample, and then all rows are labelled.
#' All rows are held in memory. It needs the mclust package.
#'
#' @inheritParams hybrid_stability
#' @param components Whole number: how many components a mixture has. Given several,
#'   each cluster takes the one that BIC prefers for its pooled rows.
#' @returns A [hybrid_kmeans()] result of the further class `hybrid_multilevel`, with:
#'   * `labels`: for each sample, an integer vector of its rows' components. Rows that were
#'     dropped, as missing or of no mass, have none, and nor has a trimmed sample.
#'     `augment(fit, data)` adds them to a long data frame, as `.component`.
#'   * `mixtures`, `cluster_mixtures`: for each sample and each cluster, a list of
#'     `proportion`, `mean` (variables by components) and `covariance` (an array).
#'     Components are numbered from the commonest in the cluster.
#'   * `strength`: each cluster's three \eqn{\kappa}, in rows.
#'
#'   `plot()` and `autoplot()` draw the samples' components over their cluster's.
#' @examplesIf requireNamespace("mclust", quietly = TRUE)
#' set.seed(1)
#' two_bumps <- function(gap) cbind(x = rnorm(30, c(0, gap)), y = rnorm(30))
#' fit <- hybrid_multilevel(lapply(rep(c(4, 12), 8), two_bumps), k = 2, components = 2)
#' fit
#' fit$labels[[1]]
#' plot(fit)
#' @order 1
#' @export
hybrid_multilevel <- function(x, k, components, nstart = 10, iter_max = 100, trim = 0, ...,
                              threads = getOption("hybridwass.threads", 2L)) {
  check_k(k, Inf)
  if (missing(components) || !are_columns(components) || !all(components %in% seq_len(100))) {
    fail("{.arg components} must be one or more distinct whole numbers from 1 to 100.")
  }
  populations <- as.integer(components)
  options <- kmeans_options(nstart, iter_max, trim)
  need_package("mclust", "to fit mixtures")
  check_not_transform(x)
  study <- as_study(x, ..., threads = threads, trim = trim)
  check_kmeans(k, length(study$x), options)
  study$x <- in_memory(study$x)
  runtime <- new_runtime(threads, "Fitting mixtures")
  fit <- fit_kmeans(transform_study(study), k, options, runtime, "Multilevel clustering")
  samples <- as.list(prepared_samples(study, fit$transform))
  found <- lapply(seq_along(fit$size), function(cluster) {
    runtime$report((cluster - 1) / length(fit$size))
    fit_mixtures(samples[fit$cluster == cluster], populations, cluster, runtime)
  })
  by_sample <- function(part) {
    parts <- stats::setNames(vector("list", length(samples)), names(samples))
    for (cluster in seq_along(found)) parts[fit$cluster == cluster] <- found[[cluster]][[part]]
    parts
  }
  fit$labels <- by_sample("labels")
  fit$mixtures <- by_sample("mixtures")
  fit$cluster_mixtures <- lapply(found, `[[`, "common")
  fit$strength <- do.call(rbind, lapply(found, `[[`, "strength"))
  structure(fit, class = c("hybrid_multilevel", class(fit)))
}

check_multilevel <- function(x) {
  check_stored(check_clustering(x), "clustering", function(x) {
    length(x$mixtures) == length(x$cluster) && length(x$cluster_mixtures) == length(x$size)
  })
}

# The population of each row of a long data frame, or NA.
row_populations <- function(fit, data, members) {
  preparation <- preparation_of(check_multilevel(fit)$transform)
  table <- numeric_columns(data, find_columns(data, preparation$variables), "data")
  population <- rep(NA_integer_, nrow(data))
  for (name in intersect(names(members), names(fit$cluster)[fit$cluster > 0])) {
    usable <- members[[name]][is.finite(rowSums(table[members[[name]], , drop = FALSE]))]
    if (length(usable) == 0) next
    mixture <- fit$mixtures[[name]]
    mixture$covariance <- matrix(mixture$covariance, ncol = length(mixture$proportion))
    rows <- prepare_sample(table[usable, , drop = FALSE], name, preparation)
    population[usable] <- max.col(log_joint(rows, mixture), "first")
  }
  factor(population)
}
