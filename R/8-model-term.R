# The test of one term of a model, on the components' Gram matrices.

# One term's rows of the `table`, any `note`, with a %s for the term, and whether its replicates
# are too few, and so `coarse`. Its design is `plain` by the formula alone, and is tested as
# `design`, with strata and subjects.
test_term <- function(grams, plain, design, x, replicates, runtime) {
  sums <- term_sums(grams, plain, x, runtime)
  table <- data.frame(
    component = tested, df = plain$df, sumsq = sums$explained, r.squared = sums$share,
    statistic = NA_real_, p.value = NA_real_, row.names = NULL
  )
  design <- without_lone_subjects(design)
  if (design$df == 0) {
    note <- design$note %||% "%s is constant within each block, so it cannot be tested."
    return(list(table = table, note = note))
  }
  test <- test_design(grams, design, x, replicates, runtime)
  table$p.value <- unname(p_values(test$values, x))
  table$statistic <- replace(test$statistic, is.na(table$p.value), NA)
  list(table = table, note = c(design$note, test$note), coarse = length(test$note) > 0)
}

# What compare_replicates() gives, with each test's `statistic` and any `note`. The statistic is the
# F ratio, unless the design has subjects or is `robust`: it is then the ratio that was compared. In
# a series, each test whitens the samples by its own correlation.
test_design <- function(grams, design, x, replicates, runtime) {
  if (is.null(design$times)) {
    return(test_exchangeable(grams, design, x, replicates, runtime))
  }
  lags <- serial_lags(design)
  rho <- test_correlations(grams, design, lags, runtime)
  rho[rho < least_serial] <- 0
  tests <- lapply(unique(rho), function(rho) {
    if (rho > 0) {
      grams <- lapply(grams, whiten_gram, lags, rho)
      design <- whitened_design(design, lags, rho)
    }
    test_exchangeable(grams, design, x, replicates, runtime)
  })
  joined_tests(tests[match(rho, unique(rho))], term_sums(grams, design, x, runtime)$explained)
}

# One result from the kth test of the kth of some `tests`. Its replicates are put on the scale of
# the sums of squares that are `explained` without whitening.
joined_tests <- function(tests, explained) {
  own <- function(part) do.call(cbind, Map(function(test, k) part(test)[, k], tests, 1:4))
  units <- explained / pmax(c(own(function(test) t(test$explained))), .Machine$double.xmin)
  list(
    values = own(function(test) test$values), explained = explained,
    statistic = c(own(function(test) t(test$statistic))),
    note = if (!is.null(tests[[1]]$note)) sub("subjects", "independent samples", tests[[1]]$note),
    equivalent = function() t(units * t(rbind(own(function(test) test$equivalent()))))
  )
}

# The same for samples, or subjects, that are independent.
test_exchangeable <- function(grams, design, x, replicates, runtime) {
  reduced <- lapply(grams, without_nuisance, design, runtime)
  rounding <- variation_rounding(grams, x)
  dimension <- effective_dimensions(reduced)
  flipped <- !is.null(design$subjects)
  fits <- if (flipped) {
    flipped_fits(reduced, design, dimension, replicates, runtime)
  } else {
    permuted_fits(reduced, design, replicates, runtime)
  }
  test <- compare_replicates(fits, design$df, dimension, rounding)
  test$statistic <- if (flipped || isTRUE(design$robust)) {
    test$ratio
  } else {
    sums <- term_sums(reduced, design, x, runtime)
    studentize(sums$explained, design$df * sums$residual / design$residual_df, rounding)
  }
  test$note <- coarseness_note(test$values[, 1], if (flipped) "subjects" else "permutations") %||%
    if (flipped) few_subjects_note(fits$freedom)
  test
}

# Freedman-Lane permutations, in the form that compare_replicates() takes. The `grams` are
# those of the residuals from the reduced model.
permuted_fits <- function(grams, design, replicates, runtime) {
  stratum <- design$exchangeable %||% stratum_of(design$members)
  leverage <- rowSums(tested_basis(design)^2)
  quiet <- without_progress(runtime)
  # With weights, permuted residuals are no longer centred.
  intercepts <- if (any(scale_of(design$members) != 1)) {
    stratum_intercepts(design$members) * indicators(stratum_of(design$members))
  }
  basis <- cbind(design$basis, intercepts)
  in_batches(replicates, length(stratum), runtime, function(batch) {
    orders <- shuffled_orders(batch, stratum)
    fits <- lapply(grams, cpp_permuted_fits, basis, design$df, orders, quiet)
    fits <- c(list(all = Reduce(function(a, b) Map(`+`, a, b), fits)), fits)
    fits <- lapply(fits, function(fit) {
      c(fit["explained"], chance_variation(pmax(fit$residuals, 0), design, leverage, quiet))
    })
    do.call(Map, c(f = rbind, fits))
  })
}
