# hybrid_test() with rows as the units.

# What new_test() takes, from rows that are permuted and resampled.
test_rows <- function(samples, x, replicates, runtime, numbers_at_once = 1e6) {
  samples <- as.list(samples)
  sizes <- effective_sizes(x)
  owner <- rep(seq_along(samples), sample_sizes(samples))
  dealer <- new_dealer(samples, inflations_of(x))
  moments <- sample_moments(samples, runtime)
  common <- matrix(root_barycenter(moments$root, sizes, runtime)$root, ncol(samples[[1]]))
  whiteners <- standardizers(moments, diag(nrow(common)))
  white <- Map(standardize, samples, list(whiteners), seq_along(samples))
  raw <- do.call(rbind, samples)
  rows <- list(
    raw = raw, centred = raw - t(moments$mean)[owner, , drop = FALSE],
    standard = do.call(rbind, with_full_rank(white, moments$rank)) %*% common,
    held_out = do.call(rbind, Map(held_out, white, sizes)) %*% common
  )
  standardized <- Map(white, samples, f = function(white, rows) {
    structure(white %*% common, mass = attr(rows, "mass"))
  })
  ready <- shape_for_rows(shape_of(x), x, samples, standardized, rows, runtime)
  x <- ready$x
  rows$held_out <- ready$rows
  rounding <- rounding_levels(x)
  batches <- lapply(in_chunks(replicates, numbers_at_once / length(rows$raw)), function(batch) {
    runtime$report(batch[1] / replicates)
    null_values(x, rows, dealer, sizes, length(batch), rounding, without_progress(runtime))
  })
  statistic <- between_samples(x, sizes, runtime)[1, ]
  observed <- c(
    sum(statistic), moment_ratios(x, samples, sizes, rounding, runtime)$ratios,
    studentize(between_samples(ready$observed, sizes, runtime)[1, "shape"], 1, rounding[["shape"]])
  )
  null <- lapply(1:2, function(kind) do.call(rbind, lapply(batches, `[[`, kind)))
  # Taking the larger of the sorted values gives the larger of the two p-values.
  null <- pmax(apply(null[[1]], 2, sort), apply(null[[2]], 2, sort))
  values <- rbind(observed, null, deparse.level = 0)
  for (test in c("all", "shape")) {
    values[, test] <- values[, test] / max(mean(values[, test]), .Machine$double.xmin)
  }
  list(
    statistic = statistic, values = values, note = dealer$note,
    method = paste("Hybrid test of", count_samples(length(samples)), "by their rows")
  )
}

# The transform `x` in whose space shapes are tested, the triples whose shapes are `observed`, and
# which of the pooled `rows` the replicates are from.
shape_for_rows <- function(shape, x, samples, standardized, rows, runtime) {
  UseMethod("shape_for_rows")
}

# Like the replicates, the observed samples must have one covariance.
#' @export
shape_for_rows.hybrid_shape <- function(shape, x, samples, standardized, rows, runtime) {
  observed <- if (shape_has_own_units(shape)) place_prepared(x, standardized, runtime) else x
  list(x = x, observed = observed, rows = rows$held_out)
}

# This shape uses unstandardized rows, and must not have learnt from how they are split among the
# samples.
#' @export
shape_for_rows.shape_abundance <- function(shape, x, samples, standardized, rows, runtime) {
  mass <- unlist(lapply(samples, function(own) row_shares(own) * effective_size(own)))
  pooled <- place_prepared(x, c(list(structure(rows$raw, mass = mass)), samples), runtime)
  x <- settle(pooled, included = 1)[-1]
  list(x = x, observed = x, rows = rows$raw)
}

# No linear map gives a rank-deficient sample the common covariance, so it borrows the others' rows.
with_full_rank <- function(white, ranks) {
  pool <- do.call(rbind, white[ranks == max(ranks)])
  for (j in which(ranks < max(ranks))) {
    white[[j]] <- pool[sample.int(nrow(pool), nrow(white[[j]]), replace = TRUE), , drop = FALSE]
  }
  white
}

# An outlying row inflates its sample's covariance, so standardizing compresses it. If that
# happened again in each replicate, the tails would vary too little. This gives whitened
# rows the lengths that the other rows' moments would.
held_out <- function(white, n) {
  white * sqrt(n / pmax(n - 1 - rowSums(white^2), 1))
}

