# Names for populations that were found, from the lineage variables that define them.

# Such as "CD3+ CD4+", with up to the `most` positive variables. Of populations that would share a
# name, the first and largest keeps it, and the others say how they differ from that. The `means`
# have a row for each population, and `within` is the typical standard deviation within one.
population_names <- function(means, shares, within, most = 3) {
  scores <- marker_scores(means, shares, within)
  specificity <- 1 - colSums(shares * (scores > 0))
  signs <- matrix(apply(scores, 1, marker_signs, specificity, most), nrow(scores), byrow = TRUE)
  spell <- function(own) {
    # In the panel's order, related populations have similar names.
    shown <- order(c("++" = 1, "+" = 1, lo = 2, dim = 2, "-" = 3)[own], na.last = NA)
    if (length(shown) > 0) paste0(colnames(scores)[shown], own[shown], collapse = " ") else "All"
  }
  for (round in seq_len(2 * most)) {
    names <- apply(signs, 1, spell)
    for (i in which(duplicated(names))) {
      signs[i, ] <- distinguished(signs[i, ], scores[i, ], scores[match(names[i], names), ])
    }
  }
  make.unique(apply(signs, 1, spell), sep = " #")
}

# The same for a transform of populations.
lineage_names <- function(x) {
  lineage <- shape_of(x)$lineage
  pooled <- pooled_moments(x)
  shares <- proportions(pooled$count)
  means <- pooled$mean[, lineage, drop = FALSE]
  colnames(means) <- marker_labels(x)[lineage]
  population_names(means, shares, sqrt(mean(colSums(shares * pooled$variance)[lineage])))
}

# How far each population is above each variable's threshold. All variables share one unit, as they
# do in the clustering.
marker_scores <- function(means, shares, within) {
  # Discrete variables may not vary within populations at all.
  unit <- max(within, 0.01 * apply(means, 2, function(own) diff(range(own))), .Machine$double.xmin)
  t(t(means) - apply(means, 2, positive_threshold, shares, unit)) / unit
}

# Otsu's threshold for the populations' `values` of a variable. For the marker of a rare population
# it would fall within the background, so it is raised to at least a `part` of the way from the
# background to the highest population that is not `tiny`, and at least one `unit`.
positive_threshold <- function(values, shares, unit, part = 0.4, tiny = 0.002) {
  if (length(values) == 1) {
    return(values)
  }
  shares <- shares[order(values)]
  values <- sort(values)
  below <- cumsum(shares)
  between <- cumsum(shares * (values - sum(shares * values)))^2 / below / (1 - below)
  low <- seq_len(which.max(between[-length(values)]))
  background <- stats::weighted.mean(values[low], shares[low])
  top <- max(prefer(values, shares >= tiny))
  max(mean(values[max(low) + 0:1]), background + max(part * (top - background), unit))
}

# "+" for a population's most strongly positive variables or, if it has none, "-" for its most
# strongly negative ones. The others are NA. A variable counts by its `specificity`, the share of
# all rows that lack it, and one that nearly all have is used only if there is no other.
marker_signs <- function(scores, specificity, most, least = 0.1) {
  positive <- any(scores > 0)
  strength <- if (positive) scores * specificity else -scores * (1 - specificity)
  shown <- which(strength > 0 & rank(-strength, ties.method = "first") <= most)
  shown <- prefer(shown, !positive | specificity[shown] >= least)
  replace(rep(NA_character_, length(scores)), shown, if (positive) "+" else "-")
}

# A population's `signs`, with one more for the variable in which its `scores` differ most from
# those of the `other` that has its name.
distinguished <- function(signs, scores, other) {
  higher <- scores > other
  marks <- ifelse(
    scores > 0, ifelse(higher, ifelse(signs %in% "+", "++", "+"), "lo"), ifelse(higher, "dim", "-")
  )
  gaps <- abs(scores - other) * (signs %in% c(NA, "+") | (signs %in% "-" & higher))
  if (max(gaps) > 0) signs[which.max(gaps)] <- marks[which.max(gaps)]
  signs
}
