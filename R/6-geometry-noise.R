#' Sampling noise
#'
#' Two samples from the same distribution are not at distance zero, and the fewer rows they
#' have, the further apart they are. A sample's *noise floor* is its contribution to that distance:
#' the squared distance between two such samples is about the sum of their squared floors.
#' Samples of unequal sizes are a little further apart still, since a shape estimated from few rows
#' is also biased. With dozens of variables and under a thousand rows, sampling noise is often most
#' of the distance.
#'
#' # Where it is reported
#'
#' * `summary()` of a transform gives each sample's floor, as `$samples$noise`.
#' * `print()` of a transform, clustering, tree, elbow or principal components cautions
#'   when the floors make up over half of the variation. Groups can still differ then,
#'   which [hybrid_test()] tests. But single distances are unreliable, and
#'   small samples look like outliers.
#' * `hybrid_dist(debias = TRUE)` subtracts both squared floors and that bias from each squared
#'   distance. It leaves at least a tenth, so that distances which noise could explain keep their
#'   order. Use it to interpret distances. It need not obey the triangle inequality.
#'
#' # Unequal row counts in clusterings
#'
#' Small samples lie far from all others, so clusters would follow the row counts. The clusterings
#' therefore remove the noise first if the counts differ by half or more, and if the noise that
#' comes of this is over a quarter of some sample's squared distance from its nearest neighbour.
#' `print()` then says so, and `debias = TRUE` or `FALSE` overrules it.
#'
#' The floors and the bias are subtracted from the squared distances in each component. The samples
#' are then placed at the Euclidean points that best match the results, by classical
#' multidimensional scaling. With over 400 samples, each component keeps its 100 leading axes. Trees
#' and [hybrid_elbow()] use those points. k-means finds its clusters among them, and then iterates
#' to a fixed point of the hybrid distance.
#'
#' # How it is estimated
#'
#' In location, the squared floor is the sample's total variance divided by \eqn{n - 1}.
#'
#' A transform keeps no rows, so its floors in scale and shape come from simulation. Samples of
#' several sizes are drawn and transformed. They come from the smoothed average distribution
#' (barycenter) of the largest samples, or from a normal distribution for the Gaussian and
#' polynomial shapes. For the abundance shape they are drawn from the shares of a dozen samples.
#' Past 2,000 rows the noise is assumed to fall as \eqn{1 / n}. This estimate is rough: too low for
#' very heavy tails, and too high for the abundance shape of samples that hardly overlap. It does
#' not use or change the random seed.
#'
#' Given the rows, `hybrid_dist(debias = TRUE)` is more accurate. It measures the distance between
#' random halves of each sample, or of 10,000 of its rows, and uses the simulation only to
#' extrapolate to the full size. Use [set.seed()] to make the halves reproducible.
#'
#' Masses that are whole numbers count observations, unless `weighting` in [as_samples()] says
#' otherwise. Other masses are sampling weights, for which \eqn{n} is the effective sample size
#' \eqn{(\sum w)^2 / \sum w^2}. The floor is `NA` for barycenters, results of [hybrid_shrink()],
#' densities and tables of proportions.
#'
#' # Rows in time order
#'
#' Rows that follow each other in time, or along a path, carry less information than as many
#' independent rows. Each sample of 20 rows or more is tested for such *autocorrelation*. Where it
#' is found, \eqn{n} is the effective sample size by Geyer's initial monotone sequence, random
#' halves and subsamples are unbroken runs of rows, and [hybrid_stability()] uses a block bootstrap.
#' `print()` and the report say so. [hybrid_test()] permutes such rows in blocks.
#'
#' Sorting also makes neighbouring rows alike, without making them dependent. It is recognized by a
#' variable that only rises or falls, or by rows that are no nearer to the next one than to one a
#' few places on. The test can miss a slow drift under noise of half its size, dependence in the
#' spread alone, series that are interleaved, and a series with an extreme value. Rows sorted into
#' groups of under about ten may be mistaken for a time series. If the order of your rows means
#' nothing, shuffling them is always safe.
#'
#' @references Geyer, C. J. (1992). Practical Markov chain Monte Carlo. *Statistical Science* 7,
#'   473-483.
#' @examples
#' set.seed(1)
#' x <- lapply(c(a = 50, b = 50, c = 2000, d = 2000), function(n) matrix(rnorm(5 * n), n))
#' summary(hybrid_transform(x))
#' hybrid_dist(x)
#' hybrid_dist(x, debias = TRUE)
#' @name hybridwass-noise
NULL

