#' Sampling noise
#'
#' Two samples from one distribution are not at distance zero, and the fewer rows they
#' have, the further apart they are. A sample's *noise floor* is its part of that: the
#' squared distance between two such samples is about the sum of their squared floors.
#' Samples of unequal sizes are a little further apart still, since few rows also bias a shape.
#' In dozens of variables, with under a thousand rows, this is often most of the distance.
#'
#' # Where it shows
#'
#' * `summary()` of a transform gives each sample's floor, as `$samples$noise`.
#' * `print()` of a transform, clustering, tree, elbow or principal components cautions
#'   when the floors make up over half of the variation. Groups can still be real then,
#'   which [hybrid_test()] tells. But single distances mean little, and
#'   small samples look like outliers.
#' * `hybrid_dist(debias = TRUE)` takes both floors and that bias from each squared
#'   distance, and stops at zero. Use it to read distances. It finds groups no better, and
#'   need not obey the triangle inequality.
#'
#' # How it is estimated
#'
#' In location, the squared floor is the sample's total variance over \eqn{n - 1}.
#'
#' A transform keeps no rows, so its floors in scale and shape come from simulation. Samples
#' of several sizes are drawn from a smoothed barycenter of the largest samples, or from a
#' normal law for the Gaussian and polynomial shapes, and transformed. For the abundance shape
#' they are drawn from the shares of a dozen samples. Past 2,000 rows the noise is taken to fall
#' as \eqn{1 / n}. This is rough: too low for very heavy tails, and too high for the abundance
#' shape of samples that hardly overlap. It does not use or change the random seed.
#'
#' Given the rows, `hybrid_dist(debias = TRUE)` does better. It measures the distance
#' between random halves of each sample, and the simulation only carries that over to the
#' full size. Use [set.seed()] to fix the halves.
#'
#' Rows are taken to be independent draws, and masses that are whole numbers to be counts
#' of them. Other masses are weights, which make \eqn{n} the effective
#' \eqn{(\sum w)^2 / \sum w^2}. The floor is `NA` for barycenters, shrunk samples,
#' densities and tables of proportions.
#'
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
# prepared `samples`, floors are measured between each one's halves. print() takes few `steps`
# between sizes, since it must be quick.
sampling_noise <- function(x, runtime, samples = NULL, steps = c(quick = 6, careful = 16)) {
  n <- effective_sizes(x)
  own <- seq_along(n)
  simulated <- if (is.null(samples)) {
    simulated_noise(x, n, steps[["quick"]], runtime)
  } else {
    simulated_noise(x, c(n, n / 2), steps[["careful"]], runtime)
  }
  variances <- total_variances(x) * ifelse(n > 1, n / (n - 1), 0)
  typical <- simulated$floor[own, , drop = FALSE]
  floor <- typical * cbind(variances, variances, variances > 0)
  if (!is.null(samples)) {
    # Twice the rows at best halve the noise.
    fall <- pmax(typical / simulated$floor[-own, , drop = FALSE], 0.5)
    measured <- fall * t(over_samples(samples, halves_noise, draw_seeds(length(x)), runtime, x[1]))
    floor <- ifelse(is.finite(measured), measured, floor)
  }
  floor[, "shape"] <- floor[, "shape"] * (shape_of(x)$overfit %||% 1)
  floor[, "location"] <- weights_of(x)[["location"]] * variances / n
  drift <- simulated$drift[own, , drop = FALSE]
  drift[, "location"] <- 0
  drift[, "scale"] <- drift[, "scale"] * sqrt(stats::median(variances, na.rm = TRUE))
  list(floor = floor, drift = drift)
}

# As sampling_noise(), but refuses where it is unknown and says where it is rough.
noise_to_remove <- function(x, samples, runtime) {
  derived <- names(x)[is.na(effective_sizes(x))]
  if (length(derived) > 0) {
    fail(c(
      "The sampling noise of {.val {first_few(derived)}} is not known.",
      i = "Pass rows or counts, and no proportions, density, barycenter or shrunk sample. Or
           leave {.arg debias} out."
    ))
  }
  if (is.null(samples)) {
    inform(c(
      "A transform keeps no rows, so its sampling noise is simulated, which is rough.",
      i = "Pass the samples to have it measured."
    ))
  }
  sampling_noise(x, runtime, samples)
}

# The `distances` of samples `i` from samples `j`, less their noise in the `wanted` components.
without_noise <- function(distances, noise, i, j, wanted) {
  squared <- distances^2
  for (k in wanted) {
    squared <- squared - noise$floor[i, k] - noise$floor[j, k] -
      (noise$drift[i, k] - noise$drift[j, k])^2
  }
  sqrt(pmax(squared, 0))
}

# Whether noise is over half of the variation, and so rules a result.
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

# A column for each sample: half the squared distance between its random halves, by
# component. With few variables one split is too noisy, so there are several.
halves_noise <- function(samples, seeds, runtime, like, splits_in_one = 12) {
  splits <- ceiling(splits_in_one / dimension_of(like))
  runtime <- without_progress(runtime)
  by_sample <- vapply(seq_along(samples), FUN.VALUE = double(3), function(j) {
    size <- count_draws(samples[[j]]) %/% 2
    if (size < 2) {
      return(rep(NA_real_, 3))
    }
    halves <- with_own_seed(seed = seeds[j], {
      parts <- replicate(splits, split_sample(samples[[j]], size), simplify = FALSE)
      place_prepared(like, unlist(parts, recursive = FALSE), runtime)
    })
    first <- seq(1, length(halves), by = 2)
    mean_squared_gap(halves[first], halves[-first], runtime) / 2
  })
  matrix(by_sample, 3, dimnames = list(components, NULL))
}

