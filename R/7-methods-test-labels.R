# hybrid_test() with samples as the units.

# What new_test() takes, from labels that are permuted.
test_labels <- function(x, design, replicates, runtime) {
  labels <- design$labels
  strata <- design$strata
  vectors <- component_vectors(x, design$members, runtime)
  squares <- with_all(vapply(vectors, function(part) rowSums(part^2), double(length(x))))
  dimension <- vector_dimensions(vectors, runtime)
  rounding <- length(x) * drop(with_all(t(rounding_levels(x))))
  codes <- as.integer(labels)
  stratum <- stratum_of(design$members)
  values <- vapply(0:replicates, function(replicate) {
    runtime$report(replicate / replicates)
    if (replicate > 0) codes <- shuffle_within(codes, stratum)
    sums <- group_sums(vectors, squares, codes)
    ratio <- studentize(sums$between, sums$chance, rounding)
    tail_value(ratio, nlevels(labels) - 1, sums$freedom, dimension)
  }, double(4))
  sums <- group_sums(vectors, squares, codes)
  ratios <- tail_ratio(values[, -1, drop = FALSE], nlevels(labels) - 1, sums$freedom, dimension)
  list(
    statistic = sums$between[components] / length(x), values = t(values),
    equivalent = t(ratios * sums$chance / length(x)),
    method = paste0(
      "Hybrid test of ", nlevels(labels), " groups of ", count_samples(length(x)),
      if (!is.null(strata)) paste(" in", nlevels(strata), "blocks")
    )
  )
}

# The `labels`, any `strata`, which users know as `blocks`, and the `members` of each stratum.
new_design <- function(labels, strata) {
  members <- split(seq_along(labels), strata %||% 1)
  if (nlevels(labels) < 2 || nlevels(labels) == length(labels)) {
    fail(c(
      "{.arg labels} must form two or more groups, not all of one sample.",
      i = "Leave it out to compare the samples by their rows."
    ))
  }
  if (!any(vapply(members, function(i) any(labels[i] != labels[i[1]]), TRUE))) {
    fail(c(
      "No block has two different labels, so there is nothing to permute.",
      i = "If whole blocks were treated, make each block one sample."
    ))
  }
  list(labels = labels, strata = strata, members = members)
}

# For each component, a row for each sample, centred within its stratum.
component_vectors <- function(x, members, runtime) {
  lapply(vectors_by(fit_tangent_space(x, runtime), "component"), function(coordinates) {
    t(narrowed(t(centre_within(t(coordinates), members)), runtime))
  })
}

# The Gram matrix of the rows of `part`, or of as many as an effective dimension needs.
thinned_gram <- function(part, runtime, most_samples = 500) {
  gram_of(t(part[thinned(nrow(part), most_samples), , drop = FALSE]), runtime)
}

# The effective dimension for each test.
vector_dimensions <- function(vectors, runtime) {
  effective_dimensions(lapply(vectors, thinned_gram, runtime))
}

# For each test, the sum of squares `between` groups, its mean by `chance`, and the degrees
# of `freedom` of that mean. A group of one sample borrows the others' variance.
group_sums <- function(vectors, squares, codes) {
  sizes <- tabulate(codes)
  of_means <- function(part) rowSums(rowsum(part, codes)^2) / sizes
  between <- with_all(vapply(vectors, of_means, as.double(sizes)))
  within <- pmax(rowsum(squares, codes) - between, 0)
  variances <- within / (sizes - 1)
  variances[sizes == 1, ] <- rep(colSums(within) / sum(sizes - 1), each = sum(sizes == 1))
  terms <- (1 - sizes / sum(sizes)) * variances
  freedom <- 1 / colSums(proportions(terms, 2)^2 / pmax(sizes - 1, 1))
  freedom[is.na(freedom)] <- 1
  list(between = colSums(between), chance = colSums(terms), freedom = freedom)
}
