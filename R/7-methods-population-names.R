# Names for populations that were found, from the lineage variables that define them.

# Such as "CD3+ CD4+", with up to the `most` positive variables. Where names would be the same, some
# get "CD4++" or "CD7dim".
population_names <- function(x, most = 3) {
  scores <- marker_scores(x)
  signs <- matrix(apply(scores, 1, marker_signs, most), nrow(scores), byrow = TRUE)
  spell <- function(own) {
    # In the panel's order, related populations have like names.
    shown <- order(c("++" = 1, "+" = 1, dim = 2, "-" = 3)[own], na.last = NA)
    if (length(shown) > 0) paste0(colnames(scores)[shown], own[shown], collapse = " ") else "All"
  }
  for (round in seq_len(2 * most)) {
    for (alike in Filter(function(i) length(i) > 1, members_of(apply(signs, 1, spell)))) {
      signs[alike, ] <- distinguished(signs[alike, , drop = FALSE], scores[alike, , drop = FALSE])
    }
  }
  make.unique(apply(signs, 1, spell), sep = " #")
}

# How far each population is above each lineage variable's threshold. The unit is the typical
# standard deviation within populations, which all variables share, as they do in the clustering.
marker_scores <- function(x) {
  lineage <- shape_of(x)$lineage
  pooled <- pooled_moments(x)
  shares <- proportions(pooled$count)
  means <- pooled$mean[, lineage, drop = FALSE]
  colnames(means) <- marker_labels(x)[lineage]
  above <- t(t(means) - apply(means, 2, positive_threshold, shares))
  # Discrete variables may not vary within populations at all.
  within <- sqrt(mean(colSums(shares * pooled$variance)[lineage]))
  above / max(within, 0.01 * abs(above), .Machine$double.xmin)
}

# Otsu's threshold for the populations' `values` of a variable. A marker of a rare population would
# have it in the background, so it is at least a `part` of the way from there to the highest
# population that is not `tiny`.
positive_threshold <- function(values, shares, part = 0.4, tiny = 0.002) {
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
  max(mean(values[max(low) + 0:1]), background + part * (top - background))
}

# "+" for a population's clearest variables, or if it has none, "-" for those that it most clearly
# lacks. The others are NA.
marker_signs <- function(scores, most) {
  sign <- if (any(scores > 0)) 1 else -1
  clearest <- rank(-sign * scores, ties.method = "first") <= most & sign * scores > 0
  ifelse(clearest, if (sign > 0) "+" else "-", NA_character_)
}

# The `signs` of populations with one name, raised for those that are high in the variable that
# divides them most.
distinguished <- function(signs, scores) {
  widths <- apply(scores, 2, function(own) diff(range(own))) * !signs[1, ] %in% c("++", "dim")
  k <- which.max(widths)
  high <- widths[k] > 0 & scores[, k] > mean(range(scores[, k]))
  signs[high, k] <- if (signs[1, k] %in% "+") "++" else ifelse(scores[high, k] > 0, "+", "dim")
  signs
}
