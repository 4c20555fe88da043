# The test of one term of a model, on the components' Gram matrices.

# One term's rows of the `table`, any `note`, with a %s for the term, and whether the permutations
# are too few, and so `coarse`. Its design is `plain`, and `blocked` once the strata have their
# intercepts.
test_term <- function(grams, plain, blocked, x, replicates, runtime) {
  sums <- term_sums(grams, plain, x, runtime)
  table <- data.frame(
    component = tested, df = plain$df, sumsq = sums$explained, r.squared = sums$share,
    statistic = NA_real_, p.value = NA_real_, row.names = NULL
  )
  if (blocked$df == 0) {
    return(list(table = table, note = "%s is constant in each block, so it has no p-value."))
  }
  reduced <- lapply(grams, without_nuisance, blocked, runtime)
  rounding <- variation_rounding(grams, x)
  values <- permuted_values(reduced, blocked, rounding, replicates, runtime)
  sums <- term_sums(reduced, blocked, x, runtime)
  table$p.value <- unname(p_values(values, x))
  table$statistic <- studentize(
    sums$explained, blocked$df * sums$residual / blocked$residual_df, rounding
  )
  table$statistic[is.na(table$p.value)] <- NA
  note <- coarseness_note(values[, 1])
  list(table = table, note = note, coarse = length(note) > 0)
}

# For each test, the sums of squares that the term `explained` and that are `residual`, and the
# term's `share` of the total.
term_sums <- function(grams, design, x, runtime) {
  sums <- with_all(vapply(grams, FUN.VALUE = double(3), function(gram) {
    along <- colSums(design$basis * cpp_product(gram, FALSE, design$basis, runtime))
    pmax(c(sum(along[seq_len(design$df)]), sum(diag(gram)) - sum(along), sum(diag(gram))), 0)
  }))
  varies <- sums[3, ] > variation_rounding(grams, x)
  list(
    explained = sums[1, ], residual = sums[2, ], share = ifelse(varies, sums[1, ] / sums[3, ], NA)
  )
}

# For each test, the sum of squares that rounding alone can make: in the triples, or in taking
# from a Gram matrix.
variation_rounding <- function(grams, x, cancellation = 1e-13) {
  totals <- vapply(grams, function(gram) sum(diag(gram)), 1)
  drop(with_all(t(length(x) * rounding_levels(x) + cancellation * totals)))
}

# The Gram matrix of the residuals from the strata and the other terms.
without_nuisance <- function(gram, design, runtime) {
  others <- design$basis[, -seq_len(design$df), drop = FALSE]
  one_side <- function(gram) {
    gram <- centre_within(gram, design$members)
    t(gram - cpp_product(others, FALSE, cpp_product(others, TRUE, gram, runtime), runtime))
  }
  one_side(one_side(gram))
}

# What p_values() takes.
permuted_values <- function(grams, design, rounding, replicates, runtime, numbers_at_once = 2e5) {
  stratum <- stratum_of(design$members)
  reach <- rowSums(design$basis[, seq_len(design$df), drop = FALSE]^2)
  dimension <- effective_dimensions(grams)
  quiet <- without_progress(runtime)
  batches <- lapply(in_chunks(replicates + 1, numbers_at_once / length(stratum)), function(batch) {
    runtime$report(batch[1] / replicates)
    orders <- vapply(batch, FUN.VALUE = stratum, function(replicate) {
      if (replicate == 1) seq_along(stratum) else shuffle_within(seq_along(stratum), stratum)
    })
    fits <- lapply(grams, cpp_permuted_fits, design$basis, design$df, orders, quiet)
    fits <- c(list(Reduce(function(a, b) Map(`+`, a, b), fits)), fits)
    do.call(cbind, Map(fits, rounding, dimension, f = function(fit, rounding, dimension) {
      noise <- chance_variation(pmax(fit$residuals, 0), design, reach, quiet)
      ratio <- studentize(fit$explained, pmax(noise$chance, rounding), rounding)
      tail_value(ratio, design$df, noise$freedom, dimension)
    }))
  })
  do.call(rbind, batches)
}

# A note if the permutations, each met several times, are too few to reach the usual `level`.
coarseness_note <- function(values, level = 0.05, repeats = 5) {
  distinct <- length(unique(signif(values, 6)))
  if (distinct == 1 || distinct >= 1 / level || length(values) < repeats * distinct) {
    return(character())
  }
  paste0("There are too few permutations to give %s a p-value under ", signif(1 / distinct, 2), ".")
}