# Returns the samples. With under the `fewest` rows, resamples are mostly repeats.
check_resamplable <- function(samples, fewest = 5) {
  if (length(samples) < 2) {
    fail(c("A test needs two or more samples.", i = group_hint))
  }
  sizes <- vapply(samples, effective_size, 1)
  if (anyNA(sizes)) {
    fail(c(
      "{.val {first_few(names(samples)[is.na(sizes)])}} {?is/are} {?a table/tables} of proportions,
       so the number of observations is not known.",
      i = "Give counts. Or give {.arg labels}, to compare groups of samples."
    ))
  }
  few <- names(samples)[vapply(samples, count_draws, 1) < fewest]
  if (length(few) > 0) {
    fail(c(
      "{.val {first_few(few)}} {?has/have} fewer than {fewest} rows, too few to resample.",
      i = "Leave out such samples, or give {.arg labels}."
    ))
  }
  samples
}

# Two matrices of `count` replicates by tests: from permuted rows, and from resampled ones.
null_values <- function(x, rows, dealer, sizes, count, rounding, runtime) {
  draw <- function(deal) unlist(replicate(count, deal(), simplify = FALSE), recursive = FALSE)
  everyone <- seq_along(sizes)
  permuted <- draw(dealer$permute)
  from_own <- draw(function() dealer$resample(everyone))
  from_one <- draw(function() dealer$resample(sample(everyone, 1, prob = sizes) + 0 * everyone))
  take <- function(rows, picks) {
    lapply(picks, function(i) structure(rows[i, , drop = FALSE], mass = attr(i, "mass")))
  }
  variation <- function(rows, picks) {
    between_samples(place_prepared(x, take(rows, picks), runtime), sizes, runtime)
  }
  ratios <- function(rows, picks) moment_ratios(x, take(rows, picks), sizes, rounding, runtime)
  all <- rowSums(variation(rows$raw, permuted))
  location <- ratios(rows$centred, from_own)$ratios[, "location"]
  pooled <- ratios(rows$standard, permuted)
  own <- ratios(rows$standard, from_own)
  # A resample that has lost a direction would be far from any sample.
  scale <- ifelse(own$rank < pooled$rank, pooled$ratios[, "scale"], own$ratios[, "scale"])
  shape <- lapply(list(permuted, from_one), function(i) variation(rows$held_out, i)[, "shape"])
  list(cbind(all, pooled$ratios, shape = shape[[1]]), cbind(all, location, scale, shape[[2]]))
}

# `x` holds replicates of the samples, one after another. For each, the weighted mean
# squared distance from its barycenter, by component.
between_samples <- function(x, sizes, runtime) {
  members <- in_chunks(length(x), length(sizes))
  names(members) <- seq_along(members)
  shares <- sizes / sum(sizes)
  replicate <- rep(seq_along(members), each = length(sizes))
  centers <- barycenters(x, members, runtime, rep(list(shares), length(members)))
  rowsum(shares * scatter(x, runtime, centers, replicate), replicate)
}

# For each replicate, the `ratios` of the variation in location and scale to its mean by chance,
# and the samples' total `rank`.
moment_ratios <- function(x, samples, sizes, rounding, runtime) {
  placed <- place_moments(x, samples, runtime)
  shares <- sizes / sum(sizes)
  errors <- shares * (1 - shares) * t(vapply(samples, moment_errors, double(2)))
  replicate <- rep(seq_len(length(samples) / length(sizes)), each = length(sizes))
  chance <- rowsum(errors, replicate)
  variation <- between_samples(placed, sizes, runtime)[, 1:2, drop = FALSE]
  list(
    ratios = studentize(variation, chance, rep(rounding[1:2], each = nrow(chance))),
    rank = drop(rowsum(ranks_of(placed), replicate))
  )
}

# The expected squared errors of a sample's mean and, to first order, of its covariance.
# In the covariance's own axes, B^2 = sum_ab E_ab^2 / (2 (l_a + l_b)) for a small error E.
moment_errors <- function(rows) {
  shares <- row_shares(rows)
  # Each row's weight in the variance of a mean. They sum to one over the effective size.
  squares <- if (has_counts(rows)) shares / count_draws(rows) else shares^2
  centred <- rows - rep(colSums(shares * rows), each = nrow(rows))
  axes <- eigen(crossprod(sqrt(shares) * centred), symmetric = TRUE)
  used <- axes$values > negligible_variance * axes$values[1]
  size <- sum(axes$values[used])
  variances <- axes$values[used] / size
  scores <- (centred %*% axes$vectors[, used, drop = FALSE])^2 / size
  weighted <- colSums(squares * scores)
  errors <- crossprod(sqrt(squares) * scores) -
    diag(variances * (2 * weighted - variances * sum(squares)), sum(used))
  spread <- sum(errors / (2 * outer(variances, variances, "+")))
  size * c(sum(weighted), max(spread, 0)) / max(1 - sum(squares), .Machine$double.eps)
}
