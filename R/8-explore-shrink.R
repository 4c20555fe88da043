#' Let small samples borrow strength from the others
#'
#' A small sample's mean, covariance and shape are noisy, which makes it look further from the
#' others than it is. This moves each of them towards the average distribution (barycenter), by an
#' amount that is estimated from the data (empirical Bayes shrinkage). Means move along a line, as
#' in the James-Stein estimator, and covariances and shapes along the lines of
#' [as.matrix()][as.matrix.hybrid_transform].
#'
#' Each variable's part of each component is shrunk by its own noise, so a variable in small units
#' keeps its differences. The scale and shape of a quantile function are shrunk together, and in one
#' variable the result stays within the range of the data. In one such part, let \eqn{v_j} be the
#' expected squared error of sample \eqn{j}, and \eqn{\tau^2} the variation among the true
#' distributions. The average has weights \eqn{1 / (v_j + \tau^2)}, and \eqn{\tau^2} is such that
#' the squared distances from it, so weighted, sum to \eqn{N - 1} (Paule and Mandel). The share of
#' the way that the sample moves is \deqn{\left(1 - \frac{2}{N - 1}\right)_+ \frac{v_j}{v_j +
#' \tau^2}.}
#'
#' \eqn{v_j} is the square of the sample's [noise floor][hybridwass-noise], so it allows for counts,
#' weights and autocorrelation. It is found from the sample's variance, shrunk a little towards the
#' typical one. A sample whose noise is not known, such as a density, is not moved.
#'
#' # Limits
#'
#' There is one barycenter, so samples in clusters far apart hardly move: shrink each cluster
#' on its own. The results depend on each other, so [hybrid_test()] and [hybrid_lm()] refuse them.
#' The polynomial shape gains least, since its error in small samples is mostly bias that all of
#' them share.
#'
#' @inheritParams hybrid_dist
#' @returns A `hybrid_transform` in the same space. Its `shrinkage` is a matrix of samples
#'   by components, holding the share of the way that each moved, averaged over the variables.
#'   `print()` sums that up, and `plot()` and `autoplot()` draw it against the samples' sizes.
#' @references Paule, R. C. and Mandel, J. (1982). Consensus values and weighting factors.
#'   *Journal of Research of the National Bureau of Standards* 87, 377-385.
#' @examples
#' set.seed(1)
#' x <- lapply(sample(5:60, 40, replace = TRUE), function(n) rnorm(n, mean = rnorm(1, sd = 0.3)))
#' shrunk <- hybrid_shrink(x)
#' shrunk
#' plot(shrunk)
#' @order 1
#' @export
hybrid_shrink <- function(x, ..., threads = getOption("hybridwass.threads", 2L)) {
  x <- hybrid_transform(x, ..., threads = threads)
  if (is_shrunk(x)) {
    fail(c("These samples have been shrunk already.", i = "Pass their original transform."))
  }
  if (length(x) < 2) {
    fail(c("Shrinking needs two or more samples.", i = group_hint))
  }
  runtime <- new_runtime(threads, "Shrinking")
  unweighted <- with_even_weights(x)
  errors <- expected_errors(unweighted, runtime)
  tangent <- fit_tangent_space(unweighted, runtime)
  vectors <- tangent$vectors
  shares <- proportions(moderated_variances(unweighted) + .Machine$double.xmin, 2)
  most <- max(1 - 2 / (length(x) - 1), 0)
  amounts <- list()
  for (part in variable_parts(unweighted, tangent)) {
    own <- vectors[part$rows, , drop = FALSE]
    share <- if (is.na(part$variable)) 1 else shares[part$variable, ]
    model <- fit_random_effects(own, share * rowSums(errors[, part$components, drop = FALSE]))
    vectors[part$rows, ] <- own - (own - model$center) * rep(most * model$noise, each = nrow(own))
    for (name in part$components) amounts[[name]] <- cbind(amounts[[name]], most * model$noise)
  }
  values <- coordinate_values(vectors, tangent$center, runtime)
  shrunk <- within_range(derived_transform(x, values, names(x), row_counts(x), runtime))
  sample_info(shrunk) <- sample_info(x)
  shrunk$shrunk <- TRUE
  shrunk$shrinkage <- matrix(0, length(x), 3, dimnames = list(names(x), components))
  shrunk$shrinkage[, names(amounts)] <- vapply(amounts, rowMeans, double(length(x)))
  structure(shrunk, class = c("hybrid_shrink", class(shrunk)))
}

# The `rows` of the coordinates that belong to each `variable` in some `components`. That is NA for
# a shape whose features belong to no one variable. The scale and shape of a quantile function are
# one part, since a skewed sample's slope without its shape would reach far below its least value.
variable_parts <- function(x, tangent) {
  variables <- seq_len(dimension_of(x))
  of_shape <- lapply(blocks_of(x)[-(1:2)], function(block) block$variable %||% rep(0, block$width))
  owner <- c(variables, rep(variables, length(variables)), unlist(of_shape))
  kind <- as.character(tangent$component)
  joined <- if (shape_keeps_quantiles(shape_of(x))) kind == "location" else kind
  lapply(members_of(paste(joined, owner)), function(rows) {
    list(rows = rows, components = unique(kind[rows]), variable = match(owner[rows[1]], variables))
  })
}

# The `shrunk` quantile functions of one variable, narrowed about their means as far as it takes to
# keep them within the range of the data.
within_range <- function(shrunk) {
  if (dimension_of(shrunk) > 1 || !shape_keeps_quantiles(shape_of(shrunk))) {
    return(shrunk)
  }
  means <- c(means_of(shrunk))
  reach <- abs(stats::quantile(shrunk, 0:1) - means)
  room <- abs(outer(means, c(range_of(shrunk)), "-"))
  factors <- pmin(1, apply(room / reach, 1, min), na.rm = TRUE)
  values <- lapply(values_of(shrunk)[-1], function(values) t(factors * t(values)))
  with_features(shrunk, values[-1], roots = values[[1]])
}

# The weighted mean of some `vectors`, as the `center`, and the share of each one's variation that
# is `noise`. Center and weights depend on each other, and settle in a few `rounds`.
fit_random_effects <- function(vectors, errors, rounds = 4) {
  weights <- rep(1, length(errors))
  for (round in seq_len(rounds)) {
    center <- drop(vectors %*% proportions(weights))
    totals <- errors + true_variation(colSums((vectors - center)^2), errors)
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
  variances <- colSums(moderated_variances(x))
  errors <- sampling_noise(x, runtime, variances = variances, careful = TRUE)$floor
  # A wide sample's scale is noisy because it is wide, which is no reason to make it narrow.
  usual <- total_variances(barycenter_of_all(x, runtime))
  errors[, "scale"] <- errors[, "scale"] * pmin(1, widest * usual / variances, na.rm = TRUE)
  replace(errors, is.na(errors), 0)
}

# The unbiased variances, as variables by samples. Each is shrunk a little towards the typical one,
# since a sample that is narrow by chance is no more precise for it.
moderated_variances <- function(x, prior_rows = 4) {
  freedom <- pmax(independent_sizes(x)[, "location"] - 1, 0)
  own <- t(variable_variances(x)) * ifelse(freedom > 0, 1 + 1 / freedom, 0)
  typical <- apply(own, 2, function(one) max(stats::median(one[which(one > 0)]), 0, na.rm = TRUE))
  share <- freedom / (freedom + prior_rows)
  moderated <- t(own^share * outer(1 - share, typical, function(power, base) base^power))
  replace(moderated, is.na(moderated), 0)
}
