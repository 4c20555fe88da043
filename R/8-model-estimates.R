# The estimates and tests of a term's contrasts.
#
# A planned contrast has its `weights` on the samples, the `design` that gives their
# residuals, the samples that it has `compared`, and the `sizes` at which their row counts are
# alike.

# Those of the `contrasts` of a fit's jth term that the samples determine, under their names.
plan_contrasts <- function(fit, j, contrasts) {
  plans <- contrast_plans(fit, j, contrasts)
  check_determined(setdiff(rownames(contrasts$rows), names(plans)), length(plans), fit, j)
  counts <- observation_counts(fit$transform)
  lapply(plans, function(plan) {
    c(plan, contrast_sizes(counts, plan$specification, j, plan$design, plan$weights))
  })
}

# Their `weights`, and the `variant` of any model with its `design`. Each is estimated within
# subjects if it can be, or as it is in the plans that it is to be `like`.
contrast_plans <- function(model, j, contrasts, like = NULL) {
  model <- model_of_term(model, j)
  contrasts$rows[, model$dropped] <- 0
  variants <- model_variants(model)
  designs <- variant_designs(variants, j)
  weights <- lapply(variants, function(variant) {
    contrast_weights(variant$specification, contrasts$rows, variant$members)
  })
  labels <- term_groups(model$specification$frame[contrasts$variables])
  names <- rownames(contrasts$rows)
  plans <- lapply(stats::setNames(seq_along(names), names), function(k) {
    directions <- lapply(weights, function(own) unit_direction(own[, k]))
    chosen <- like[[names[k]]]$variant %||% chosen_variant(designs, directions)
    if (ncol(directions[[chosen]]) > 0) {
      list(
        weights = weights[[chosen]][, k], specification = variants[[chosen]]$specification,
        design = replace(designs[[chosen]], "labels", list(labels)), variant = chosen
      )
    }
  })
  Filter(length, plans)
}

# The `weights` at unit length, as a matrix of one column, or of none if they are NA or zero.
unit_direction <- function(weights) {
  cbind(weights / sqrt(sum(weights^2)))[, isTRUE(any(weights != 0)), drop = FALSE]
}

check_determined <- function(lost, others, fit, j) {
  if (others == 0) {
    design <- tested_design(fit, j)
    fail(c(
      "The effect of {.field {term_labels(fit$specification)[j]}} cannot be estimated from these
       samples.",
      i = if (design$df == 0) "It is constant in each block. Give the blocks as {.arg subject}.",
      i = if (design$df > 0) "Some of its combinations with other terms have no sample. Use
                              {.arg within}, or fit a model without those interactions."
    ))
  }
  if (length(lost) > 0) {
    inform(c(
      "{.val {first_few(lost)}} cannot be estimated from these samples.",
      i = "A combination of levels has no sample. Use {.arg within} for the other combinations."
    ))
  }
}

# The `table` of a planned `contrast` on the measures that measure() gives for it, what is known
# `about` those, and any `note`.
estimate_measures <- function(contrast, measure, level) {
  measures <- measure(contrast)
  estimates <- estimate_contrast(measures, contrast$weights, contrast$design, level)
  alone <- if (anyNA(estimates$p.value)) {
    "a group has only one subject, so there is no confidence interval and no p-value."
  }
  list(
    table = data.frame(measures$names, estimates), about = measures$about,
    note = c(measures$note, alone)
  )
}

# A row for each of the `measures`. Their variances are moderated if they have a `trend`. No
# interval is narrower, and no p-value smaller, than their counting `noise` alone would make it.
estimate_contrast <- function(measures, weights, design, level) {
  scale <- scale_of(design$members)
  rounding <- squared_rounding * colSums((scale * measures$values)^2)
  values <- centre_within(scale * measures$values, design$members)
  estimate <- drop(crossprod(values, weights))
  if (isTRUE(measures$centred)) estimate <- estimate - stats::median(estimate)
  residuals <- values - design$basis %*% crossprod(design$basis, values)
  robust <- robust_variances(residuals, weights, design)
  serial <- if (!is.null(design$times)) serial_corrections(values, weights, design)
  if (!is.null(measures$trend) && !anyNA(robust$chance)) {
    robust <- moderate_variances(robust$chance, robust$common_freedom, measures$trend)
  }
  if (!is.null(serial)) {
    robust$chance <- robust$chance * serial$factor
    robust$freedom <- pmin(robust$freedom, serial$freedom)
  }
  errors <- sqrt(cbind(robust$chance, drop(crossprod(measures$noise, (scale * weights)^2))))
  freedoms <- cbind(rep_len(robust$freedom, length(estimate)), Inf)
  ratios <- abs(estimate) / errors
  ratios[estimate^2 <= rounding * sum(weights^2), ] <- 0
  larger <- function(both) pmax(both[, 1], both[, 2])
  if (!is.null(measures$curve)) level <- band_levels(robust$parts, measures$curve, level)
  margin <- larger(errors * stats::qt((1 + level) / 2, freedoms))
  data.frame(
    estimate, std.error = larger(errors), conf.low = estimate - margin,
    conf.high = estimate + margin, statistic = -sign(estimate) * larger(-ratios),
    p.value = larger(2 * stats::pt(-ratios, freedoms)), df = freedoms[, 1], row.names = NULL
  )
}