# The noise in a transform's triples, as matrices of samples by components: the squared `floor`,
# and the `drift`, by which a sample's mean triple differs from that of the largest. With the
# `halves` of measured_noise(), floors are taken from those. Noise grows with the samples'
# `variances`. Being `careful` takes more steps between sizes than print() has time for.
sampling_noise <- function(x, runtime, halves = NULL, variances = unbiased_variances(x),
                           careful = !is.null(halves)) {
  n <- independent_sizes(x)
  sizes <- rbind(n, if (!is.null(halves)) n * halves$share)
  own <- seq_len(length(x))
  simulated <- simulated_noise(x, sizes, if (careful) 16 else 6, runtime)
  typical <- simulated$floor[own, , drop = FALSE]
  shape_variances <- if (shape_has_own_units(shape_of(x))) variances else 1 * (variances > 0)
  floor <- typical * cbind(variances, variances, shape_variances)
  if (!is.null(halves)) {
    # Twice the rows at best halve the noise.
    measured <- halves$floor * pmax(typical / simulated$floor[-own, , drop = FALSE], halves$share)
    floor <- ifelse(is.finite(measured), measured, floor)
  }
  floor[, "shape"] <- floor[, "shape"] * (shape_of(x)$overfit %||% 1)
  floor[, "location"] <- weights_of(x)[["location"]] * variances / n[, "location"]
  drift <- simulated$drift[own, , drop = FALSE]
  drift[, "location"] <- 0
  drift[, "scale"] <- drift[, "scale"] * sqrt(stats::median(variances, na.rm = TRUE))
  drift[, "shape"] <- drift[, "shape"] * sqrt(stats::median(shape_variances, na.rm = TRUE))
  list(floor = floor, drift = drift)
}

# How many independent rows each sample is worth, as samples by components. In a normal
# autoregression with correlation r, a polynomial of degree m has correlation r^m, so scale and
# shape lose less than the mean does. The degree that stands for shape was found by simulation.
independent_sizes <- function(x, degrees = c(location = 1, scale = 2, shape = 10)) {
  correlations <- outer((inflations_of(x) - 1) / (inflations_of(x) + 1), degrees, "^")
  n <- effective_sizes(x)
  pmax(n * (1 - correlations) / (1 + correlations), pmin(n, 2))
}

# Each sample's total variance, with the divisor that makes it unbiased.
unbiased_variances <- function(x) {
  n <- independent_sizes(x)[, "location"]
  total_variances(x) * ifelse(n > 1, n / (n - 1), 0)
}

# A sentence if the rows of a good `share` of the samples are autocorrelated, and otherwise NULL.
serial_caution <- function(x, share = 1 / 4) {
  serial <- inflations_of(x) > 1
  if (mean(serial) >= share) {
    paste0(
      capitalized(row_noun()), " are autocorrelated in ", big_number(sum(serial)), " of ",
      count_samples(length(x)), ", as in a time series. Such a sample typically has as much ",
      "information as ",
      big_number(signif(stats::median(independent_sizes(x)[serial, "location"]), 2)),
      " independent ", row_noun(), ", which the estimates of sampling noise allow for."
    )
  }
}

# As sampling_noise(), but refuses where it is unknown and says where it is rough.
noise_to_remove <- function(x, halves, runtime) {
  derived <- names(x)[is.na(effective_sizes(x))]
  if (length(derived) > 0) {
    fail(c(
      "The sampling noise of {.val {first_few(derived)}} is not known.",
      i = "Pass rows or counts, and not proportions, densities, barycenters or shrunk samples. Or
           leave {.arg debias} out."
    ))
  }
  if (is.null(halves)) {
    inform(c(
      "A transform keeps no rows, so its sampling noise is simulated, which is less accurate.",
      i = "Pass the samples to have it measured."
    ))
  }
  for (caution in serial_caution(x)) inform("{caution}")
  sampling_noise(x, runtime, halves)
}

