#' Does my condition matter, given batch and age?
#'
#' A linear model whose response is each sample's whole distribution. For each term, given the
#' others, it says how much of the variation among the samples the term explains, and whether
#' chance would explain as much. It does so for the whole distance, and for location, scale and
#' shape apart. [hybrid_effects()] then tells which variables and cells changed.
#'
#' # The table
#'
#' [tidy()] has a row for each `term` and `component`.
#'
#' * `sumsq` is what the term adds to all others but the interactions that contain it.
#' * `r.squared` is that over the component's total. It agrees with
#'   `vegan::adonis2(by = "margin")` on [hybrid_dist()]. By chance alone it is up to about `df`
#'   over the number of samples.
#' * `statistic` is the usual F ratio.
#' * `p.value` is not adjusted for the number of rows in the table. It is `NA` for a component
#'   that the transform lacks, or gives no weight.
#'
#' # The test
#'
#' The residuals of the model without the term are permuted, as Freedman and Lane do. Replicates
#' are compared as in [hybrid_test()], by a ratio that lets the samples differ in their variation,
#' and not by `statistic`. The work is done on a table of all pairs of samples, so it does not
#' grow with the number of variables. In a large study, covariances are compared by the
#' coordinates of [as.matrix()][as.matrix.hybrid_transform], if those are right to 0.5%.
#'
#' With `blocks`, each block has an intercept of its own in the test and in [hybrid_effects()],
#' and residuals stay in their block. `sumsq`, `r.squared` and `predict()` follow the formula alone.
#' For pairs, that has more power than a term for the patient.
#' A term that is constant in each block, such as a patient's sex, gets no p-value: test it on one
#' sample from each block.
#'
#' If the row counts differ along a term, the samples are thinned for that term's rows of the
#' table, as [hybrid_test()] describes. A ready transform cannot be, and gives a warning.
#'
#' @param formula A formula. Its left side is the samples, in any form that [as_samples()] takes,
#'   or their transform. Its right side is as in [lm()], with an intercept: factors, numbers,
#'   interactions, `splines::ns()`. A sample with a missing value is left out, with a message.
#' @param data A data frame or the path of a sheet, with a row for each sample. It is matched to
#'   the samples as in [sample_info()], or by position if it has no names. Variables that it lacks
#'   are taken from the samples' own annotations.
#' @inheritParams hybrid_test
#' @returns A `hybrid_lm` object, with `print()`, `plot()`, `autoplot()`, `predict()` and
#'   [tidiers]. It is a list that holds the `table`, any `note`, and the samples' `transform`.
#'
#'   `predict()` returns the fitted distributions as a transform, which [plot_barycenters()],
#'   [plot_map()] and [hybrid_points()] can show.
#' @references Freedman, D. and Lane, D. (1983). A nonstochastic interpretation of reported
#'   significance levels. *Journal of Business and Economic Statistics* 1, 292-298.
#' @family models
#' @examples
#' set.seed(1)
#' sheet <- data.frame(batch = gl(2, 10), dose = runif(20, 0, 2))
#' tubes <- Map(function(batch, dose) {
#'   cbind(CD4 = rnorm(300, mean = batch), CD69 = rnorm(300, sd = 1 + dose))
#' }, as.numeric(sheet$batch), sheet$dose)
#'
#' fit <- hybrid_lm(tubes ~ batch + dose, sheet)
#' fit
#' plot(fit)
#'
#' fitted <- predict(fit, data.frame(dose = c(0.5, 1.5)))
#' plot_barycenters(fitted, names(fitted), show = "CD69")
#' @export
hybrid_lm <- function(formula, data = NULL, blocks = NULL, replicates = 999, ...,
                      threads = getOption("hybridwass.threads", 2L)) {
  if (!rlang::is_formula(formula, scoped = TRUE, lhs = TRUE)) {
    fail("{.arg formula} must have the samples on its left, as in {.code x ~ batch + condition}.")
  }
  replicates <- check_count(replicates, max = 1e6)
  study <- as_study(eval(formula[[2]], environment(formula)), ..., threads = threads)
  check_several(study$x)
  check_limit(length(study$x), "model", "samples in a model", "Fit {.fn lm} to {.fn as.matrix}.")
  strata <- model_strata(blocks, data, study$x)
  data <- formula_data(formula[-2], data, study$x)
  known <- is_complete(data) & !is.na(strata)
  left_out <- note_incomplete(names(study$x), known)
  study$x <- study$x[known]
  specification <- specify(formula[-2], data, known)
  inform_of_codes(specification)
  members <- unname(split(seq_len(sum(known)), strata[known], drop = TRUE))
  fit <- fit_terms(study, specification, members, replicates, new_runtime(threads, "Permuting"))
  fit$note <- c(left_out, note_adjusted(fit$transform), fit$note)
  structure(
    c(fit, list(
      specification = specification, members = members, replicates = replicates,
      format = format_version
    )),
    class = "hybrid_lm"
  )
}

