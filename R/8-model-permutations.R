# What all tests of groups and terms share: strata, replicates and p-values. `members` lists the
# samples of each stratum.

# The tests, in the order of every result.
tested <- c("all", "location", "scale", "shape")

# Adds a column for the sum of the components.
with_all <- function(parts) {
  cbind(all = rowSums(parts), parts)
}

# Takes from each stratum's rows their own mean. In weighted least squares each row has been
# multiplied by the root of its weight, which the `members` then have as their "scale".
centre_within <- function(values, members) {
  stratum <- stratum_of(members)
  scale <- scale_of(members)
  means <- unname(rowsum(scale * values, stratum)) / c(rowsum(scale^2, stratum))
  values - scale * means[stratum, , drop = FALSE]
}

scale_of <- function(members) attr(members, "scale") %||% rep(1, sum(lengths(members)))

# Each sample's entry in its stratum's intercept, at unit length.
stratum_intercepts <- function(members) {
  stratum <- stratum_of(members)
  scale <- scale_of(members)
  scale / sqrt(c(rowsum(scale^2, stratum)))[stratum]
}

stratum_of <- function(members) rep(seq_along(members), lengths(members))[order(unlist(members))]

# The bundles that fit(batch) gives, joined. The first of all in the batches is the observed data,
# and the `replicates` follow. Each takes so many `numbers`.
in_batches <- function(replicates, numbers, runtime, fit, numbers_at_once = 2e5) {
  join_bundles(lapply(in_chunks(replicates + 1, numbers_at_once / numbers), function(batch) {
    runtime$report(batch[1] / replicates)
    fit(batch)
  }))
}

# A column for each of a `batch`: the samples in a new order within each `stratum`.
shuffled_orders <- function(batch, stratum) {
  vapply(batch, FUN.VALUE = integer(length(stratum)), function(replicate) {
    shuffled <- order(stratum, if (replicate == 1) stratum else stats::runif(length(stratum)))
    replace(shuffled, order(stratum), shuffled)
  })
}

# The `fits` have the sum of squares that a term of so many `df` has `explained`, what `chance`
# would make of it, and the `freedom` of that estimate, each with a row for each test and a column
# for each replicate. Returns the `values` that p_values() takes, the observed `explained` and
# `ratio`, and equivalent(), which gives each replicate as the sum of squares that would be as
# extreme in the observed data.
compare_replicates <- function(fits, df, dimension, rounding) {
  chance <- pmax(fits$chance, rounding)
  ratios <- studentize(fits$explained, chance, rounding)
  values <- tail_value(ratios, df, fits$freedom, dimension)
  freedom <- utils::head(c(fits$freedom), length(tested))
  list(
    values = t(values), explained = pmax(fits$explained[, 1], 0), ratio = ratios[, 1],
    equivalent = function() {
      t(chance[, 1] * tail_ratio(values[, -1, drop = FALSE], df, freedom, dimension))
    }
  )
}

# A note, with a %s for the term, if the replicates' `values`, each met several times, are too few
# to reach the usual `level`. The note names the `units` that are too few.
coarseness_note <- function(values, units, level = 0.05, repeats = 5) {
  distinct <- length(unique(signif(values, 6)))
  if (distinct > 1 && distinct < 1 / level && length(values) >= repeats * distinct) {
    least <- signif(1 / distinct, 2)
    paste0(
      "There are too few ", units, " to give %s a p-value under ", least,
      ", so the study lacks the statistical power for a significant result."
    )
  }
}

# For each test, the sum of squares that rounding alone can make: in the triples, or in taking
# from a Gram matrix.
variation_rounding <- function(grams, x, cancellation = 1e-13) {
  totals <- vapply(grams, function(gram) sum(diag(gram)), 1)
  drop(with_all(t(length(x) * rounding_levels(x) + cancellation * totals)))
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

# The effective number of dimensions (participation ratio), from the samples' Gram matrix.
effective_dimension <- function(gram) {
  gram <- gram / max(abs(gram))
  max(sum(diag(gram))^2 / sum(gram^2), 1, na.rm = TRUE)
}

# That of the components' sum, and then each one's own.
effective_dimensions <- function(grams) {
  vapply(c(list(Reduce(`+`, grams)), grams), effective_dimension, 1)
}

# The value by which replicates are compared: minus the log of an F distribution's upper tail.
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

# Gives a sentence as a warning with its `remedy`, and returns it as a result's note.
warning_note <- function(note, remedy, class = NULL) {
  warn(c("{note}", i = "{remedy}"), class)
  paste("!", note)
}
