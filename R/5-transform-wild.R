# Samples with a few extreme values, which would dominate whatever is fitted to all samples.

# A sample is "wild" in a variable if a few far rows have at least doubled its spread, and it is
# twice as spread out as most samples. A row is far if it lies 20 times further beyond the bulk
# than the farthest row of most samples does, so heavy tails that all samples share do not count.
wild_spread <- 2
wild_ratio <- 20

# Each wild `sample`, with its worst `variable`.
wild_samples <- function(moments) {
  if (all(moments$farthest <= wild_ratio * moments$bulk)) {
    return(list2DF(list(sample = integer(), variable = integer())))
  }
  d <- nrow(moments$mean)
  spreads <- sqrt(moments$covariance[seq(1, d * d, by = d + 1), , drop = FALSE])
  typical <- row_medians(moments$bulk)
  # A variable that is mostly one value is judged on the scale of the others.
  typical[typical == 0] <- max(typical)
  bulk <- pmax(moments$bulk, typical)
  outlying <- ifelse(bulk > 0, pmax(moments$farthest / bulk, 1), 1)
  # However many samples are saturated at the instrument's maximum, the others are the standard.
  at_ceiling <- abs(moments$extreme) == apply(abs(moments$extreme), 1, max)
  at_ceiling[rowSums(!at_ceiling) == 0, ] <- FALSE
  usual <- function(values) row_medians(replace(values, at_ceiling, NA))
  # The bulk extends to about two standard deviations.
  wide <- spreads > wild_spread * pmax(bulk / 2, usual(spreads))
  worst_variables(outlying * wide / usual(outlying), wild_ratio)
}

# The positions of the samples from which the common reference is estimated.
sound_samples <- function(wild, count) {
  setdiff(seq_len(count), if (nrow(wild) < count) wild$sample)
}

warn_of_wild <- function(culprits, left_out) {
  warn(class = "hybridwass_wild", c(
    "{length(culprits)} sample{?s} {?has/have} a few values far beyond all others:
     {first_few(culprits)}.",
    i = if (left_out) {
      "{cli::qty(length(culprits))}{?It is/They are} left out when the common covariance, the
       reference and any rescaling are estimated, but those values dominate {?its/their} own
       distances."
    },
    i = "Remove such rows, or compress extreme values, as with {.code prepare = prepare_asinh()}."
  ))
}

# From ratios as variables by samples: each `sample` with one over `limit`, worst first, and
# its worst `variable`.
worst_variables <- function(ratios, limit) {
  worst <- max.col(t(ratios), "first")
  ratio <- ratios[cbind(worst, seq_along(worst))]
  over <- which(ratio > limit)
  over <- over[order(-ratio[over])]
  list2DF(list(sample = over, variable = worst[over]))
}

# Words such as "tube 3" (CD4), for each row of worst_variables().
name_variables <- function(worst, names, variables) {
  sprintf("\"%s\" (%s)", names[worst$sample], variable_labels(variables)[worst$variable])
}

# Real samples of one study seldom differ so much in spread.
dwarfing_ratio <- 5

# The samples whose standard deviation in a variable is many times the median.
dwarfing <- function(x) {
  spreads <- variable_spreads(x)
  typical <- apply(spreads, 1, function(row) stats::median(row[row > 0]))
  ratios <- spreads / typical
  ratios[is.na(ratios)] <- 0
  worst_variables(ratios, dwarfing_ratio)
}

# The few variables that decide the distances by their units, or none. In a typical sample they are
# so many `times` as spread out as all the rest together, and they have `nearly_all` the variation
# in the samples' means and standard deviations.
dominant_variables <- function(x, times = 5, nearly_all = 0.9) {
  spreads <- variable_spreads(x)
  between <- rowSums((means_of(x) - rowMeans(means_of(x)))^2 + (spreads - rowMeans(spreads))^2)
  within <- if (any(spreads > 0)) apply(spreads, 1, stats::median)^2 else between
  ranked <- order(-within)[seq_len(sum(within + between > 0))]
  rest <- rev(cumsum(rev(within[ranked])))[-1]
  few <- seq_len(length(ranked) %/% 2 + (length(ranked) == 3))
  top <- ranked[seq_len(Position(isTRUE, within[ranked][few] > times^2 * rest[few], nomatch = 0))]
  decide <- is.null(preparation_of(x)$spreads) && sum(between[top]) > nearly_all * sum(between)
  variable_labels(variables_in(x))[if (decide) top]
}