# The variance that `chance` gives an estimate with these `weights`, for each column of `residuals`,
# and its degrees of `freedom`: HC2, or CR2 with subjects. The `common_freedom` is that of equal
# variances. They are NA if the estimate rests on one subject. Also each sample's or subject's
# `parts` of the error.
robust_variances <- function(residuals, weights, design) {
  if (is.null(design$subjects)) {
    of <- function(squares) chance_variation(squares, design, weights^2, new_runtime(1))
    common <- of(cbind(design$room))$freedom
    return(c(of(residuals^2), list(common_freedom = common, parts = weights * residuals)))
  }
  robust <- robust_weights(cbind(weights), design)
  known <- if (rests_on_one_subject(cbind(weights), design)) NA else 1
  parts <- rowsum(c(robust$adjusted) * residuals, design$subjects)
  list(
    chance = known * colSums(parts^2), freedom = known * robust$freedom,
    common_freedom = robust$freedom, parts = parts
  )
}

# The pointwise level at which the intervals of each `curve` hold simultaneously at the `level`: a
# sup-t band, by simulation. The estimates' correlation comes from the independent `parts` of their
# errors. Few parts overstate it, so it is shrunk as if by `prior` uncorrelated parts.
band_levels <- function(parts, curve, level, prior = 1, draws = 4000) {
  curves <- split(seq_along(curve), curve)
  normal <- with_own_seed(matrix(stats::rnorm(draws * max(lengths(curves))), draws))
  levels <- vapply(curves, FUN.VALUE = 1, function(own) {
    sizes <- sqrt(colSums(parts[, own, drop = FALSE]^2))
    units <- t(t(parts[, own, drop = FALSE]) / pmax(sizes, .Machine$double.xmin))
    correlation <- crossprod(units) * nrow(parts) / (nrow(parts) + prior)
    diag(correlation) <- 1
    errors <- abs(normal[, seq_along(own), drop = FALSE] %*% chol(correlation))
    largest <- stats::quantile(errors[cbind(seq_len(draws), max.col(errors, "first"))], level)
    if (length(own) == 1) level else max(2 * stats::pnorm(largest) - 1, level)
  })
  unname(levels[as.character(curve)])
}

# A function of a planned contrast that tests it on the whole distributions, as estimate_measures()
# does on measures. It takes a transform in which the groups have similar row counts, if the fit
# has.
component_tester <- function(fit, j, runtime) {
  thinned <- if (!isTRUE(fit$ready)) c(fit$thinned[j], fit$thinned[-j])
  transforms <- Filter(length, c(list(fit$transform), thinned))
  grams <- vector("list", length(transforms))
  function(contrast) {
    design <- contrast_design(contrast)
    is_even <- function(x) {
      counts <- observation_counts(check_transform(x))
      anyNA(counts) || !differ_in_size(counts, design)
    }
    k <- Position(is_even, transforms, nomatch = 0)
    if (k == 0 && isTRUE(fit$ready)) {
      x <- fit$transform
      evened <- even_transform(x, design, runtime)
      own <- weighted_grams(component_grams(evened$x %||% x, runtime), fit)
      found <- test_contrast(own, contrast, design, evened$x %||% x, fit$replicates, runtime)
      found$note <- c(found$note, if (!is.null(evened)) paste0(counts_differ(), ", ", evened$done))
      return(found)
    }
    x <- transforms[[max(k, 1)]]
    grams[[max(k, 1)]] <<- grams[[max(k, 1)]] %||% weighted_grams(component_grams(x, runtime), fit)
    found <- test_contrast(grams[[max(k, 1)]], contrast, design, x, fit$replicates, runtime)
    found$note <- c(
      found$note,
      if (k == 0) "the row counts differ, which can cause false differences in scale and shape.",
      if (k > 1) "scale and shape were tested on random subsamples, since the row counts differ."
    )
    found
  }
}

# The design that tests a planned contrast alone. Only the samples that it compares are permuted.
contrast_design <- function(contrast) {
  design <- contrast$design
  direction <- unit_direction(contrast$weights)
  rotation <- qr.Q(qr(crossprod(design$basis, direction)), complete = TRUE)
  stratum <- stratum_of(design$members)
  utils::modifyList(design, list(
    basis = design$basis %*% rotation, df = 1L, robust = TRUE,
    exchangeable = ifelse(contrast$compared, stratum, -seq_along(stratum))
  ))
}

# A `table` with a row for each component, and any `note`.
test_contrast <- function(grams, contrast, design, x, replicates, runtime) {
  test <- test_term(grams, design, design, x, replicates, runtime)
  own <- contrast$compared
  scale <- scale_of(design$members)[own]
  totals <- vapply(grams, FUN.VALUE = 1, function(gram) {
    sum(diag(gram)[own]) - sum(scale * gram[own, own] %*% scale) / sum(scale^2)
  })
  table <- test$table[names(test$table) != "df"]
  shares <- ifelse(table$r.squared > 0, pmin(table$sumsq / c(with_all(t(totals))), 1), 0)
  table$r.squared <- replace(shares, is.na(table$r.squared), NA)
  table$distance <- sqrt(table$sumsq * sum(contrast$weights^2))
  note <- sprintf(as.character(test$note), "the test")
  list(table = table, note = sub("^(.)", "\\L\\1", note, perl = TRUE))
}
