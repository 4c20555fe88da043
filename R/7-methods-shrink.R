#' Let small samples borrow strength from the others
#'
#' A small sample's mean, covariance and shape are noisy, which makes it look further from the
#' others than it is. This moves each of them towards the average distribution (barycenter), by an
#' amount that is estimated from the data (empirical Bayes shrinkage). Means move along a line, as
#' in the James-Stein estimator, covariances along their Wasserstein geodesic, and shapes as whole
#' functions.
#'
#' In one component, let \eqn{v_j} be the expected squared error of sample \eqn{j}, and
#' \eqn{\tau^2} the variation among the true distributions. The barycenter has weights
#' \eqn{1 / (v_j + \tau^2)}, and \eqn{\tau^2} is such that the squared distances from it,
#' so weighted, sum to \eqn{N - 1} (Paule and Mandel). With \eqn{d} variables, the
#' share of the way that the sample moves is
#' \deqn{\left(1 - \frac{2}{d (N - 1)}\right)_+ \frac{v_j}{v_j + \tau^2}.}
#'
#' \eqn{v_j} is the square of the sample's [noise floor][hybridwass-noise], so it allows for counts,
#' weights and autocorrelation. It is found from the sample's variance, shrunk a little towards the
#' typical one. A sample whose noise is not known, such as a density, is not moved.
#'
#' # Limits
#'
#' There is one barycenter, so samples in clusters far apart hardly move: shrink each cluster
#' on its own. The results depend on each other, so do not pass them to [hybrid_test()].
#'
#' One amount of shrinkage applies to all variables, and those on the largest scale determine it. A
#' real difference in a variable on a small scale can then be lost, so use `rescale = TRUE` if units
#' differ. The polynomial shape gains least, since its error in small samples is mostly bias that
#' all of them share.
#'
#' @inheritParams hybrid_dist
#' @returns A `hybrid_transform` in the same space. Its `shrinkage` is a matrix of samples
#'   by components, holding the share of the way that each moved. `print()` sums that up,
#'   and `plot()` and `autoplot()` draw it against the samples' sizes.
#' @references Paule, R. C. and Mandel, J. (1982). Consensus values and weighting factors.
#'   *Journal of Research of the National Bureau of Standards* 87, 377-385.
#' @examples
#' set.seed(1)
#' x <- lapply(sample(5:60, 40, replace = TRUE), function(n) rnorm(n, mean = rnorm(1, sd = 0.3)))
#' shrunk <- hybrid_shrink(x)
#' shrunk
#' plot(shrunk)
#' @export
hybrid_shrink <- function(x, ..., threads = getOption("hybridwass.threads", 2L)) {
  x <- hybrid_transform(x, ..., threads = threads)
  if (inherits(x, "hybrid_shrink")) {
    fail(c("These samples have been shrunk already.", i = "Pass their original transform."))
  }
  if (length(x) < 2) {
    fail(c("Shrinking needs two or more samples.", i = group_hint))
  }
  runtime <- new_runtime(threads, "Shrinking")
  unweighted <- hybrid_transform(x, component_weights = c(1, 1, 1))
  errors <- expected_errors(unweighted, runtime)
  most <- max(1 - 2 / (dimension_of(x) * (length(x) - 1)), 0)
  shrinkage <- matrix(0, length(x), 3, dimnames = list(names(x), components))
  values <- values_of(x)
  for (component in unique(block_components(x))) {
    own <- block_components(x) == component
    blocks <- blocks_of(unweighted)[own]
    model <- fit_random_effects(blocks, errors[, component], runtime)
    shrinkage[, component] <- most * model$noise
    values[own] <- move_towards(blocks, model$center, shrinkage[, component], runtime)
  }
  shrunk <- derived_transform(x, values, names(x), row_counts(x), runtime)
  sample_info(shrunk) <- sample_info(x)
  shrunk$shrinkage <- shrinkage
  structure(shrunk, class = c("hybrid_shrink", class(shrunk)))
}

# The weighted barycenter, as the `center`, and the share of each sample's variation that is
# `noise`. Center and weights depend on each other, and settle in a few `rounds`.
fit_random_effects <- function(blocks, errors, runtime, rounds = 4) {
  count <- length(errors)
  weights <- NULL
  for (round in seq_len(rounds)) {
    shares <- list(check_weights(weights, count))
    center <- cpp_barycenters(blocks, list(seq_len(count)), shares, runtime)$values
    centers <- with_values(blocks, center)
    squared <- cpp_distances_to_centers(blocks, centers, rep(1L, count), runtime)
    totals <- errors + true_variation(squared, errors)
    weights <- min(totals) / totals
  }
  list(center = center, noise = errors / totals)
}

# Never quite zero, so that a sample without error still has a finite weight.
# It is the Paule-Mandel estimate.
true_variation <- function(squared, errors, least_share = 1e-30, tolerance = 1e-10) {
  most <- 2 * sum(squared) / (length(squared) - 1)
  least <- max(least_share * max(most, errors), .Machine$double.xmin)
  excess <- function(log_variation) {
    sum(squared / (errors + exp(log_variation))) - (length(squared) - 1)
  }
  if (excess(log(least)) <= 0) {
    return(least)
  }
  exp(stats::uniroot(excess, log(c(least, most)), tol = tolerance)$root)
}

# A point part of the way between two triples is their weighted barycenter.
move_towards <- function(blocks, center, amounts, runtime) {
  count <- length(amounts)
  joined <- with_values(blocks, Map(cbind, lapply(blocks, `[[`, "values"), center))
  pairs <- lapply(seq_len(count), c, count + 1L)
  cpp_barycenters(joined, pairs, Map(c, 1 - amounts, amounts), runtime)$values
}

check_shrunk <- function(x) {
  check_stored(check_transform(x), "transform", function(x) {
    is_stored_matrix(x$shrinkage, length(x), 3)
  })
}

# Expected squared errors, as samples by components.
expected_errors <- function(x, runtime, widest = 1.5) {
  unknown <- is.na(effective_sizes(x))
  if (any(unknown)) {
    inform("The sampling noise of {.val {first_few(names(x)[unknown])}} is not known, so
            {cli::qty(sum(unknown))}{?it is/they are} not moved.")
  }
  variances <- moderated_variances(x)
  errors <- sampling_noise(x, runtime, variances = variances, careful = TRUE)$floor
  # A wide sample's scale is noisy because it is wide, which is no reason to make it narrow.
  usual <- total_variances(barycenter_of_all(x, runtime))
  errors[, "scale"] <- errors[, "scale"] * pmin(1, widest * usual / variances, na.rm = TRUE)
  replace(errors, is.na(errors), 0)
}

# Each sample's total variance, shrunk a little towards the typical one, since a sample
# that is narrow by chance is no more precise for it.
moderated_variances <- function(x, prior_rows = 4) {
  freedom <- pmax(independent_sizes(x)[, "location"] - 1, 0)
  own <- unbiased_variances(x)
  typical <- max(stats::median(own[which(own > 0)]), 0, na.rm = TRUE)
  share <- freedom / (freedom + prior_rows)
  own^share * typical^(1 - share)
}
