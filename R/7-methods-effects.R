#' Which variables and cells make the difference?
#'
#' Breaks one term of a [hybrid_lm()] down into changes that can be named.
#'
#' * By `"variable"`: the change in each variable's mean and standard deviation, in the units that
#'   `prepare` leaves.
#' * By `"region"`: the change in the share of rows around each landmark of [shape_abundance()], as
#'   a log2 fold change. The landmark's position tells what kind of cell it is. Shares sum to one,
#'   so when one population grows, the others' shares fall.
#'
#' # Contrasts
#'
#' | The term is | Each `contrast` is the change |
#' |---|---|
#' | A factor | From its first level to another. Use [relevel()] to choose the first. |
#' | A number | For one unit more. |
#' | A spline or polynomial | From the 10% to the 90% quantile of its variable. |
#' | An interaction | That one of its coefficients stands for. |
#'
#' The first three are averaged over the samples' values of any variable that they interact with.
#'
#' # Uncertainty
#'
#' Each measure gets its own linear model, with samples as the units. By variable, the intervals
#' and p-values are those of [lm()], unless the residuals show clearly that unequal spreads make
#' them too narrow. They then allow for that (HC2, with Satterthwaite's degrees of freedom). By
#' region, the more cautious of the two is always taken. Half a typical sample's row is added to
#' each share. P-values are adjusted over the whole table, by Benjamini and Hochberg's method.
#' If [hybrid_lm()] thinned the samples for this term, the effects are those of the thinned ones.
#'
#' @param fit The result of [hybrid_lm()].
#' @param term Character: one of its terms, or the variable in it. It may be left out if there is
#'   only one.
#' @param by `"variable"`, or `"region"`, which needs `shape = "abundance"` in the fit.
#' @param level A number between 0 and 1: the intervals' confidence.
#' @returns A `hybrid_effects` object, with `print()`, `plot()` and `autoplot()`. [tidy()] gives
#'   its table, with the clearest changes first. That has the `contrast`, `estimate`, `std.error`,
#'   `conf.low`, `conf.high`, `statistic` and `p.value`, and:
#'   * By variable, the `variable`, the `measure` (`"mean"` or `"sd"`) and `adj.p.value`.
#'   * By region, the `landmark`, its false discovery rate `fdr`, its mean `share`, a `description`
#'     by the variables in which it stands out, and its position in each variable.
#'
#'   By region, `predict()` gives each row of one sample its score: the mean log2 fold change of
#'   the landmarks that it belongs to. It is a vector, or a matrix with a column for each of
#'   several contrasts.
#' @family models
#' @examples
#' set.seed(1)
#' tube <- function(rare) cbind(CD4 = rnorm(2000, 6 * (runif(2000) < rare)), CD8 = rnorm(2000))
#' arm <- gl(2, 6, labels = c("placebo", "drug"))
#' tubes <- lapply(c(0.01, 0.05)[arm], tube)
#' fit <- hybrid_lm(tubes ~ arm, shape = shape_abundance(20))
#'
#' hybrid_effects(fit, "arm")
#'
#' regions <- hybrid_effects(fit, "arm", by = "region")
#' plot(regions)
#' plot(tubes[[12]][, "CD4"], predict(regions, tubes[[12]]), xlab = "CD4", ylab = "Score")
#' @export
hybrid_effects <- function(fit, term = NULL, by = c("variable", "region"), level = 0.95) {
  if (!inherits(fit, "hybrid_lm")) {
    fail("{.arg fit} must be the result of {.fn hybrid_lm}, not {describe(fit)}.")
  }
  by <- check_choice(by, c("variable", "region"))
  level <- check_share(level, below = 1)
  specification <- check_lm(fit)$specification
  j <- find_term(term, specification)
  term <- term_labels(specification)[j]
  x <- check_transform(fit$thinned[[j]] %||% fit$transform)
  measures <- if (by == "variable") variable_measures(x) else region_measures(x)
  design <- term_design(specification, j, fit$members)
  warn_of_shared_variable(specification, j)
  weights <- estimable_weights(specification, j, design)
  table <- do.call(rbind, lapply(colnames(weights), function(contrast) {
    found <- estimate_contrast(measures$values, weights[, contrast], design, level, by == "region")
    data.frame(term, contrast, measures$names, found)
  }))
  table[[if (by == "variable") "adj.p.value" else "fdr"]] <- stats::p.adjust(table$p.value, "BH")
  for (name in names(measures$about)) {
    table[[make.unique(c(names(table), name))[ncol(table) + 1]]] <- measures$about[[name]]
  }
  table <- table[order(table$p.value, -abs(table$estimate)), ]
  rownames(table) <- NULL
  structure(
    list(
      table = table, term = term, by = by, level = level, contrasts = colnames(weights),
      note = unname(fit$note[rlang::names2(fit$note) %in% c("", term)]), transform = x[1],
      format = format_version
    ),
    class = "hybrid_effects"
  )
}

