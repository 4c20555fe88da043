# Further samples are read and placed as those of a transform were.

#' @rdname hybrid_transform
#' @param object A `hybrid_transform`.
#' @param newdata Further samples, in any form that `x` takes. A data frame is
#'   read with the `group`, `vars`, `mass` and `na` of the original call, unless
#'   you give others.
#' @export
predict.hybrid_transform <- function(object, newdata, ...,
                                     threads = getOption("hybridwass.threads", 2L)) {
  check_dots(..., .allowed = input_arguments)
  object <- check_transform(object)
  runtime <- new_runtime(threads, "Transforming")
  if (missing(newdata)) object else place_in(object, read_like(newdata, object, list(...)), runtime)
}

# Samples, or a transform in the same space, as a transform like the `model`.
place_in <- function(model, x, runtime) {
  if (is_transform(x)) {
    x <- check_transform(x)
    check_same_space(model, x)
    model$fitted <- x$fitted
    model$adjusted <- x$adjusted
    return(with_triples(widen_range(model, x$range), x$triples, x$info))
  }
  place_further(model, x, runtime)$x
}

# The same for samples, as `x`, with what the `riders` have `found`.
place_further <- function(model, x, runtime, riders = list()) {
  model$fitted <- NULL
  warn_of_unadjusted(model)
  model$adjusted <- NULL
  space <- model$space
  check_transform_size(length(x), list(shape_needs(space$shape, space$variables)), space$variables)
  rlang::local_options(hybridwass.threads = runtime$threads)
  placed <- place_samples(model, prepare_samples(x, space$preparation), runtime, riders = riders)
  placed$x <- with_triples(placed$x, placed$x$triples, with_known_key(sample_info(x), model))
  placed
}

warn_of_unadjusted <- function(model) {
  if (!is.null(model$adjusted)) {
    warn(c(
      "The new samples are not adjusted for {.field {model$adjusted$remove}}, as the old ones are.",
      i = "Transform them all together, and then call {.fn hybrid_adjust}."
    ))
  }
}

check_new_samples <- function(newdata) {
  if (is.null(newdata) || is.character(newdata)) {
    fail(c(
      "{.arg newdata} must hold samples, not {describe(newdata)}.",
      i = "To read files, use {.fn read_samples}."
    ))
  }
}

# Samples that the `model` knows by name have the value of its one `group` column.
with_known_key <- function(info, model) {
  key <- group_of(model)
  known <- match(rownames(info), names(model))
  if (length(key) == 1 && !key %in% names(info) && !anyNA(known)) {
    info[[key]] <- model$info[[key]][known]
  }
  info
}

# Reads new data with the options `given`, and those of the `model` that fit its form.
read_like <- function(x, model, given) {
  if (is_transform(x)) {
    return(check_transform(x))
  }
  compare_alignment(x, model)
  read_as_before(x, model, model$space$preparation$variables, given)
}

# The same for anything that has a `reading`, a `panel` and an `input`, which gave these
# `variables`.
read_as_before <- function(x, model, variables, given) {
  compare_reading(x, model$reading)
  x <- follow_panel(x, model$panel)
  original <- as.list(model$input)
  original$vars <- pin_vars(original$vars, variables)
  # Samples may still have columns to spare, among them that of the mass.
  if (inherits(x, "hybrid_samples")) {
    unused <- isTRUE(plain_name(original$mass) %in% plain_name(colnames(first_rows(x))))
    labelled <- is_lazy(x) && !has_row_labels(x)
    wanted <- c("vars", if (unused) c("mass", "weighting"), if (labelled) "population")
    original <- Filter(is.character, original[wanted])
  }
  if (!is.data.frame(x) && !isS4(x)) original$group <- NULL
  if (!isS4(x)) original[c("assay", "dimred")] <- NULL
  if (!is_flow(x)) original$compensate <- NULL
  original[names(given)] <- given
  if (is_flow(x)) {
    reading <- names(original) == "compensate"
    whole <- suppressWarnings(rlang::inject(as_samples(x, !!!original[reading])))
    x <- follow_panel(whole, model$panel)
    original <- original[!reading]
  }
  rlang::inject(as_samples(x, !!!original))
}

