#' Remove a batch effect from the samples
#'
#' Fits the linear model of [hybrid_lm()] with the terms of `keep` and `remove`, and subtracts the
#' fitted effect of `remove` from each sample's mean, covariance and shape. The samples' average
#' stays where it was. Use the result for maps, clusters and trees.
#'
#' Put in `keep` any variable of interest that is not balanced across the batches, or part of its
#' effect is removed too. The error of its fitted effect is kept with it, so [hybrid_test()] and
#' [hybrid_lm()] add the terms of `remove` to any test of the result.
#'
#' Covariances are moved along straight lines in the coordinates of
#' [as.matrix()][as.matrix.hybrid_transform], and stay valid. The rows are not changed. `predict()`
#' adjusts further samples by the same effects, so they need the annotations in `remove`.
#'
#' @inheritParams hybrid_dist
#' @inheritParams hybrid_lm
#' @param remove,keep Formulas with no left side, such as `~ batch + age`, or the names of
#'   annotations. Names are taken as groups or amounts, as [sample_info()] describes, and a
#'   formula as in [hybrid_lm()]. A sample with a missing value is left out, with a message.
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
  data <- with_codes_as_groups(data, bare_names(formula))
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
  tangent <- fit_tangent_space(with_even_weights(x), runtime)
  step <- structure(class = "hybridwass_adjustment", list(
    center = tangent$center, effects = cpp_product(tangent$vectors, FALSE, slopes, runtime),
    specification = specification, own = own, needed = intersect(all.vars(remove), names(data))
  ))
  values <- without_effects(step, tangent$vectors, specification$columns, runtime)
  x <- with_adjusted_values(x, values, runtime)
  # A test needs what was removed.
  absent <- setdiff(step$needed, names(sample_info(x)))
  if (length(absent) > 0) sample_info(x)[absent] <- specification$data[absent]
  labels <- term_labels(specification)
  mark_adjusted(x, list(
    remove = labels[removed], keep = labels[-removed], step = step,
    groups = names(Filter(is.factor, data[step$needed]))
  ))
}

# The blocks' values for samples with these `coordinates` and `columns` of the model. A step has the
# `center` of its tangent space, the model's `specification`, which columns are its `own` to remove,
# their `effects`, and the annotations that are `needed` for them.
without_effects <- function(step, coordinates, columns, runtime) {
  amounts <- (t(columns) - colMeans(step$specification$columns))[step$own, , drop = FALSE]
  effects <- cpp_product(step$effects, FALSE, amounts, runtime)
  coordinate_values(coordinates - effects, step$center, runtime)
}

#' @export
adjusted_values.hybridwass_adjustment <- function(step, x, runtime) {
  columns <- new_columns(step$specification, as.list(sample_info(x)), length(x), step$needed)
  coordinates <- to_coordinates(with_even_weights(x), step$center, runtime)
  without_effects(step, coordinates, columns, runtime)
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
