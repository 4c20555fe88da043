# Sampling noise by simulation, from samples that are drawn to be like those of a transform.

# By component, between each triple of `x` and that in the same place in `y`.
mean_squared_gap <- function(x, y, runtime) {
  colMeans(scatter(x, runtime, y, seq_len(length(x))))
}

# The `floor` and `drift` of typical samples whose total variance is one. `n` has their rows, with a
# column for each component. At most `steps` sizes are simulated.
simulated_noise <- function(x, n, steps, runtime) {
  unknown <- matrix(NA_real_, nrow(n), 3, dimnames = list(NULL, components))
  if (all(is.na(n))) {
    return(list(floor = unknown, drift = unknown))
  }
  runtime <- without_progress(runtime)
  sizes <- unique(sort(round(clamp_sizes(n[, -1]))))
  if (length(sizes) > steps) sizes <- simulated_sizes(sizes, steps)
  source <- shape_laws(shape_of(x), x, runtime)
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
  by_component <- function(interpolate, values) {
    for (k in 1:3) unknown[, k] <- interpolate(values[k, ], sizes, n[, k])
    unknown
  }
  list(floor = by_component(interpolate_errors, floors), drift = by_component(interpolate, drifts))
}

# What copies are simulated from: for each, a function that `draws` some rows, and which of the
# others, its `mates`, has the same distribution.
shape_laws <- function(shape, x, runtime) UseMethod("shape_laws")

# By default all are like the typical sample, of `variance` one.
#' @export
shape_laws.hybrid_shape <- function(shape, x, runtime) {
  copies_in_one <- 40
  typical <- typical_triple(x, runtime)
  root <- matrix_roots(replace(typical$covariance, is.na(typical$covariance), 0), runtime)$root
  root <- root / max(sqrt(sum(root^2)), .Machine$double.xmin)
  draw <- shape_simulator(shape_of(x), typical, runtime)
  # Noise is spread over more directions the more variables there are, and so is steadier.
  count <- 2 + ceiling(copies_in_one / ncol(root))
  draws <- rep(c(function(size) draw(size) %*% root), count)
  list(draws = draws, mates = c(2:count, 1), variance = 1)
}

# These are in pairs that are each like one sample, since the barycenter of samples that lie
# apart is spread over more landmarks than any of them, and so is noisier. A sample's own noise
# leaves it too few, so it is moved towards the barycenter by the share that noise explains.
#' @export
shape_laws.shape_abundance <- function(shape, x, runtime) {
  count <- 12
  donors <- x[rep_len(thinned(length(x), count), count)]
  simulators <- function(x) lapply(x, shape_simulator, shape = shape_of(x), runtime = runtime)
  sizes <- rep(round(clamp_sizes(observation_counts(donors))), 2)
  copies <- with_own_seed(Map(function(draw, size) draw(size), simulators(donors), sizes))
  copies <- place_prepared(x, copies, runtime)
  middle <- suppressWarnings(barycenter_of_all(donors, runtime))
  noise <- mean_squared_gap(copies[seq_len(count)], copies[-seq_len(count)], runtime)[["shape"]] / 2
  share <- min(noise / mean(scatter(donors, runtime, middle)[, "shape"]), 1, na.rm = TRUE)
  pairs <- lapply(stats::setNames(nm = seq_len(count)), c, count + 1L)
  moved <- barycenters(c(donors, middle), pairs, runtime, rep(list(c(1 - share, share)), count))
  list(draws = rep(simulators(moved), 2), mates = c(seq_len(count) + count, seq_len(count)))
}

# The barycenter of the largest samples, leaving out those of extreme spread.
typical_triple <- function(x, runtime, most_donors = 50) {
  donors <- setdiff(order(-effective_sizes(x)), dwarfing(x)$sample)
  donors <- utils::head(if (length(donors) > 0) donors else seq_len(length(x)), most_donors)
  weights <- list(check_weights(observation_counts(x)[donors], length(donors)))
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

# From `values` at the `sizes`, those at `n`.
interpolate <- function(values, sizes, n, blend = function(a, b, t) a + t * (b - a)) {
  at <- ifelse(is.na(n), NA_real_, 1)
  if (length(sizes) > 1) {
    at <- stats::approx(log(sizes), seq_along(sizes), log(clamp_sizes(n)), rule = 2)$y
  }
  blend(values[floor(at)], values[ceiling(at)], at %% 1)
}

# As interpolate(), on a log scale, and falling as 1 / n past the sizes that are simulated.
interpolate_errors <- function(errors, sizes, n) {
  interpolate(errors, sizes, n, function(a, b, t) a^(1 - t) * b^t) * clamp_sizes(n) / n
}
