#' PERMANOVA with covariates: test a condition, adjusting for batch and age
#'
#' Fits a linear model whose response is each sample's whole distribution, and tests each term by
#' PERMANOVA (permutational multivariate analysis of variance). For each term, given the others, it
#' reports the share of the variation among the samples that the term explains (R-squared) and a
#' p-value. It does so for the whole distance, and separately for location, scale and shape.
#' [hybrid_effects()] then shows which variables and populations changed, including differential
#' abundance and differential state.
#'
#' # The table
#'
#' [tidy()] has a row for each `term` and `component`.
#'
#' * `sumsq` is the sum of squares that the term adds to all other terms, except the interactions
#'   that contain it (type II).
#' * `r.squared` is `sumsq` divided by the component's total sum of squares. It agrees with
#'   `vegan::adonis2(by = "margin")` on [hybrid_dist()]. By chance alone it can be about `df`
#'   divided by the number of samples.
#' * `statistic` is the usual F ratio. With subjects its denominator is cluster-robust, so that for
#'   one variable's mean it is the square of the t statistic in [hybrid_effects()].
#' * `p.value` is not adjusted for multiple testing. It is `NA` for a component
#'   that the transform lacks, or gives no weight.
#'
#' # The test
#'
#' The residuals of the model without the term are permuted (the Freedman-Lane method). As in
#' [hybrid_test()], the permutations are compared by a ratio that allows for unequal variances, and
#' not by `statistic`. They use a table of all pairs of samples, so their cost does not grow with
#' the number of variables. In a large study, covariances are compared in the coordinates of
#' [as.matrix()][as.matrix.hybrid_transform], if those are accurate to 0.5%.
#'
#' With `blocks`, each block has an intercept of its own in the test and in [hybrid_effects()],
#' and residuals are permuted only within their block. `sumsq`, `r.squared` and `predict()` follow
#' the formula alone. A term that is constant in each block gets no p-value. Blocks suit batches and
#' pairs. They assume that an effect is the same in every block. So six or more blocks are taken
#' as subjects if a trend is tested within them, unless they have a name such as `batch`, `plate` or
#' `site`. Subjects that are a term of the formula are treated in the same way.
#'
#' If the row counts differ along a term, the samples are subsampled to equal row counts for its
#' tests of scale and shape, as [hybrid_test()] describes. An existing transform is then
#' tested on location alone.
#'
#' # Repeated measures
#'
#' If subjects gave several samples, write `+ (1 | patient)` or `+ (time | patient)`, or give
#' `subject`. These all mean the same: subjects are the independent units of every test and
#' interval, and one subject's samples may be dependent in any way, which covers random intercepts
#' and random slopes. Unlike a mixed model, this estimates no variance components. Visits may be
#' missed. Of nested random terms the outermost is used, and crossed ones are refused. If subjects
#' are numbered anew in each arm, write `(1 | arm:mouse)`, or each number is taken as one subject.
#'
#' The test is the wild cluster bootstrap. The signs of each subject's residuals from the model
#' without the term are changed at random, and the term's sum of squares is divided by its
#' cluster-robust (CR2) estimate. In many dimensions, that ratio is also corrected for the
#' dependence that fitting puts into the residuals, without which a small study would have little
#' statistical power.
#'
#' A term is tested *within* subjects, each with an intercept of its own, if at least a fifth of the
#' variation of each of its contrasts is within subjects. Otherwise it is tested *between* them. So
#' a visit is compared within patients, and a diagnosis or an age between them. `print()` says which
#' was done, and how much more of the variation the subjects' intercepts explain. To reach a p-value
#' of 0.05, a test within subjects needs six subjects, and a test between subjects needs about three
#' in each group. A group of one subject is left out of its term's test.
#'
#' @inheritSection hybrid_test Subjects, batches and time
#' @inheritSection hybrid_test Samples that cannot be tested as they stand
#' @param formula A formula. Its left side is the samples, in any form that [as_samples()] takes,
#'   or their transform. Its right side is as in [lm()], with an intercept: factors, numbers,
#'   interactions, `splines::ns()`, and a random term. A sample with a missing value is left out,
#'   with a message. Numbers and dates have a straight-line effect, unless they are codes with a
#'   name such as `batch` or `patient`, which are [groups][sample_info]. `I(batch)` is a line. A
#'   survival time cannot be a term.
#' @param data A data frame or the path of a sheet, with a row for each sample. It is matched to
#'   the samples as in [sample_info()], or by position if it has no names. Variables that it lacks
#'   are taken from the samples' own annotations.
#' @param weights `NULL`, or a weight for each sample, as in [lm()]: a numeric vector, the name of
#'   an annotation, or a formula such as `~ 1 / variance`. Sums of squares, effects and fitted
#'   distributions are then weighted. Standard errors stay robust, so survey weights work too. A
#'   sample of zero or missing weight is left out, with a message. Averages over other variables, in
#'   contrasts and fits, are not weighted.
#' @inheritParams hybrid_test
#' @returns A `hybrid_lm` object, with `print()`, `plot()`, `autoplot()`, `predict()` and
#'   [tidiers]. It is a list that holds the `table`, any `note`, and the samples' `transform`.
#'
#'   `predict()` returns the fitted distributions as a transform, which [plot_barycenters()],
#'   [plot_map()] and [hybrid_points()] can show.
#' @references Freedman, D. and Lane, D. (1983). A nonstochastic interpretation of reported
#'   significance levels. *Journal of Business and Economic Statistics* 1, 292-298.
#'
#'   Cameron, A. C., Gelbach, J. B. and Miller, D. L. (2008). Bootstrap-based improvements for
#'   inference with clustered errors. *Review of Economics and Statistics* 90, 414-427.
#' @family models
#' @name hybrid_lm
#' @order 1
#' @concept PERMANOVA
#' @concept differential abundance
#' @concept batch effect
#' @concept repeated measures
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
#'
#' # Ten patients, each seen three times.
#' visits <- data.frame(patient = gl(10, 3), arm = gl(2, 15), weeks = c(0, 4, 8))
#' means <- rnorm(10)[visits$patient] + (visits$arm == 2) * visits$weeks / 8
#' hybrid_lm(lapply(means, rnorm, n = 200) ~ arm * weeks + (1 | patient), visits)
#' @export
hybrid_lm <- function(formula, data = NULL, blocks = NULL, replicates = 999, shape = NULL, ...,
                      prepare = NULL, threads = getOption("hybridwass.threads", 2L), thin = TRUE,
                      subject = NULL, weights = NULL, time = NULL) {
  if (!rlang::is_formula(formula, scoped = TRUE, lhs = TRUE)) {
    fail("{.arg formula} must have the samples on its left, as in {.code x ~ batch + condition}.")
  }
  replicates <- check_count(replicates, max = 1e6)
  samples <- eval(formula[[2]], environment(formula))
  study <- as_study(samples, shape, ..., prepare = prepare, threads = threads)
  study$thin <- check_flag(thin)
  roles <- list(blocks = blocks, subject = subject, time = time)
  plan <- plan_model(study, formula[-2], data, roles, rlang::enquo(weights))
  study$x <- study$x[plan$known]
  plan$known <- rep(TRUE, length(study$x))
  placed <- place_evenly(fit_study(study, records = TRUE), model_comparisons(plan))
  fit_model(plan, placed$x, placed$evened, replicates, new_runtime(threads, "Permuting"))
}

