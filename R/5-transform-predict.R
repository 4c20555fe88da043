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
  check_transform(object)
  runtime <- new_runtime(threads, "Transforming")
  if (missing(newdata)) object else place_in(object, read_like(newdata, object, list(...)), runtime)
}

# Samples, or a transform in the same space, as a transform like the `model`.
place_in <- function(model, x, runtime) {
  if (is_transform(x)) {
    check_same_space(model, check_transform(x))
    model$fitted <- x$fitted
    model$adjusted <- x$adjusted
    return(with_triples(widen_range(model, x$range), whole_triples(x), x$info))
  }
  place_further(model, x, runtime)$x
}

# The same for samples, as `x`, with what the `riders` have `found`.
place_further <- function(model, x, runtime, riders = list()) {
  model$fitted <- NULL
  if (!is.null(model$adjusted)) {
    warn(c(
      "The new samples are not adjusted for {.field {model$adjusted$remove}}, as the old ones are.",
      i = "Transform them all together, and then call {.fn hybrid_adjust}."
    ))
    model$adjusted <- NULL
  }
  space <- model$space
  check_transform_size(length(x), shape_needs(space$shape, space$variables), space$variables)
  rlang::local_options(hybridwass.threads = runtime$threads)
  placed <- place_samples(model, prepare_samples(x, space$preparation), runtime, riders = riders)
  placed$x <- with_triples(placed$x, placed$x$triples, with_known_key(sample_info(x), model))
  placed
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
    return(x)
  }
  compare_reading(x, model$reading)
  x <- follow_panel(x, model$panel)
  original <- as.list(model$input)
  original$vars <- pin_vars(original$vars, model$space$preparation$variables)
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

# Every row of one sample, as the transform `x` reads it.
prepared_rows <- function(rows, x, na = "fail", ...) {
  check_not_transform(rows)
  if (is.character(rows)) fail(c("{.arg newdata} must hold rows.", i = "Use {.fn read_samples}."))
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
    fit <- fit_study(study_of(c(pair$x, pair$y)))
    placed <- place_study(fit, riders_for(fit))
    own <- seq_along(pair$x)
    return(list(x = placed$x[own], y = placed$x[-own], placed = placed))
  }
  model <- transform_study(study_of(model))
  pair <- lapply(list(x = x, y = y), read_like, model, options[for_input])
  check_table_size(length(pair$x), length(pair$y))
  lapply(pair, place_in, model = model, runtime = new_runtime(threads, "Transforming"))
}
