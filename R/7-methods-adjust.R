#' Remove a batch effect from the samples
#'
#' Fits the linear model of [hybrid_lm()] with the terms of `keep` and `remove`, and subtracts the
#' fitted effect of `remove` from each sample's mean, covariance and shape. The samples' average
#' stays where it was. Use the result for maps, clusters and trees.
#'
#' Put in `keep` any variable of interest that is not balanced across the batches, or part of its
#' effect is removed too. The result then overstates the evidence for `keep`, since the error of its
#' fitted effect is kept with it. So do not test the result: give [hybrid_lm()] the original
#' samples, with the batch as a term.
#'
#' Covariances are moved along straight lines in the coordinates of
#' [as.matrix()][as.matrix.hybrid_transform], and stay valid. The rows are not changed, and new
#' samples that `predict()` places are not adjusted.
#'
#' @inheritParams hybrid_dist
#' @inheritParams hybrid_lm
#' @param remove,keep Formulas with no left side, such as `~ batch + age`, or the names of
#'   annotations. Names are taken as groups or amounts, as [sample_info()] describes, and a
#'   formula as in [lm()]. A sample with a missing value is left out, with a message.
#' @returns A `hybrid_transform` in the same space, whose `print()` says that it was adjusted.
#' @family models
#' @examples
#' set.seed(1)
#' sheet <- expand.grid(copy = 1:4, batch = c("May", "June"), arm = c("placebo", "drug"))
#' tubes <- Map(function(shift, spread) rnorm(300, shift, spread), 3 * (sheet$batch == "June"),
#'              1 + (sheet$arm == "drug"))
#'
#' adjusted <- hybrid_adjust(tubes, ~batch, keep = ~arm, data = sheet)
#' adjusted
#' table(hybrid_kmeans(adjusted, 2)$cluster, sheet$arm)
#' @export
hybrid_adjust <- function(x, remove, keep = ~1, data = NULL, ...,
                          threads = getOption("hybridwass.threads", 2L)) {
  named <- unlist(Filter(is.character, list(if (!missing(remove)) remove, keep)))
  remove <- as_right_side(if (!missing(remove)) remove, "remove")
  keep <- as_right_side(keep %||% ~1, "keep")
  study <- as_study(x, ..., threads = threads)
  check_several(study$x)
  home <- list2env(as.list(needed_environment(keep, NULL)), parent = environment(remove))
  formula <- rlang::new_formula(NULL, call("+", keep[[2]], remove[[2]]), home)
  data <- formula_data(formula, model_annotations(data, study, all.vars(formula)), study)
  for (name in intersect(named, names(Filter(is_plain_column, data)))) {
    data[[name]] <- as_its_kind(data[[name]], name)
  }
  known <- is_complete(data)
  note_incomplete(names(study$x), known)
  study$x <- study$x[known]
  specification <- specify(formula, data, known, all.vars(remove))
  removed <- removed_terms(specification, remove, keep)
  members <- list(seq_len(sum(known)))
  check_separable(specification, removed, members)

  x <- transform_study(study)
  runtime <- new_runtime(threads, "Adjusting")
  own <- specification$owner %in% removed
  columns <- centred_columns(specification, members)
  # `keep` comes first, so it is credited with any variation that the two share.
  parts <- qr(cbind(columns[, !own], columns[, own]))
  basis <- qr.Q(parts)
  slopes <- utils::tail(qr.coef(parts, basis), sum(own))
  slopes <- tcrossprod(basis, replace(slopes, is.na(slopes), 0))
  values <- moved_values(x, runtime = runtime, function(coordinates) {
    effects <- cpp_product(coordinates, FALSE, slopes, runtime)
    coordinates - cpp_product(effects, FALSE, t(columns[, own, drop = FALSE]), runtime)
  })
  labels <- term_labels(specification)
  adjusted_transform(x, values, list(remove = labels[removed], keep = labels[-removed]), runtime)
}

as_right_side <- function(x, arg) {
  if (is.character(x) && length(x) > 0 && !anyNA(x) && all(x != "")) {
    sum <- Reduce(function(a, b) call("+", a, b), rlang::syms(x))
    return(rlang::new_formula(NULL, sum, globalenv()))
  }
  if (!rlang::is_formula(x, scoped = TRUE, lhs = FALSE) || "." %in% all.vars(x)) {
    fail("{.arg {arg}} must be a formula that names its terms, such as {.code ~ batch}, or the
          names of annotations, not {describe(x)}.")
  }
  x
}

# The positions of the model's terms that come from `remove`.
removed_terms <- function(specification, remove, keep) {
  spelt <- function(terms) sorted_labels(attr(stats::terms(terms), "term.labels"))
  both <- intersect(spelt(remove), spelt(keep))
  if (length(both) > 0) {
    fail(c("{.field {both}} {?is/are} in both {.arg remove} and {.arg keep}.", i = "Choose one."))
  }
  if (length(spelt(remove)) == 0) fail("{.arg remove} must name a term, such as {.code ~ batch}.")
  which(spelt(specification$terms) %in% spelt(remove))
}

# Terms to remove may be confounded with each other, as plates within batches are, but not with
# one to keep.
check_separable <- function(specification, removed, members) {
  labels <- term_labels(specification)
  kept <- seq_along(labels)[-removed]
  for (j in kept) check_confounding(specification, j, removed, ignored = kept)
  for (j in removed) check_confounding(specification, j, kept, ignored = removed)
  check_freedom(term_design(specification, 1, members), labels)
}