# By component, between each triple of `x` and that in the same place in `y`.
mean_squared_gap <- function(x, y, runtime) {
  colMeans(scatter(x, runtime, y, seq_len(length(x))))
}

# The `floor` and `drift` of typical samples of `n` rows, whose total variance is one. At most
# `steps` sizes are simulated.
simulated_noise <- function(x, n, steps, runtime) {
  unknown <- matrix(NA_real_, length(n), 3, dimnames = list(NULL, components))
  if (all(is.na(n))) {
    return(list(floor = unknown, drift = unknown))
  }
  runtime <- without_progress(runtime)
  sizes <- unique(sort(round(clamp_sizes(n))))
  if (length(sizes) > steps) sizes <- simulated_sizes(n, steps)
  source <- if (shape_is_in_place(shape_of(x))) own_laws(x, runtime) else typical_law(x, runtime)
  copies <- with_own_seed(lapply(sizes, function(size) {
    place_prepared(x, lapply(source$draws, function(draw) draw(size)), runtime)
  }))
  last <- length(sizes)
  variance <- source$variance %||% mean(total_variances(copies[[last]]))
  gap <- function(a, b) {
    mean_squared_gap(a, b, runtime) / c(1, max(variance, .Machine$double.xmin), 1)
  }
  floors <- vapply(copies, function(same) gap(same, same[source$mates]) / 2, double(3))
  across <- vapply(copies, gap, double(3), copies[[last]])
  drifts <- sqrt(pmax(across - floors - floors[, last], 0))
  list(floor = interpolate_errors(floors, sizes, n), drift = interpolate(drifts, sizes, n))
}

# What copies are simulated from: for each, a function that `draws` some rows, and which of the
# others, its `mates`, has the same law. Here all are like the typical sample, of `variance` one.
typical_law <- function(x, runtime, copies_in_one = 40) {
  typical <- typical_triple(x, runtime)
  root <- matrix_roots(typical$covariance, runtime)$root
  root <- root / max(sqrt(sum(root^2)), .Machine$double.xmin)
  draw <- shape_simulator(shape_of(x), typical, runtime)
  # Noise is spread over more directions the more variables there are, and so is steadier.
  count <- 2 + ceiling(copies_in_one / ncol(root))
  draws <- rep(c(function(size) draw(size) %*% root), count)
  list(draws = draws, mates = c(2:count, 1), variance = 1)
}

# The same, in pairs that are each like one sample. In place, the barycenter of samples that lie
# apart is spread over more landmarks than any of them, and so is noisier. A sample's own noise
# leaves it too few, so it is moved towards the barycenter by the share that noise explains.
own_laws <- function(x, runtime, count = 12) {
  donors <- x[rep_len(thinned(length(x), count), count)]
  simulators <- function(x) lapply(x, shape_simulator, shape = shape_of(x), runtime = runtime)
  sizes <- rep(round(clamp_sizes(row_counts(donors))), 2)
  copies <- with_own_seed(Map(function(draw, size) draw(size), simulators(donors), sizes))
  copies <- place_prepared(x, copies, runtime)
  middle <- suppressWarnings(barycenter_of_all(donors, runtime))
  noise <- mean_squared_gap(copies[seq_len(count)], copies[-seq_len(count)], runtime)[["shape"]] / 2
  share <- min(noise / mean(scatter(donors, runtime, middle)[, "shape"]), 1, na.rm = TRUE)
  pairs <- lapply(stats::setNames(nm = seq_len(count)), c, count + 1L)
  moved <- barycenters(c(donors, middle), pairs, runtime, rep(list(c(1 - share, share)), count))
  list(draws = rep(simulators(moved), 2), mates = c(seq_len(count) + count, seq_len(count)))
}

# The barycenter of the largest samples, leaving out those of wild spread.
typical_triple <- function(x, runtime, most_donors = 50) {
  donors <- setdiff(order(-effective_sizes(x)), dwarfing(x)$sample)
  donors <- utils::head(if (length(donors) > 0) donors else seq_len(length(x)), most_donors)
  weights <- list(check_weights(row_counts(x)[donors], length(donors)))
  suppressWarnings(barycenters(x, list(typical = donors), runtime, weights))[[1]]
}

# One row has no spread to vary, and past the `most` rows errors are taken to fall as 1 / n.
clamp_sizes <- function(n, fewest = 3, most = 2000) {
  pmin(pmax(n, fewest), most)
}

# Up to `steps` sizes that span `n`.
simulated_sizes <- function(n, steps) {
  ends <- log(range(clamp_sizes(n), na.rm = TRUE))
  unique(round(exp(seq(ends[1], ends[2], length.out = steps))))
}

# From a column of `values` for each of the `sizes`, a row for each of `n`.
interpolate <- function(values, sizes, n, blend = function(a, b, t) a + t * (b - a)) {
  at <- ifelse(is.na(n), NA_real_, 1)
  if (length(sizes) > 1) {
    at <- stats::approx(log(sizes), seq_along(sizes), log(clamp_sizes(n)), rule = 2)$y
  }
  blend(t(values[, floor(at), drop = FALSE]), t(values[, ceiling(at), drop = FALSE]), at %% 1)
}

# As interpolate(), on a log scale, and falling as 1 / n past the sizes that are simulated.
interpolate_errors <- function(errors, sizes, n) {
  interpolate(errors, sizes, n, function(a, b, t) a^(1 - t) * b^t) * clamp_sizes(n) / n
}

# Variation over what chance would give. Any under `rounding` counts as none.
studentize <- function(variation, chance, rounding) {
  ifelse(variation <= rounding, 0, variation / chance)
}
