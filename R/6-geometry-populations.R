# What a transform of populations knows of each population in each sample.

is_populations <- function(x) inherits(x, "hybrid_populations")

# The `count` as populations by samples, and the `mean` and `variance` as populations by variables
# by samples. The `remainder` counts each sample's rows that are in no population. All is NA for
# triples that were computed, such as barycenters.
population_moments <- function(x) {
  own <- seq_along(shape_of(x)$levels)
  d <- dimension_of(x)
  all <- array(extras_of(x) %||% NA_real_, c(length(own) + 1, 2 * d + 1, length(x)))
  list(
    count = matrix(all[own, 1, ], length(own)), remainder = all[length(own) + 1, 1, ],
    mean = all[own, 1 + seq_len(d), , drop = FALSE],
    variance = all[own, 1 + d + seq_len(d), , drop = FALSE]
  )
}

# The shares, as populations by samples. They are exact wherever there are counts.
shares_of <- function(x) {
  counted <- proportions(population_moments(x)$count, 2)
  ifelse(is.na(counted), from_log_shares(values_of(x)[[3]], shape_of(x)), counted)
}

# Over all samples' rows: each population's `count`, and as populations by variables its `mean` and
# its `variance` within a sample.
pooled_moments <- function(x, moments = population_moments(x)) {
  counts <- replace(moments$count, is.na(moments$count), 0)
  pooled <- function(values) {
    sums <- rowSums(sweep(values, c(1, 3), counts, "*"), na.rm = TRUE, dims = 2)
    sums / rowSums(counts)
  }
  list(count = rowSums(counts), mean = pooled(moments$mean), variance = pooled(moments$variance))
}

# A row for each population, with its `count` in all, its mean `share`, how many `samples` have it,
# and its `stability`.
population_table <- function(x) {
  counts <- population_moments(x)$count
  data.frame(
    population = shape_of(x)$levels, count = rowSums(counts),
    share = rowMeans(shares_of(x)), samples = rowSums(counts > 0),
    stability = population_stability(shape_of(x))
  )
}

# NULL if every row is in a population.
unlabelled_sentence <- function(x) {
  moments <- population_moments(x)
  if (any(moments$remainder > 0, na.rm = TRUE)) {
    shares <- moments$remainder / (moments$remainder + colSums(moments$count))
    count <- round(sum(moments$remainder, na.rm = TRUE))
    paste0(
      "Unlabelled or taken out, and so in no population: ", big_number(count),
      " ", row_noun(), ", at most ", signif(100 * max(shares, na.rm = TRUE), 2), "% of a sample (",
      names(x)[which.max(shares)], "). Shares are calculated without them."
    )
  }
}

# The transform's variables, by marker.
marker_labels <- function(x) marker_names(variable_labels(variables_in(x)), x$panel)

# Whether the populations' counts are those of observations, and not of weights or percentages.
has_cell_counts <- function(x) {
  moments <- population_moments(x)
  isTRUE(all(abs((colSums(moments$count) + moments$remainder) / effective_sizes(x) - 1) < 1e-9))
}

# The transform as it might be for random subsamples of these `sizes`, in its counts and shares.
thinned_populations <- function(x, sizes) {
  bins <- seq_len(length(shape_of(x)$levels) + 1)
  extras <- extras_of(x)
  for (j in which(sizes < effective_sizes(x))) {
    drawn <- draw_counts(round(extras[bins, j]), sizes[j])
    if (any(drawn[-length(bins)] > 0)) extras[bins, j] <- drawn
  }
  shares <- proportions(extras[bins[-length(bins)], , drop = FALSE], 2)
  with_features(x, list(share_features(shares, shape_of(x))), extras)
}
