#' Effect sizes, differential abundance and differential state
#'
#' Shows what one term of a [hybrid_lm()] changes, with estimates, confidence intervals and adjusted
#' p-values.
#'
#' * By `"variable"`: the change in each variable's mean and standard deviation, in the variable's
#'   units after `prepare`.
#' * By `"region"`: the change in the share of rows around each cluster centre (landmark) of
#'   [shape_abundance()], as a log2 fold change. The landmark's position tells what kind of cell it
#'   is. Shares sum to one, so when one population grows, the others' shares fall.
#' * By `"population"`: the same for each population of [hybrid_populations()], which is known as
#'   differential abundance.
#' * By `"state"`: the change in the mean of each variable within each population, which is known as
#'   differential state. The lineage variables, which defined the populations, are left out. If all
#'   did, there is nothing to test.
#' * By `"quantile"`: the change in each variable's quantiles, which shows the part of the
#'   distribution that moved. The intervals form a simultaneous confidence band, which covers a
#'   variable's whole curve.
#' * By `"component"`: the test of [hybrid_lm()] for each contrast, on the whole distributions and
#'   on their location, scale and shape. With `contrasts = "pairwise"` it is a pairwise PERMANOVA.
#'   Only the samples that a contrast compares are permuted, and `r.squared` is a share of their
#'   variation.
#'
#' # Contrasts
#'
#' | The term is | Each `contrast` is the change | Example |
#' |---|---|---|
#' | A factor | From its first level to another. | `drug vs placebo` is drug minus placebo. |
#' | A number | For one unit more. | `per unit of dose` |
#' | A spline | From its variable's 10% to its 90% quantile. | `age 71 vs 28` |
#' | An interaction | In a contrast, across levels. | `drug vs placebo: change from v1 to v2` |
#'
#' The last is drug minus placebo at v2, less the same at v1. Use [relevel()] to choose a factor's
#' first level, and `contrasts` for other comparisons. A contrast is averaged over the samples'
#' values of any further variable that it interacts with, unless that is given as `within`.
#'
#' # Uncertainty
#'
#' Each measure gets its own linear model, with samples as the units. Its standard error always
#' allows the samples' variances to differ (HC2, with Satterthwaite's degrees of freedom). For two
#' groups that is Welch's t-test, and for pairs the paired one. `adj.p.value` is adjusted over the
#' whole table by the Benjamini-Hochberg method, which controls the false discovery rate. By
#' component, it is adjusted over the contrasts.
#'
#' If the fit has subjects, they are the units: standard errors are cluster-robust (CR2, with
#' Satterthwaite's degrees of freedom), as in the clubSandwich package. Each contrast is estimated
#' within subjects if it can be, by the rule in [hybrid_lm()]. A contrast in which a group has only
#' one subject has no interval and no p-value.
#'
#' By region and population, a pseudocount of 0.5 is added, and the variances are moderated as in
#' limma, with a trend on the share: each is shrunk towards the variances of regions of similar
#' size. In a balanced design the statistics are those of `limma::eBayes(trend = TRUE)`.
#'
#' By state, each population has its own weighted linear model of the samples that have it. A sample
#' with \eqn{n} of its rows has the weight \eqn{n / (n + 50)}. Variances are not moderated, and one
#' false discovery rate holds for the whole table. If the variables also defined the populations, an
#' apparent change of state may only reflect cells that cross a population's boundary. A contrast
#' within subjects uses only the subjects that have the population in both of the conditions
#' compared.
#'
#' By quantile, the intervals of each variable and contrast are widened until they hold
#' simultaneously, given the quantiles' estimated correlation (a sup-t band). P-values are those of
#' each quantile alone, so one may be significant where the band includes zero.
#'
#' These tests assume that the measures are roughly normal, and the PERMANOVA of [hybrid_lm()] does
#' not. So with very few subjects they can find significant effects where the PERMANOVA cannot reach
#' a small p-value.
#'
#' Samples can agree by chance, as counts of 1, 1, 1 against 0, 0, 0 do. So no interval is narrower,
#' and no p-value smaller, than the sampling of rows alone would make it. Where that limit applies,
#' `std.error` and `statistic` are those of the larger error, `p.value` is the larger of the two,
#' and `df` stays that of the model.
#'
#' # Unequal row counts
#'
#' Means always use every row. A standard deviation, and the logarithm of a small count, are biased
#' in small samples. So if the groups that a contrast compares differ in their row counts, those
#' groups alone are reduced to similar counts, and the result says so. Standard deviations then come
#' from random subsamples, unless the fit had `thin = FALSE`. Shares use every row: each log share
#' is the one that its sample is expected to give at the smaller count. Likewise, each quantile is
#' the average of the type 5 quantile over all subsamples of that size.
#'
#' @references Smyth, G. K. (2004). Linear models and empirical Bayes methods for assessing
#'   differential expression in microarray experiments. *Statistical Applications in Genetics and
#'   Molecular Biology* 3, article 3.
#' @param fit The result of [hybrid_lm()].
#' @param term Character: one of its terms, or the variable in it. It may be left out if there is
#'   only one.
#' @param by `"variable"` or `"component"`; `"region"`, which needs `shape = "abundance"` in the
#'   fit; or `"population"` or `"state"`, which need a fit to [hybrid_populations()]; or
#'   `"quantile"`, which needs one variable or `shape = "quantile"`.
#' @param probs By quantile: numeric probabilities, between 0 and 1.
#' @param level A number between 0 and 1: the confidence level of the intervals.
#' @param contrasts `"reference"` compares each level of a factor with the first, and `"pairwise"`
#'   all pairs of levels. Or a named list of numeric weights on the levels, each summing to zero,
#'   such as `list(late = c(v1 = -1, v3 = 0.5, v4 = 0.5))`. Weights without names follow the order
#'   of the levels. The levels of an interaction are combinations, such as `"drug:v2"`, in which the
#'   formula's first variable changes fastest. `print()` spells out each contrast.
#' @param within `NULL`, or character: variables that interact with the term. Each contrast is then
#'   given at each of their levels. A number with over eight values is held at its 10%, 50% and 90%
#'   quantiles.
#' @param reference By population: `NULL` for changes in the share of all rows. When one population
#'   expands all other shares fall, and a note says if that pattern appears. Give the names of
#'   populations that are known to be stable, to measure each against their sum. Or give `"median"`,
#'   if most are stable, to subtract the median change.
#' @returns A `hybrid_effects` object, with `print()`, `plot()` and `autoplot()`. [tidy()] gives its
#'   table, which always has the `contrast`, `statistic`, `p.value` and `adj.p.value`.
#'   * Except by component, it has each change's `estimate`, `std.error`, `conf.low`, `conf.high`
#'     and degrees of freedom `df`. Rows are sorted by p-value, except by quantile.
#'   * By quantile it adds the `variable` and the `probability`.
#'   * By variable it adds the `variable` and the `measure` (`"mean"` or `"sd"`).
#'   * By region it adds the `landmark`, its mean `share`, a `description` by the variables in which
#'     it stands out, and its position in each variable.
#'   * By population it adds the `population`, its mean `share`, and any `stability`.
#'   * By state it adds the `population`, the `variable`, and how many `samples` have the
#'     population.
#'   * By component it adds the `component`, `sumsq`, `r.squared`, and the `distance` between the
#'     two fitted distributions, which sampling noise biases upwards.
#'
#'   By region, `predict()` gives each row of one sample its score: the mean log2 fold change of
#'   the landmarks that it belongs to. It is a vector, or a matrix with a column for each of
#'   several contrasts.
#' @family models
#' @concept differential abundance
#' @concept differential state
#' @concept pairwise PERMANOVA
#' @examples
#' set.seed(1)
#' tube <- function(rare) cbind(CD4 = rnorm(2000, 6 * (runif(2000) < rare)), CD8 = rnorm(2000))
#' arm <- gl(2, 6, labels = c("placebo", "drug"))
#' tubes <- lapply(c(0.01, 0.05)[arm], tube)
#' fit <- hybrid_lm(tubes ~ arm, shape = shape_abundance(20))
#'
#' effects <- hybrid_effects(fit, "arm")
#' effects
#' plot(effects, type = "samples")
#' hybrid_effects(fit, "arm", by = "component", contrasts = "pairwise")
#'
#' regions <- hybrid_effects(fit, "arm", by = "region")
#' plot(regions)
#' plot(tubes[[12]][, "CD4"], predict(regions, tubes[[12]]), xlab = "CD4", ylab = "Score")
#' @order 1
#' @export
hybrid_effects <- function(fit, term = NULL,
                           by = c("variable", "region", "component", "population", "state",
                                  "quantile"),
                           level = 0.95, contrasts = "reference", within = NULL, reference = NULL,
                           probs = seq(0.05, 0.95, 0.05)) {
  if (!inherits(fit, "hybrid_lm")) {
    fail("{.arg fit} must be the result of {.fn hybrid_lm}, not {describe(fit)}.")
  }
  by <- check_choice(by, effect_kinds)
  level <- check_share(level, below = 1)
  fit <- check_lm(fit)
  specification <- fit$specification
  j <- find_term(term, specification, fit$added)
  term <- term_labels(specification)[j]
  if (!missing(probs) && by != "quantile") fail("{.arg probs} needs {.code by = \"quantile\"}.")
  measure <- measurer_for(fit, j, by, reference, probs)
  contrasts <- term_contrasts(specification, j, check_contrasts(contrasts), check_within(within))
  warn_of_shared_variable(specification, j)
  planned <- plan_contrasts(fit, j, contrasts)
  found <- switch(by,
    component = lapply(planned, component_tester(fit, j, new_runtime(task = "Permuting"))),
    state = estimate_states(fit, j, contrasts, planned, measure(), level),
    lapply(planned, estimate_measures, measure, level)
  )
  table <- effects_of(found, term, by)
  notes <- fit$note[rlang::names2(fit$note) %in% c("", term)]
  notes <- c(
    contrasts$note, setdiff(notes, c(fit$evened[[j]]$note, fit$cautions)), contrast_notes(found),
    if (by == "population") reference_note(reference, fit$transform) %||% composition_notes(table)
  )
  structure(
    list(
      table = table, term = term, by = by, level = level,
      contrasts = names(found), note = notes,
      units = describe_units(fit), transform = fit$transform[1], format = format_version,
      samples = if (!is.null(measure)) sample_values(fit, measure, contrasts$variables)
    ),
    class = "hybrid_effects"
  )
}

