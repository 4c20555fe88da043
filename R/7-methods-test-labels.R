# hybrid_test() with samples as the units.

# What new_test() takes, from labels that are permuted.
test_labels <- function(x, design, replicates, runtime) {
  labels <- design$labels
  strata <- design$strata
  vectors <- component_vectors(x, design$members, runtime)
  squares <- with_all(vapply(vectors, function(part) rowSums(part^2), double(length(x))))
  dimension <- vapply(c(list(do.call(cbind, vectors)), vectors), effective_dimension, 1)
  rounding <- length(x) * drop(with_all(t(rounding_levels(x))))
  codes <- as.integer(labels)
  stratum <- as.integer(strata %||% rep(1, length(x)))
  values <- vapply(0:replicates, function(replicate) {
    runtime$report(replicate / replicates)
    if (replicate > 0) codes[order(stratum)] <- codes[order(stratum, stats::runif(length(x)))]
    sums <- group_sums(vectors, squares, codes)
    ratio <- studentize(sums$between, sums$chance, rounding)
    freedom <- dimension * cbind(nlevels(labels) - 1, sums$freedom)
    -stats::pf(ratio, freedom[, 1], freedom[, 2], lower.tail = FALSE, log.p = TRUE)
  }, double(4))
  list(
    statistic = group_sums(vectors, squares, codes)$between[components] / length(x),
    values = t(values),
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

# The study's transform `x`, with a `note` if the groups differ in their row counts. A small
# sample's triple is biased as well as noisy, so such groups would differ for that alone.
even_transform <- function(study, design, runtime) {
  x <- transform_study(study)
  sizes <- pmax(row_counts(x), effective_sizes(x), na.rm = TRUE)
  # The rows of a table of proportions are no observations, so there is nothing to thin.
  countless <- !is_transform(study$x) && anyNA(effective_sizes(x))
  if (countless || !differ_in_size(sizes, design)) {
    return(list(x = x))
  }
  medians <- round(tapply(sizes, design$labels, stats::median))
  note <- paste0("The groups differ in their row counts (medians ", describe_range(medians), ")")
  if (is_transform(study$x)) {
    note <- paste0(note, ", which alone can make the p-values small.")
    warn(c(note, i = "Pass the samples, and not their transform, to have the counts made even."))
    return(list(x = x, note = paste("!", note)))
  }
  sizes <- even_sizes(sizes, design)
  done <- paste(", so samples were thinned at random, to", describe_range(sizes), "rows.")
  list(x = place_thinned(x, prepared_samples(study, x), sizes, runtime), note = paste0(note, done))
}

# Whether the groups' sizes differ by enough to matter, and by more than shuffled labels would as
# a rule. Bias goes with 1 / n, which can differ although the typical size does not. The `level`
# is lenient since thinning costs little, and a gap is `material` from a few per cent.
differ_in_size <- function(sizes, design, material = 0.005, level = 0.15) {
  values <- cbind(log(sizes), (1 / sizes) / mean(1 / sizes))
  values <- centre_within(values, design$members)
  between <- colSums(rowsum(values, design$labels)^2 / tabulate(design$labels))
  chance <- colSums(values^2) / (length(sizes) - length(design$members))
  usual <- stats::qchisq(1 - level, nlevels(design$labels) - 1)
  any(between > pmax(material, usual * chance))
}

# Within a stratum, each sample gets the least size that any group has at its rank. So all groups
# have much the same sizes, and one small sample does not cost all the others their rows.
even_sizes <- function(sizes, design) {
  for (stratum in design$members) {
    groups <- split(stratum, design$labels[stratum], drop = TRUE)
    sorted <- lapply(groups, function(i) sort(sizes[i]))
    for (i in groups) {
      share <- (rank(sizes[i], ties.method = "first") - 0.5) / length(i)
      sizes[i] <- do.call(pmin, lapply(unname(sorted), function(n) n[ceiling(share * length(n))]))
    }
  }
  sizes
}

# Takes from each group of rows its own mean.
centre_within <- function(values, members) {
  for (i in members) values[i, ] <- scale(values[i, , drop = FALSE], scale = FALSE)
  values
}

# For each component, a row for each sample, centred within its stratum.
component_vectors <- function(x, members, runtime) {
  coordinates <- to_coordinates(x, barycenter_of_all(x, runtime), runtime)
  lapply(stats::setNames(nm = components), function(component) {
    parts <- coordinates[block_components(x) == component]
    vectors <- if (length(parts) > 0) t(do.call(rbind, parts)) else matrix(0, length(x))
    centre_within(vectors, members)
  })
}

# Adds a column for the sum of the components.
with_all <- function(parts) {
  cbind(all = rowSums(parts), parts)
}

# How many equally variable directions the rows' spread is worth.
effective_dimension <- function(vectors, most_rows = 500) {
  if (all(vectors == 0)) {
    return(1)
  }
  vectors <- vectors[thinned(nrow(vectors), most_rows), , drop = FALSE] / max(abs(vectors))
  max(sum(vectors^2)^2 / sum(tcrossprod(vectors)^2), 1, na.rm = TRUE)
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
