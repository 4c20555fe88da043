# What the permutation tests of labels and of models share. Samples are the units, and `members`
# lists those of each stratum.

# The tests, in the order of every result.
tested <- c("all", "location", "scale", "shape")

# Adds a column for the sum of the components.
with_all <- function(parts) {
  cbind(all = rowSums(parts), parts)
}

# Takes from each stratum's rows their own mean.
centre_within <- function(values, members) {
  stratum <- stratum_of(members)
  values - (unname(rowsum(values, stratum)) / lengths(members))[stratum, , drop = FALSE]
}

stratum_of <- function(members) rep(seq_along(members), lengths(members))[order(unlist(members))]

# The `values`, one for each sample, in a new order within each stratum.
shuffle_within <- function(values, stratum) {
  values[order(stratum)] <- values[order(stratum, stats::runif(length(stratum)))]
  values
}

# How many equally variable directions the samples' spread is worth, from their Gram matrix.
effective_dimension <- function(gram) {
  gram <- gram / max(abs(gram))
  max(sum(diag(gram))^2 / sum(gram^2), 1, na.rm = TRUE)
}

# That of the components' sum, and then each one's own.
effective_dimensions <- function(grams) {
  vapply(c(list(Reduce(`+`, grams)), grams), effective_dimension, 1)
}

# The value by which replicates are compared: minus the log of an F law's upper tail.
tail_value <- function(ratio, df, freedom, dimension) {
  -stats::pf(ratio, dimension * df, dimension * freedom, lower.tail = FALSE, log.p = TRUE)
}

# The inverse.
tail_ratio <- function(value, df, freedom, dimension) {
  # stats::qf() is rough where the freedom is large, and this is not.
  share <- stats::qbeta(-value, dimension * freedom / 2, dimension * df / 2, log.p = TRUE)
  (1 / share - 1) * freedom / df
}

# `values` has a column for each test, and the observed ones in its first row. A value that equals
# the observed one but for rounding is a tie. A component that `x` lacks gets NA.
p_values <- function(values, x, rounding = 1e-9) {
  reached <- colMeans(values >= rep(values[1, ] * (1 - rounding), each = nrow(values)))
  absent <- weights_of(x) == 0 | !components %in% block_components(x)
  stats::setNames(replace(reached, c(FALSE, absent), NA), tested)
}

# Tells of the samples for which something is missing, and returns the sentence.
note_left_out <- function(names, what = "label") {
  if (length(names) > 0) {
    note <- cli::format_inline("Left out, for a missing {what}: {.val {first_few(names)}}.")
    inform("{note}")
    note
  }
}

# Warns that an adjusted or fitted transform is being tested, and returns the sentence.
note_adjusted <- function(x) {
  if (!is.null(adjustment_of(x)) || is_fitted(x)) {
    kept <- adjustment_of(x)$keep
    note <- cli::format_inline(
      "The samples were {if (is_fitted(x)) 'fitted' else 'adjusted'}, so these p-values ",
      if (length(kept) > 0) "overstate the evidence for {.field {kept}}." else "are not valid."
    )
    warning_note(note, "Give `hybrid_lm()` the samples as they were, and all the terms.")
  }
}

# Warns that a test of rows has autocorrelated ones, and returns the sentence.
note_serial <- function(names, inflations) {
  if (any(inflations > 1)) {
    warning_note(
      cli::format_inline(
        "The rows of {.val {first_few(names[inflations > 1])}} are autocorrelated, as in a time ",
        "series. The test takes them as independent, so its p-values are too small."
      ),
      paste(
        "Compare groups of several samples, with `labels` in `hybrid_test()`, or keep only one row",
        "in", ceiling(2 * max(inflations)), "and test again."
      )
    )
  }
}

# Gives a sentence as a warning with its `remedy`, and returns it as a result's note.
warning_note <- function(note, remedy, class = NULL) {
  warn(c("{note}", i = "{remedy}"), class)
  paste("!", note)
}
