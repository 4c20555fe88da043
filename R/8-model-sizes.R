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
# any transform `x` to test in place of the study's, with the `halvings` of its rows.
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
# `sizes` to thin the samples to, which are NA for those that stay whole. For an existing transform
# it has the transform `x` to test instead.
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
  if (isFALSE(study$thin)) {
    return(list(note = paste0("! ", note, "which can cause false differences in scale and shape.")))
  }
  if (is_transform(study$x)) {
    x <- with_weights(study$x, study$weights %||% weights_of(study$x))[comparison$known]
    evened <- even_transform(x, comparison$design, new_runtime(study$threads))
    if (is.null(evened)) {
      return(list())
    }
    inform(c("{note}{evened$done}", i = evened$remedy))
    return(list(note = paste0(note, evened$done), x = evened$x))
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
  x <- fit$study$x
  weights <- fit$study$weights %||% if (is_transform(x)) weights_of(x)
  effective <- if (is_transform(x)) effective_sizes(x) else fit$records$effective
  (is.null(weights) || any(weights[-1] != 0)) && !identical(comparison$design$df, 0L) &&
    !anyNA(effective[comparison$known])
}

# For an existing transform whose row counts differ along a `design`: the transform `x` to test,
# what was `done`, and the `remedy`. NULL if the counts cannot matter. Covariances and most shapes
# cannot be subsampled without the rows, and are left out.
even_transform <- function(x, design, runtime) {
  if (!could_bias(x, design, runtime)) {
    return(NULL)
  }
  counted <- is_populations(x) && has_cell_counts(x)
  weights <- weights_of(x) * c(1, 0, counted)
  remedy <- "To test scale and shape too, give the samples, which can be subsampled."
  if (all(weights == 0)) fail(c("The groups differ in their {row_noun(TRUE)} counts.", i = remedy))
  if (!counted) {
    done <- "so only location was tested."
    return(list(x = with_weights(x, weights), done = done, remedy = remedy))
  }
  even <- even_sizes(observation_counts(x), design)
  list(x = with_weights(settle(thinned_populations(x, even)), weights), done = paste0(
    "so the populations were subsampled to ", describe_range(even), " ", row_noun(),
    ", and scale was not tested."
  ))
}

# Whether the bias of small samples could add a good `share` of a standard error to a test of scale
# or shape. In simulations the squared bias was at most about half of the noise floor.
could_bias <- function(x, design, runtime, share = 0.3) {
  typical <- rep(stats::median(unbiased_variances(x), na.rm = TRUE), length(x))
  floors <- tryCatch(
    sampling_noise(x, runtime, variances = typical)$floor[, -1],
    hybridwass_error = function(error) NA
  )
  if (anyNA(floors)) {
    return(TRUE)
  }
  along <- along_design(centre_within(sqrt(floors / 2), design$members), design)
  vectors <- component_vectors(x, design$members, runtime)[-1]
  dimensions <- vapply(vectors, function(part) effective_dimension(thinned_gram(part, runtime)), 1)
  chance <- vapply(vectors, function(part) sum(part^2), 1) / (length(x) - 1)
  any(colSums(along$own^2) > share * chance * sqrt(2 * along$df / dimensions))
}

# The coordinates of centred `values` along a design's `own` term, which has so many `df`, and along
# its `others`.
along_design <- function(values, design) {
  along <- if (is.null(design$basis)) {
    rowsum(values, design$labels) / sqrt(tabulate(design$labels))
  } else {
    crossprod(design$basis, values)
  }
  own <- seq_len(nrow(along)) <= (design$df %||% Inf)
  list(
    own = along[own, , drop = FALSE], others = along[!own, , drop = FALSE],
    df = design$df %||% (nrow(along) - 1)
  )
}

# Whether the groups' sizes differ by enough to matter, and by more than shuffled labels would as
# a rule. Bias goes with 1 / n, which can differ although the typical size does not. The `level`
# is lenient since thinning costs little. A gap is `material` from a few per cent. Past `many` rows
# it takes more, since the squared bias falls faster than the variance does.
differ_in_size <- function(sizes, design, material = 0.005, level = 0.15, many = 2000) {
  material <- material * max(1, min(sizes) / many)
  values <- scale_of(design$members) * cbind(log(sizes), (1 / sizes) / mean(1 / sizes))
  values <- centre_within(values, design$members)
  along <- along_design(values, design)
  left <- colSums(values^2) - colSums(along$others^2)
  chance <- left / max(length(sizes) - length(design$members) - nrow(along$others), 1)
  any(colSums(along$own^2) > pmax(material, stats::qchisq(1 - level, along$df) * chance))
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
