# What effects are estimated on: some numbers for each sample.
#
# Measures have their `values` and the variance that counting `noise` alone gives those, each with a
# row for each sample and a column for each measure. They have tables of their `names` and of what
# else is known `about` them, and perhaps a `trend` that their variances follow and a `note`.
# The changes of measures that are `centred` are given less their median.
#
# A measurer gives the measures for one contrast, from the result of contrast_sizes().

# Each variable's mean and standard deviation. The `spreads` may come from fewer rows, `n`.
variable_measures <- function(x, spreads = NULL, n = effective_sizes(x)) {
  units <- preparation_of(x)$spreads %||% 1
  whole <- t(units * whole_spreads(x))
  spreads <- if (is.null(spreads)) whole else t(units * spreads)
  noise <- cbind(whole^2 / effective_sizes(x), spreads^2 / (2 * n))
  list(
    values = cbind(t(units * means_of(x)), spreads), noise = replace(noise, is.na(noise), 0),
    names = data.frame(
      variable = variable_labels(variables_in(x)),
      measure = rep(c("mean", "sd"), each = dimension_of(x))
    )
  )
}

counts_differ <- function() paste("the", row_noun(one = TRUE), "counts differ")

# Says what was `done` to make the samples of a contrast `even` in size.
evened_note <- function(done, even) {
  sizes <- describe_range(stats::na.omit(even$sizes[even$compared]))
  paste0(done, " of ", sizes, " ", row_noun(), ", since ", counts_differ(), ".")
}

# For the jth term of a model. Its terms share their halvings. Those cannot be found without rows,
# so an upgraded model may have only the term's thinned transform.
variable_measurer <- function(fit, j) {
  x <- fit$transform
  halvings <- Find(length, lapply(fit$evened, `[[`, "halvings"))
  function(even) {
    if (all(even$sizes == observation_counts(x))) {
      return(variable_measures(x))
    }
    if (isTRUE(fit$ready)) {
      return(ready_measures(x, even))
    }
    if (is.null(halvings %||% fit$thinned[[j]])) {
      note <- paste0(counts_differ(), ", which can cause false differences in standard deviation.")
      return(c(variable_measures(x), note = note))
    }
    if (is.null(halvings)) {
      thinned <- check_transform(fit$thinned[[j]])
      even$sizes <- observation_counts(thinned)
      spreads <- whole_spreads(thinned)
    } else {
      spreads <- spreads_at(x, halvings, even$sizes)
    }
    note <- evened_note("standard deviations come from random subsamples", even)
    c(variable_measures(x, spreads, pmin(even$sizes, effective_sizes(x))), note = note)
  }
}

# For a transform that cannot be subsampled to `even` sizes. A standard deviation of n rows is
# biased by about 1 / n of itself, or more if the tails are heavy. They are left out if that is a
# good `share` of their sampling error.
ready_measures <- function(x, even, share = 0.1) {
  measures <- variable_measures(x)
  inverses <- 1 / observation_counts(x)[even$compared]
  if (stats::sd(inverses) < share * sqrt(mean(inverses) / length(inverses))) {
    return(measures)
  }
  means <- measures$names$measure == "mean"
  list(
    values = measures$values[, means, drop = FALSE], noise = measures$noise[, means, drop = FALSE],
    names = measures$names[means, ],
    note = paste0("standard deviations are left out, since ", counts_differ(), ".")
  )
}

# Each landmark's log2 share.
region_measurer <- function(x) {
  places <- shape_landmarks(shape_of(x), variables_in(x))
  if (is_populations(x)) {
    fail(c("This model has populations, and no regions.", i = "Use {.code by = \"population\"}."))
  }
  if (is.null(places)) {
    fail(c(
      "Effects by region need the abundance shape, and this model's is {format(shape_of(x))}.",
      i = "Fit it to the samples with {.code shape = \"abundance\"}, or use
           {.code by = \"variable\"}."
    ))
  }
  places <- t(t(places) * (preparation_of(x)$spreads %||% 1))
  shares <- t(matrix(vapply(x, `[[`, double(nrow(places)), "shape"), nrow(places)))
  typical <- colMeans(shares)
  membership <- typical_memberships(shape_of(x), new_runtime())
  described <- list(
    names = data.frame(landmark = rownames(places)),
    about = c(
      list(share = typical, description = describe_landmarks(places, typical)),
      as.data.frame(places)
    )
  )
  function(even) c(described, log_shares(x, shares, membership, even))
}

# The measures' numbers, from `shares` as samples by regions. A row that counts in a region
# typically adds its `membership`, which is 1 if rows are not shared between regions. The
# shares are of the part of each sample that is `included`.
log_shares <- function(x, shares, membership, even, included = 1, pseudocount = 0.5) {
  effective <- included * effective_sizes(x)
  counted <- !is.na(effective)
  kept <- ifelse(counted, even$sizes / observation_counts(x), 1)
  added <- pseudocount / stats::median((included * even$sizes)[even$compared])
  values <- log2(shares + added)
  # Without counts there is no half of one to add, so only zeros are replaced.
  if (!any(counted)) values[] <- log2(pmax(shares, pseudocount * min(shares[shares > 0], 1)))
  for (j in which(kept < 1)) {
    n <- effective[j]
    # Keeping each unit of this size at random varies a count as drawing a subset of rows does.
    unit <- pmax(membership - shares[j, ], 1e-6)
    logs <- expected_log(n * shares[j, ] / unit, kept[j], added * n * kept[j] / unit)
    values[j, ] <- (logs + log(unit / (n * kept[j]))) / log(2)
  }
  typical <- colMeans(shares[even$compared, , drop = FALSE])
  # The delta method, for a binomial count.
  per_row <- pmax(typical * (membership - typical), 0) / ((typical + added) * log(2))^2
  list(
    values = values, noise = outer(ifelse(counted, 1 / effective, 0), per_row),
    trend = colMeans(values[even$compared, , drop = FALSE]),
    note = if (any(kept < 1)) evened_note("log shares were adjusted to samples", even)
  )
}

# The mean of log(K + offset), where K is binomial with so many `trials`, which need not be whole.
# It is Frullani's integral of the logarithm, by the trapezoidal rule in log(t).
expected_log <- function(trials, probability, offset, step = 0.4) {
  t <- exp(seq(log(1e-9 / max(trials, 1)), log(25 / min(offset)), by = step))
  missed <- -expm1(outer(trials, log1p(probability * expm1(-t))))
  log(offset) + step * rowSums(exp(-outer(offset, t)) * missed)
}

# Words such as "CD4 high, CD8 low". A variable ranks by how far the landmark lies from the
# others, both in their spread and in its own unit, so that one that hardly varies is passed over.
describe_landmarks <- function(places, shares, most = 3) {
  offsets <- t(places) - colSums(shares * places)
  spreads <- pmax(sqrt(colSums(shares * t(offsets)^2)), .Machine$double.xmin)
  unname(apply(offsets, 2, function(offset) {
    chosen <- order(-offset^2 / spreads)
    chosen <- utils::head(chosen[abs(offset[chosen]) > spreads[chosen] / 2], most)
    words <- paste(colnames(places)[chosen], ifelse(offset[chosen] > 0, "high", "low"))
    if (length(chosen) > 0) toString(words) else "average"
  }))
}