# Each sample's stratum. The user's `blocks` may name a column of `data`.
model_strata <- function(blocks, data, x) {
  if (is.null(blocks)) {
    return(rep(1, length(x)))
  }
  if (rlang::is_formula(blocks, lhs = FALSE)) blocks <- paste(all.vars(blocks))
  # Anything that matching `data` has to say is said when the formula is read.
  columns <- suppressMessages(suppressWarnings(formula_data(~., data, x)))
  match_labels(blocks, names(x), "blocks", columns)
}

note_incomplete <- function(names, known) {
  if (sum(known) < 2) {
    fail(c(
      "Fewer than two samples have every annotation that the model needs.",
      i = "Fill in the missing values, or leave those terms out."
    ))
  }
  note_left_out(names[!known], "annotation")
}

# The parts of the result that take work. Each `note` is under its term's name, and each term has
# the transform that was `thinned` for it, or NULL.
fit_terms <- function(study, specification, members, replicates, runtime) {
  labels <- term_labels(specification)
  designs_in <- function(members) {
    lapply(seq_along(labels), term_design, specification = specification, members = members)
  }
  plain <- designs_in(list(seq_along(study$x)))
  check_designs(specification, plain)
  blocked <- if (length(members) > 1) check_blocked(designs_in(members), labels) else plain
  x <- transform_study(study)
  grams <- component_grams(x, runtime)
  found <- lapply(seq_along(labels), function(j) {
    groups <- paste("The groups of", labels[j])
    even <- if (blocked[[j]]$df > 0) even_transform(study, x, blocked[[j]], runtime, groups)
    thinned <- if (!identical(even$x, x)) even$x
    own <- if (is.null(thinned)) grams else component_grams(thinned, runtime)
    test <- test_term(own, plain[[j]], blocked[[j]], x, replicates, within_step(runtime, j, labels))
    list(
      table = data.frame(term = labels[j], test$table), thinned = thinned,
      note = c(even$note, sprintf(test$note, labels[j]))
    )
  })
  notes <- lapply(found, `[[`, "note")
  whole <- utils::modifyList(plain[[1]], list(df = ncol(plain[[1]]$basis)))
  list(
    table = do.call(rbind, lapply(found, `[[`, "table")),
    note = stats::setNames(as.character(unlist(notes)), rep(labels, lengths(notes))),
    r.squared = term_sums(grams, whole, x, runtime)$share[[1]], df.residual = whole$residual_df,
    transform = x, thinned = lapply(found, `[[`, "thinned")
  )
}

# The runtime for the jth of some `steps`, whose progress is a part of the whole.
within_step <- function(runtime, j, steps) {
  report <- runtime$report
  runtime$report <- function(done) report((j - 1 + done) / length(steps))
  runtime
}

check_blocked <- function(designs, labels) {
  if (all(vapply(designs, `[[`, 1, "df") == 0)) {
    fail(c(
      "{.field {labels}} {?is/are} confounded with {.arg blocks}, so there is nothing to permute.",
      i = "If whole blocks were treated, make each block one sample."
    ))
  }
  check_freedom(designs[[1]], c(labels, "blocks"))
  designs
}

# One term's rows of the `table`, and any `note`, with a %s for the term. Its design is `plain`,
# and `blocked` once the strata have their intercepts.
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
  list(table = table, note = coarseness_note(values[, 1]))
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
  dimension <- vapply(c(list(Reduce(`+`, grams)), grams), effective_dimension, 1)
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