# The `squared` distances of samples `i` from samples `j`, less their noise in the `wanted`
# components. They are unbiased, and so may be negative.
less_noise <- function(squared, noise, i, j, wanted) {
  for (k in wanted) {
    squared <- squared - noise$floor[i, k] - noise$floor[j, k] -
      (noise$drift[i, k] - noise$drift[j, k])^2
  }
  squared
}

# The same for `distances`. Each square keeps a `least` share of itself, so that distances which
# noise could explain keep their order. Estimators of a noncentrality parameter do likewise.
without_noise <- function(distances, noise, i, j, wanted, least = 0.1) {
  sqrt(pmax(less_noise(distances^2, noise, i, j, wanted), least * distances^2))
}

# Whether noise is over half of the variation, and so dominates a result.
is_noisy <- function(share) isTRUE(share > 1 / 2)

# Each sample's `floor`, and the `share` of noise in `totss`, the sum of squares about the
# barycenter. Both are NA if this machine lacks a package that the shape needs.
noise_overview <- function(x, runtime, totss = sum(scatter(x, runtime))) {
  noise <- tryCatch(sampling_noise(x, runtime), hybridwass_error = function(error) NULL)
  if (is.null(noise)) {
    return(list(floor = NA_real_, share = NA_real_))
  }
  expected <- sum(noise$floor, na.rm = TRUE) * (1 - 1 / length(x)) +
    sum(scale(noise$drift, scale = FALSE)^2, na.rm = TRUE)
  varies <- totss > length(x) * sum(rounding_levels(x))
  list(floor = sqrt(rowSums(noise$floor)), share = if (varies) expected / totss else 0)
}

# The riders that measure noise: one that transforms pairs of random halves of each sample, or of
# the `most_rows` of it, for the `fit` of a study. With few variables one pair is too noisy, so
# there are several, as far as the `most_numbers` allow.
noise_riders <- function(fit, most_rows = 1e4, pairs_in_one = 12, most_numbers = 2e7) {
  count <- length(fit$samples)
  if (count > 0) {
    pairs <- min(ceiling(pairs_in_one / fit$dimension), most_numbers %/% (2 * count * fit$width))
    list(halves = new_rider(
      halves_batch,
      pairs = rep(max(pairs, 1), count), most = rep(most_rows, count), id = seq_len(count)
    ))
  }
}

halves_batch <- function(samples, bundle, runtime, like) {
  chosen <- which(vapply(samples, count_draws, 1) >= 4)
  place_parts(samples, chosen, bundle, runtime, like, function(rows, j) {
    serial <- bundle$records$inflation[j] > 1
    unlist(recursive = FALSE, lapply(seq_len(bundle$pairs[j]), function(pair) {
      if (!has_counts(rows)) rows <- thinned_rows(rows, bundle$most[j], serial)
      split_sample(rows, count_draws(rows) %/% 2, serial)
    }))
  })
}

# From what place_study() `placed` with those riders: the squared `floor` of each sample's halves,
# by component, and the `share` of its observations that each holds. NULL for a ready transform.
measured_noise <- function(placed, runtime) {
  if (is.null(placed$raw)) {
    return(NULL)
  }
  found <- placed$found$halves
  counts <- observation_counts(placed$x)
  floor <- matrix(NA_real_, length(counts), 3, dimnames = list(NULL, components))
  share <- rep(1 / 2, length(counts))
  if (!is.null(found)) {
    halves <- settle_parts(placed$raw, found)
    first <- seq(1, length(halves), by = 2)
    id <- found$id[first]
    gaps <- scatter(halves[first], runtime, halves[-first], seq_along(first))
    floor[unique(id), ] <- rowsum(gaps, id) / (2 * tabulate(id)[unique(id)])
    share[id] <- (observation_counts(halves[first]) + observation_counts(halves[-first])) /
      (2 * counts[id])
  }
  list(floor = floor, share = share)
}

# The variation divided by its expected value under the null. Any under `rounding` counts as none.
studentize <- function(variation, chance, rounding) {
  ifelse(variation <= rounding, 0, variation / chance)
}