effect_kinds <- c("variable", "region", "component", "population", "state", "quantile")

# The measurer for one of those, or NULL for whole distributions.
measurer_for <- function(fit, j, by, reference, probs) {
  if (!is.null(reference) && by != "population") {
    fail(c(
      "{.arg reference} names populations, and needs {.code by = \"population\"}.",
      i = "To choose a factor's reference level, use {.fn relevel} in the formula."
    ))
  }
  switch(by,
    variable = variable_measurer(fit, j),
    region = region_measurer(fit$transform),
    population = population_measurer(fit$transform, reference),
    state = state_measurer(fit$transform),
    quantile = quantile_measurer(fit$transform, check_probabilities(probs, ends = FALSE))
  )
}

check_contrasts <- function(contrasts) {
  if (is.numeric(contrasts) && !is.matrix(contrasts)) contrasts <- list(contrasts)
  if (!rlang::is_string(contrasts, c("reference", "pairwise")) &&
    !(is.list(contrasts) && length(contrasts) > 0)) {
    fail("{.arg contrasts} must be {.val reference}, {.val pairwise} or a named list of weights,
          not {describe(contrasts)}.")
  }
  contrasts
}

check_within <- function(within) {
  if (rlang::is_formula(within, lhs = FALSE)) within <- all.vars(within)
  if (!is.null(within) && (!is.character(within) || anyNA(within))) {
    fail("{.arg within} must name a variable of the model, not {describe(within)}.")
  }
  unique(within)
}

# One sentence for each note of what was `found`, with the contrasts that share it.
contrast_notes <- function(found) {
  notes <- lapply(found, `[[`, "note")
  distinct <- unique(unlist(notes))
  owners <- split(rep(names(found), lengths(notes)), factor(unlist(notes), distinct))
  named <- vapply(owners, function(own) listed(sprintf("\"%s\"", own), most = 3), "")
  sprintf("For %s, %s", named, as.character(distinct))
}

# One table from what was `found` for each contrast. Each component is a family of tests.
effects_of <- function(found, term, by) {
  table <- do.call(rbind, Map(names(found), found, f = function(contrast, one) {
    data.frame(term, contrast, one$table)
  }))
  family <- if (by == "component") table$component else rep(1, nrow(table))
  adjusted <- stats::ave(table$p.value, family, FUN = function(p) stats::p.adjust(p, "BH"))
  # Released columns keep their places, and a variable whose name clashes with one of ours gets a
  # suffix.
  last <- c(list(adj.p.value = adjusted), table[names(table) == "df"])
  table$df <- NULL
  about <- found[[1]]$about
  distinct <- make.unique(c(names(table), names(last), names(about)))
  table[c(utils::tail(distinct, length(about)), names(last))] <- c(about, last)
  ranked <- !by %in% c("component", "quantile")
  if (ranked) table <- table[order(table$p.value, -abs(table$estimate)), ]
  rownames(table) <- NULL
  table
}

# What a plot of the data needs: each sample's `values` of the measures, from all its rows, their
# `names`, the `annotations` that the contrasts involve, and any subjects or blocks to be `joined`.
sample_values <- function(fit, measure, variables) {
  counts <- observation_counts(fit$transform)
  measures <- measure(list(sizes = counts, compared = rep(TRUE, length(counts))))
  sources <- lapply(variables, source_of, fit$specification)
  annotations <- stats::setNames(lapply(sources, `[[`, "values"), lapply(sources, `[[`, "name"))
  list(
    values = structure(measures$values, dimnames = list(names(fit$transform), NULL)),
    names = measures$names, annotations = annotations[!duplicated(names(annotations))],
    joined = fit$subjects %||% if (length(fit$members) > 1) factor(stratum_of(fit$members))
  )
}

# The user's formula lacked any `added` terms.
find_term <- function(term, specification, added = NULL) {
  labels <- term_labels(specification)
  if (is.null(term) && sum(!labels %in% added) == 1) {
    return(which(!labels %in% added))
  }
  j <- if (rlang::is_string(term)) {
    match_names(sorted_labels(term), sorted_labels(labels), paths = FALSE)
  }
  if (isTRUE(is.na(j))) {
    spelt <- function(names) sorted_labels(plain_name(gsub("`", "", names)))
    uses <- lapply(labels, annotations_in, specification$data)
    j <- which(spelt(vapply(uses, paste, "", collapse = ":")) == spelt(term))
  }
  if (length(j) != 1) {
    fail("{.arg term} must be {.or {.val {labels}}}, not {describe(term)}.")
  }
  j
}

warn_of_shared_variable <- function(specification, j) {
  labels <- term_labels(specification)
  uses <- lapply(labels, annotations_in, specification$data)
  plain <- attr(specification$terms, "order") == 1 & lengths(uses) == 1
  others <- setdiff(labels[plain & uses %in% uses[j]], labels[j])
  if (plain[j] && length(others) > 0 && is.atomic(specification$data[[uses[[j]]]])) {
    warn(c(
      "This is the effect of {.field {labels[j]}} with {.field {others}} held fixed.",
      i = "For the whole effect, make them one term, such as {.code poly({uses[[j]]}, 2)}."
    ))
  }
}

check_effects <- function(x) {
  check_stored(x, "table of effects", function(x) {
    check_transform(x$transform)
    all(x$by %in% effect_kinds, x$table$contrast %in% x$contrasts, nrow(x$table) > 0)
  })
}

#' @rdname hybrid_effects
#' @param object A `hybrid_effects` object.
#' @param newdata The rows of one sample, as they were before `prepare`: a matrix or a data frame.
#' @param ... For `predict()`, only `na`: `na = "omit"` gives no score to rows with a missing value.
#'   For `plot()`, the arguments of `autoplot()`.
#' @export
predict.hybrid_effects <- function(object, newdata, ...) {
  check_dots(..., .allowed = "na")
  object <- check_effects(object)
  if (object$by != "region") {
    fail(c("Only effects by region can score rows.", i = "Use {.code by = \"region\"}."))
  }
  if (missing(newdata)) fail("{.arg newdata} is missing. Give the rows of one sample.")
  x <- object$transform
  rows <- prepared_rows(newdata, x, ...)
  landmarks <- rownames(shape_landmarks(shape_of(x), variables_in(x)))
  scores <- lapply(stats::setNames(nm = object$contrasts), function(contrast) {
    own <- object$table[object$table$contrast == contrast, ]
    landmark_scores(shape_of(x), rows, own$estimate[match(landmarks, own$landmark)], new_runtime())
  })
  if (length(scores) == 1) scores[[1]] else do.call(cbind, scores)
}