find_term <- function(term, specification) {
  labels <- term_labels(specification)
  if (is.null(term) && length(labels) == 1) {
    return(1)
  }
  j <- if (rlang::is_string(term)) {
    match_names(sorted_labels(term), sorted_labels(labels), paths = FALSE)
  }
  if (isTRUE(is.na(j))) {
    uses <- lapply(labels, annotations_in, specification$data)
    j <- which(vapply(uses, function(used) identical(plain_name(used), plain_name(term)), TRUE))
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

# Measures have their `values`, with a row for each sample and a column for each measure, and
# tables of their `names` and of what else is known `about` them.
variable_measures <- function(x) {
  n <- effective_sizes(x)
  # The transform's divisor would make small samples narrower.
  unbiased <- ifelse(is.na(n) | n <= 1, 1, sqrt(n / (n - 1)))
  units <- preparation_of(x)$spreads %||% 1
  list(
    values = cbind(t(units * means_of(x)), unbiased * t(units * variable_spreads(x))),
    names = data.frame(
      variable = variable_labels(variables_in(x)),
      measure = rep(c("mean", "sd"), each = dimension_of(x))
    )
  )
}

region_measures <- function(x) {
  places <- shape_landmarks(shape_of(x), variables_in(x))
  if (is.null(places)) {
    fail(c(
      "Effects by region need the abundance shape, and this model's is {format(shape_of(x))}.",
      i = "Fit it to the samples with {.code shape = \"abundance\"}, or use
           {.code by = \"variable\"}."
    ))
  }
  places <- t(t(places) * (preparation_of(x)$spreads %||% 1))
  shares <- matrix(vapply(x, `[[`, double(nrow(places)), "shape"), nrow(places))
  typical <- rowMeans(shares)
  rows <- stats::median(pmax(row_counts(x), effective_sizes(x), na.rm = TRUE))
  list(
    values = t(log2(shares + 0.5 / rows)), names = data.frame(landmark = rownames(places)),
    about = c(
      list(share = typical, description = describe_landmarks(places, typical)),
      as.data.frame(places)
    )
  )
}

# Words such as "CD4 high, CD8 low". A variable ranks by how far the landmark lies from the
# others, both in their spread and in its own unit, so that one that hardly varies is passed over.
describe_landmarks <- function(places, shares, most = 3) {
  offsets <- t(places) - colSums(shares * places)
  spreads <- pmax(sqrt(colSums(shares * t(offsets)^2)), .Machine$double.xmin)
  unname(apply(offsets, 2, function(offset) {
    chosen <- order(-offset^2 / spreads)
    chosen <- utils::head(chosen[abs(offset[chosen]) > spreads[chosen] / 2], most)
    words <- paste(colnames(places)[chosen], ifelse(offset[chosen] > 0, "high", "low"))
    if (length(chosen) > 0) toString(words) else "average"
  }))
}

check_effects <- function(x) {
  check_stored(x, "table of effects", {
    check_transform(x$transform)
    all(x$by %in% c("variable", "region"), x$table$contrast %in% x$contrasts, nrow(x$table) > 0)
  })
}

#' @rdname hybrid_effects
#' @param object A `hybrid_effects` object.
#' @param newdata The rows of one sample, as they were before `prepare`: a matrix or a data frame.
#' @param ... `na = "omit"` gives no score to rows with a missing value.
#' @export
predict.hybrid_effects <- function(object, newdata, ...) {
  check_dots(..., .allowed = "na")
  if (check_effects(object)$by != "region") {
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

# Every row of one sample, as the transform `x` reads it.
prepared_rows <- function(rows, x, na = "fail") {
  check_not_transform(rows)
  if (is.character(rows)) fail(c("{.arg newdata} must hold rows.", i = "Use {.fn read_samples}."))
  variables <- preparation_of(x)$variables
  if (is.data.frame(rows) || !is.list(rows)) rows <- list(newdata = rows)
  named <- !anyNA(variables) && (is_lazy(rows) || !is.null(colnames(rows[[1]])))
  samples <- read_like(rows, x, list(vars = if (named) variables, mass = NULL, na = na))
  if (length(samples) != 1) {
    fail(c("{.arg newdata} must be one sample, not {length(samples)}.", i = "Score each in turn."))
  }
  align_to(as.list(prepare_samples(samples, preparation_of(x))), variables_in(x), "the model")[[1]]
}