# New samples must be prepared and aligned as those of the `model` were. Rows that were taken out of
# aligned samples no longer show that they are.
compare_alignment <- function(x, model) {
  new <- alignment_of(x)$record
  old <- aligned_by(model)
  if (is.null(model) || identical(new$signature, old$signature)) {
    return()
  }
  if (!is.null(new$fun) && !is.null(preparation_of(model)$fun)) {
    fail(c(
      "The new samples were passed through {.arg prepare} when they were aligned, and the model
       would do that again.",
      i = "Give the samples as they were, or fit the model to aligned ones."
    ))
  }
  unprepared <- !is.null(old$fun) && is.null(new) && is_far_outside(x, model)
  (if (unprepared) fail else if (is.object(x)) warn else inform)(c(
    if (is.null(old)) "The new samples are aligned, and the old ones were not.",
    if (!is.null(old)) "The old samples were {alignment_words(old)}. That is not done to new ones.",
    i = "All must come from one {.fn hybrid_align}, or from {.fn predict} of its result."
  ), class = "hybridwass_unaligned")
}

# Whether the first sample lies far outside the range of the `model`'s rows, as one does that has
# not been through `prepare`.
is_far_outside <- function(x, model) {
  rows <- if (is_lazy(x)) first_rows(x) else if (is.list(x) && !is.data.frame(x)) x[[1]] else x
  known <- intersect(colnames(rows), variables_in(model))
  values <- if (length(known) > 0) unlist(rows[, known]) else if (!is.list(rows)) rows
  is.numeric(values) && isTRUE(max(abs(values), na.rm = TRUE) > 3 * max(abs(range_of(model))))
}

# Every row of one sample, as the transform `x` reads it.
prepared_rows <- function(rows, x, na = "fail", ...) {
  check_not_transform(rows)
  check_new_samples(rows)
  variables <- preparation_of(x)$variables
  if (is.data.frame(rows) || !is.list(rows)) rows <- list(newdata = rows)
  named <- !anyNA(variables) && (is_lazy(rows) || !is.null(colnames(rows[[1]])))
  samples <- read_like(rows, x, list(vars = if (named) variables, mass = NULL, na = na, ...))
  if (length(samples) != 1) {
    fail(c("{.arg newdata} must be one sample, not {length(samples)}.", i = "Score each in turn."))
  }
  align_to(as.list(prepare_samples(samples, preparation_of(x))), variables_in(x), "the model")[[1]]
}

# Two collections, as transforms `x` and `y` in one space. If both are rows, also what
# place_study() gave as `placed`, with the riders that riders_for() gives for their fit.
transform_pair <- function(x, y, ..., threads, riders_for = function(fit) list()) {
  options <- rlang::dots_list(..., .named = NULL)
  for_input <- rlang::names2(options) %in% input_arguments
  study_of <- function(x) rlang::inject(as_study(x, !!!options[!for_input], threads = threads))
  model <- Find(is_transform, list(x, y))
  if (is.null(model)) {
    pair <- rlang::inject(sample_pair(x, y, !!!options[for_input]))
    fit <- fit_study(study_of(with_alignment(new_samples(c(pair$x, pair$y)), pair$alignment)))
    placed <- place_study(fit, riders_for(fit))
    own <- seq_along(pair$x)
    return(list(x = placed$x[own], y = placed$x[-own], placed = placed))
  }
  model <- transform_study(study_of(model))
  pair <- lapply(list(x = x, y = y), read_like, model, options[for_input])
  check_table_size(length(pair$x), length(pair$y))
  lapply(pair, place_in, model = model, runtime = new_runtime(threads, "Transforming"))
}