check_lm <- function(x) {
  check_stored(x, "model", {
    count <- length(check_transform(x$transform))
    labels <- term_labels(x$specification)
    all(
      identical(x$table$term, rep(labels, each = length(tested))),
      nrow(x$specification$columns) == count, setequal(unlist(x$members), seq_len(count)),
      length(x$thinned) == length(labels)
    )
  })
}

#' @rdname hybrid_lm
#' @param object A `hybrid_lm` object.
#' @param newdata A data frame with a row for each distribution that is wanted. The fit is
#'   averaged over the samples' values of any variables that it leaves out. Without it, each
#'   sample's own fitted distribution is returned.
#' @export
predict.hybrid_lm <- function(object, newdata, ..., threads = getOption("hybridwass.threads", 2L)) {
  check_dots(...)
  x <- check_lm(object)$transform
  runtime <- new_runtime(threads)
  specification <- object$specification
  if (missing(newdata)) {
    columns <- specification$columns
    info <- sample_info(x)
  } else {
    info <- check_newdata(newdata, specification$data)
    columns <- averaged_columns(specification, info)
  }
  columns <- columns - rep(colMeans(specification$columns), each = nrow(columns))
  weights <- contrast_weights(specification, columns, list(seq_len(length(x))))
  names <- if (missing(newdata)) names(x) else rownames(info)
  if (anyNA(weights)) {
    fail(c(
      "The samples do not determine the fit at {.val {first_few(names[is.na(weights[1, ])])}}.",
      i = "Ask for combinations that occur, or fit a model without their interaction."
    ))
  }
  values <- moved_values(x, function(own) cpp_product(own, FALSE, weights, runtime), runtime)
  fitted <- derived_transform(x, values, names, rep(mean(row_counts(x)), length(names)), runtime)
  sample_info(fitted) <- shown_info(info, names)
  fitted
}

# `newdata` under the model's spellings, and with rows that have names.
check_newdata <- function(newdata, data) {
  if (is.list(newdata) && !is.data.frame(newdata)) newdata <- expand.grid(newdata)
  if (is.data.frame(newdata)) names(newdata) <- respell(names(newdata), names(data))
  used <- intersect(names(newdata), names(data))
  if (length(used) == 0 || NROW(newdata) == 0 || anyNA(newdata[used])) {
    fail("{.arg newdata} must be a data frame with values of {.or {.field {names(data)}}}, none of
          them missing.")
  }
  for (name in used) check_within_range(newdata[[name]], data[[name]], name)
  newdata <- as.data.frame(newdata)
  if (!is.character(attr(newdata, "row.names"))) {
    settings <- Map(paste, used, "=", lapply(newdata[used], format, trim = TRUE, justify = "none"))
    rownames(newdata) <- make.unique(do.call(paste, c(unname(settings), sep = ", ")))
  }
  newdata
}

check_within_range <- function(values, known, name) {
  if (!is.numeric(known)) {
    return()
  }
  if (!is.numeric(values)) fail("{.field {name}} must be a number, as it is in the model.")
  if (any(values < min(known) | values > max(known))) {
    warn(c(
      "{.field {name}} is outside the samples' range, {signif(min(known), 3)} to
       {signif(max(known), 3)}.",
      i = "The fit there is a guess."
    ))
  }
}

# For each row of `newdata`, the mean of the samples' columns if they all had its values.
averaged_columns <- function(specification, newdata) {
  used <- intersect(names(newdata), names(specification$data))
  do.call(rbind, lapply(seq_len(nrow(newdata)), function(i) {
    data <- specification$data
    data[used] <- newdata[rep(i, nrow(data)), used, drop = FALSE]
    frame <- stats::model.frame(specification$terms, data, na.action = NULL)
    columns <- colMeans(columns_for(specification, frame))
    if (!all(is.finite(columns))) fail("The formula is not finite at row {i} of {.arg newdata}.")
    columns
  }))
}

#' @export
sample_info.hybrid_lm <- function(x) sample_info(x$transform)

#' @export
`sample_info<-.hybrid_lm` <- function(x, value) with_result_info(x, names(x$transform), value)