# From the `plan`, the transform `x` of its known samples, and what was `evened` for each term.
fit_model <- function(plan, x, evened, replicates, runtime, grams = component_grams(x, runtime)) {
  check_not_clusters(plan$suspects, x, runtime)
  replanned <- if (plan$find) with_replicating_subject(plan, model_replication(x, plan, runtime))
  if (!is.null(replanned)) plan <- with_designs(replanned)
  grams <- weighted_grams(grams, plan)
  fit <- fit_terms(plan, x, evened, grams, replicates, runtime)
  for (part in c("scale", "times", "ready", "added")) fit[part] <- list(plan[[part]])
  fit$note <- c(plan$note, fit$note)
  if (!is.null(plan$subjects)) {
    fit$subjects <- plan$subjects
    fit$within <- vapply(plan$designs, function(design) isTRUE(design$within), TRUE)
    fit$shares <- subject_share(plan, grams, x, runtime)
  }
  structure(
    c(fit, plan[c("specification", "members")], replicates = replicates, format = format_version),
    class = "hybrid_lm"
  )
}

# The parts of the result that take work. Each `note` is under its term's name. Each term has the
# transform that was `thinned` for it, or NULL, the rest of what was `evened`, and whether its
# replicates are too few, and so `coarse`. Those notes that bear only on a test are `cautions`.
fit_terms <- function(plan, x, evened, grams, replicates, runtime) {
  labels <- plan$labels
  found <- lapply(seq_along(labels), function(j) {
    thinned <- evened[[j]]$x
    own <- if (is.null(thinned)) grams else weighted_grams(component_grams(thinned, runtime), plan)
    step <- within_step(runtime, j, labels)
    test <- test_term(own, plan$plain[[j]], plan$designs[[j]], thinned %||% x, replicates, step)
    note <- evened[[j]]$note
    caution <- sprintf(as.character(test$note), labels[j])
    list(
      table = data.frame(term = labels[j], test$table), coarse = isTRUE(test$coarse),
      evened = list(note = note, halvings = evened[[j]]$halvings),
      note = c(note, caution), caution = caution
    )
  })
  notes <- lapply(found, `[[`, "note")
  whole <- utils::modifyList(plan$plain[[1]], list(df = ncol(plan$plain[[1]]$basis)))
  list(
    table = do.call(rbind, lapply(found, `[[`, "table")),
    note = stats::setNames(as.character(unlist(notes)), rep(labels, lengths(notes))),
    r.squared = term_sums(grams, whole, x, runtime)$share[[1]], df.residual = whole$residual_df,
    transform = x, thinned = lapply(evened, `[[`, "x"), evened = lapply(found, `[[`, "evened"),
    coarse = vapply(found, `[[`, TRUE, "coarse"), cautions = unlist(lapply(found, `[[`, "caution"))
  )
}

check_lm <- function(x) {
  check_stored(x, "model", function(x) {
    count <- length(check_transform(x$transform))
    labels <- term_labels(x$specification)
    all(
      identical(x$table$term, rep(labels, each = length(tested))),
      nrow(x$specification$columns) == count, setequal(unlist(x$members), seq_len(count)),
      length(x$thinned) == length(labels),
      is.null(x$scale) || are_positive(x$scale, count),
      is.null(x$subjects) || (is.factor(x$subjects) && sum(table(x$subjects)) == count)
    )
  })
}

#' @export
sample_info.hybrid_lm <- function(x) sample_info(x$transform)

#' @export
`sample_info<-.hybrid_lm` <- function(x, value) with_result_info(x, names(x$transform), value)
