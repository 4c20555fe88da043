# Protects tests from unequal row counts, by subsampling ("thinning" in the code). A small sample's
# triple is biased as well as noisy, so groups would differ if their counts did.
#
# A design has the groups' `labels` and the `members` of each stratum. That of a model's term also
# has an orthonormal `basis`, whose first `df` columns are tested and the rest allowed for.

# What a test compares: a `design` on the samples that are `known`. Notes call its groups `groups`.
# Its effects are `estimated` too if it is a model's.
new_comparison <- function(design, known, groups = "The groups", estimated = FALSE) {
  list(design = design, known = known, groups = groups, estimated = estimated)
}

# The second pass over a study's `fit`, with the `riders` and whatever thinning the `comparisons`
# need. Adds to the result of place_study() a list of what was `evened` for each: any `note`, and
# either a `remedy` or a thinned transform `x` with its `halvings`.
place_evenly <- function(fit, comparisons, riders = NULL) {
  plans <- lapply(comparisons, plan_thinning, fit)
  sizes <- unique(Filter(length, lapply(plans, `[[`, "sizes")))
  names(sizes) <- sprintf("thinned_%d", seq_along(sizes))
  estimated <- Map(function(plan, one) if (one$estimated) plan$sizes, plans, comparisons)
  least <- min(unlist(estimated), Inf, na.rm = TRUE)
  halving <- if (is.finite(least)) list(halvings = halving_rider(fit$counts, least))
  placed <- place_study(fit, c(riders, lapply(sizes, thinning_rider), halving))
  placed$evened <- Map(plans, comparisons, f = function(plan, comparison) {
    rider <- names(Filter(function(own) identical(own, plan$sizes), sizes))
    thinned <- if (length(rider) > 0) {
      list(
        x = thinned_transform(placed$raw, placed$found[[rider]], comparison$known),
        halvings = take_bundle(placed$found$halvings, comparison$known)
      )
    }
    c(plan[names(plan) != "sizes"], thinned)
  })
  placed
}

# An empty list if the groups of a comparison have similar row counts. Otherwise a `note`, with the
# `sizes` to thin the samples to, which are NA for those that stay whole, or else any `remedy`.
plan_thinning <- function(comparison, fit) {
  study <- fit$study
  counts <- fit$counts[comparison$known]
  if (!sizes_matter(comparison, fit) || !differ_in_size(counts, comparison$design)) {
    return(list())
  }
  medians <- describe_range(round(tapply(counts, comparison$design$labels, stats::median)))
  note <- paste0(
    comparison$groups, " differ in their ", row_noun(TRUE), " counts (medians ", medians, "), "
  )
  danger <- paste0(note, "which can cause false differences in scale and shape.")
  if (isFALSE(study$thin)) {
    return(list(note = paste("!", danger)))
  }
  if (is_transform(study$x)) {
    remedy <- if (is_populations(study$x)) {
      "Effects by population and by state allow for this, and so does the test of location."
    } else {
      "Pass the samples, and not their transform, to have them subsampled to equal counts."
    }
    return(list(note = danger, remedy = remedy))
  }
  even <- even_sizes(counts, comparison$design)
  list(
    sizes = replace(fit$counts * NA, comparison$known, ifelse(even < counts, even, NA)),
    note = paste0(
      note, "so scale and shape were compared after random subsampling to ", describe_range(even),
      " ", row_noun(), "."
    )
  )
}

# Row counts do not matter if only location is tested, or nothing is. Nor do they in a table of
# proportions, whose rows are not observations.
sizes_matter <- function(comparison, fit) {
  weights <- fit$study$weights %||% if (is_transform(fit$study$x)) weights_of(fit$study$x)
  (is.null(weights) || any(weights[-1] != 0)) && !identical(comparison$design$df, 0L) &&
    !anyNA(fit$records$effective[comparison$known])
}

# The note on what was `evened`, which is also a warning if it comes with a remedy.
note_evened <- function(evened) {
  if (is.null(evened$remedy)) evened$note else warning_note(evened$note, evened$remedy)
}

# Whether the groups' sizes differ by enough to matter, and by more than shuffled labels would as
# a rule. Bias goes with 1 / n, which can differ although the typical size does not. The `level`
# is lenient since thinning costs little. A gap is `material` from a few per cent. Past `many` rows
# it takes more, since the squared bias falls faster than the variance does.
differ_in_size <- function(sizes, design, material = 0.005, level = 0.15, many = 2000) {
  material <- material * max(1, min(sizes) / many)
  values <- scale_of(design$members) * cbind(log(sizes), (1 / sizes) / mean(1 / sizes))
  values <- centre_within(values, design$members)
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
# which they are alike. Samples of other groups are ignored, and keep their own sizes.
contrast_sizes <- function(sizes, specification, j, design, weights, rounding = 1e-8) {
  scale <- scale_of(design$members)
  totals <- abs(stats::ave(scale * weights, design$labels, FUN = sum))
  compared <- totals > rounding * max(totals)
  members <- structure(members_of(stratum_of(design$members)[compared]), scale = scale[compared])
  own <- term_design(subset_specification(specification, compared), j, members)
  if (!anyNA(sizes) && own$df > 0 && differ_in_size(sizes[compared], own)) {
    sizes[compared] <- even_sizes(sizes[compared], own)
  }
  list(compared = compared, sizes = sizes)
}
