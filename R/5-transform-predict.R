# Further samples are read and placed as those of a transform were.

#' @rdname hybrid_transform
#' @param object A `hybrid_transform`.
#' @param newdata Further samples, in any form that `x` takes. A data frame is
#'   read with the `group`, `vars`, `mass` and `na` of the original call, unless
#'   you give others. Files are compensated and gated as the old ones were. If those were aligned
#'   or adjusted, so are the new ones, which then need the same annotations, such as the batch.
#' @export
predict.hybrid_transform <- function(object, newdata, ...,
                                     threads = getOption("hybridwass.threads", 2L)) {
  check_dots(..., .allowed = input_arguments)
  object <- check_transform(object)
  runtime <- new_runtime(threads, "Transforming")
  if (missing(newdata)) object else place_in(object, read_like(newdata, object, list(...)), runtime)
}

# Samples, or a transform in the same space, as a transform like the `model`. One that is to stay
# `as_given` is not adjusted.
place_in <- function(model, x, runtime, as_given = FALSE) {
  if (!is_transform(x)) {
    return(place_further(model, x, runtime)$x)
  }
  x <- check_transform(x)
  check_same_space(model, x)
  placed <- with_triples(widen_range(with_history(model, x), x$range), x$triples, x$info)
  if (as_given || !is.null(x$adjusted)) placed else adjusted_like(placed, model, runtime)
}

# The same for samples, as `x`, with what the `riders` have `found`.
place_further <- function(model, x, runtime, riders = list()) {
  space <- model$space
  check_transform_size(length(x), list(shape_needs(space$shape, space$variables)), space$variables)
  rlang::local_options(hybridwass.threads = runtime$threads)
  samples <- prepare_samples(x, space$preparation)
  placed <- place_samples(with_history(model, NULL), samples, runtime, riders = riders)
  placed$x <- with_triples(placed$x, placed$x$triples, with_known_key(sample_info(x), model))
  placed$x <- adjusted_like(placed$x, model, runtime)
  placed
}

# The transform `x`, marked as fitted, shrunk or adjusted if the `other` is.
with_history <- function(x, other) {
  x$fitted <- other$fitted
  x$shrunk <- other$shrunk
  x$adjusted <- other$adjusted
  x
}

# The transform `x`, after any steps that adjusted the `model`.
adjusted_like <- function(x, model, runtime) {
  adjusted <- adjustment_of(model)
  for (step in adjusted$steps) {
    if (is.null(step)) {
      fail(c(
        "The old samples were adjusted for {.field {adjusted$remove}} by a version that did not
         store how, so new ones cannot be.",
        i = "Call {.fn hybrid_adjust} on the original samples again."
      ))
    }
    x <- with_adjusted_values(x, adjusted_values(step, x, runtime), runtime)
  }
  x$adjusted <- adjusted
  x
}

# The blocks' values of the transform `x`, less the effects that a `step` removes.
adjusted_values <- function(step, x, runtime) UseMethod("adjusted_values")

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
  if (needs_alignment(x, model)) {
    x <- aligned_as_before(x, aligned_by(model), given)
    given <- list()
  }
  read_as_before(x, model, model$space$preparation$variables, given)
}

# The same for anything that has a `reading`, a `panel` and an `input`, which gave these
# `variables`.
read_as_before <- function(x, model, variables, given) {
  x <- follow_panel(with_reading(x, model$reading), model$panel)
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

# Whether new samples are yet to be aligned as those of the `model` were.
needs_alignment <- function(x, model) {
  new <- alignment_of(x)$record
  old <- aligned_by(model)
  if (is.null(model) || identical(new$signature, old$signature)) {
    return(FALSE)
  }
  if (!is.null(new)) {
    fail(class = "hybridwass_unaligned", c(
      "The new samples are aligned, and the old ones were not aligned with them.",
      i = "All must come from one {.fn hybrid_align}, or from {.fn predict} of its result."
    ))
  }
  TRUE
}

# New samples under the maps of an alignment's `record`, if their annotations show batches that it
# knows. Rows that were taken out of aligned samples no longer show that they are.
aligned_as_before <- function(x, record, given) {
  samples <- read_as_before(x, record$model, record$variables, given)
  parts <- strsplit(record$batch, ":", fixed = TRUE)[[1]]
  info <- sample_info(samples)
  batch <- if (all(parts %in% names(info))) do.call(paste, c(unname(info[parts]), sep = ":"))
  if (is.null(batch) || !all(batch %in% names(record$maps))) {
    fail(class = "hybridwass_unaligned", c(
      "The old samples were {alignment_words(record)}, and new ones must be too.",
      i = "Give {.code predict(aligned, newdata)}, where {.code aligned} is the result of
           {.fn hybrid_align}.",
      i = "If they are aligned already, pick them with {.code [}, and not with {.code [[} or
           {.fn as.list}."
    ))
  }
  inform("The new samples are {alignment_words(record)}, as the old ones were.")
  mapped_samples(samples, record, batch)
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
  runtime <- new_runtime(threads, "Transforming")
  lapply(pair, place_in, model = model, runtime = runtime, as_given = TRUE)
}
