# The guard of tests against unequal row counts. A small sample's triple is biased as well as
# noisy, so groups would differ if their counts did.
#
# A design has the groups' `labels` and the `members` of each stratum. That of a model's term also
# has an orthonormal `basis`, whose first `df` columns are tested and the rest allowed for.

# The study's transform `x`, with a `note` if the design's groups differ in their row counts. Its
# scale and shape are then those of thinned samples, whose `halvings` come too. The note calls the
# groups `groups`.
even_transform <- function(study, x, design, runtime, groups = "The groups") {
  sizes <- observation_counts(x)
  # The rows of a table of proportions are no observations, so there is nothing to thin.
  countless <- !is_transform(study$x) && anyNA(effective_sizes(x))
  if (countless || !differ_in_size(sizes, design)) {
    return(list(x = x))
  }
  medians <- round(tapply(sizes, design$labels, stats::median))
  note <- paste0(groups, " differ in their row counts (medians ", describe_range(medians), ")")
  danger <- paste0(note, ", which alone can make them differ in scale and shape.")
  if (isFALSE(study$thin)) {
    return(list(x = x, note = paste("!", danger)))
  }
  if (is_transform(study$x)) {
    remedy <- "Pass the samples, and not their transform, to have the counts made even."
    return(list(x = x, note = warning_note(danger, remedy)))
  }
  sizes <- even_sizes(sizes, design)
  c(place_thinned(x, prepared_samples(study, x), sizes, runtime), note = paste(
    paste0(note, ","), "so for scale and shape samples were thinned at random, to",
    describe_range(sizes), "rows."
  ))
}

# Whether the groups' sizes differ by enough to matter, and by more than shuffled labels would as
# a rule. Bias goes with 1 / n, which can differ although the typical size does not. The `level`
# is lenient since thinning costs little, and a gap is `material` from a few per cent.
differ_in_size <- function(sizes, design, material = 0.005, level = 0.15) {
  values <- centre_within(cbind(log(sizes), (1 / sizes) / mean(1 / sizes)), design$members)
  along <- if (is.null(design$basis)) {
    rowsum(values, design$labels) / sqrt(tabulate(design$labels))
  } else {
    crossprod(design$basis, values)
  }
  own <- seq_len(design$df %||% nrow(along))
  left <- colSums(values^2) - colSums(along[-own, , drop = FALSE]^2)
  chance <- left / max(length(sizes) - length(design$members) - nrow(along) + length(own), 1)
  usual <- stats::qchisq(1 - level, design$df %||% (nrow(along) - 1))
  any(colSums(along[own, , drop = FALSE]^2) > pmax(material, usual * chance))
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
  # Groups that are even may still differ once the other terms are allowed for.
  if (!is.null(design$basis) && differ_in_size(sizes, design)) {
    sizes <- stats::ave(sizes, stratum_of(design$members), FUN = min)
  }
  sizes
}

# Which samples a contrast of the jth term has `compared`, from its `weights`, and the `sizes` at
# which they are alike. Those of other groups have no say, and keep their own.
contrast_sizes <- function(sizes, specification, j, design, weights, rounding = 1e-8) {
  totals <- abs(stats::ave(weights, design$labels, FUN = sum))
  compared <- totals > rounding * max(totals)
  specification$columns <- specification$columns[compared, , drop = FALSE]
  specification$frame <- specification$frame[compared, , drop = FALSE]
  strata <- stratum_of(design$members)[compared]
  own <- term_design(specification, j, unname(split(seq_along(strata), strata)))
  if (!anyNA(sizes) && own$df > 0 && differ_in_size(sizes[compared], own)) {
    sizes[compared] <- even_sizes(sizes[compared], own)
  }
  list(compared = compared, sizes = sizes)
}
