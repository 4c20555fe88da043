# The distributions that a model fits.

#' @rdname hybrid_lm
#' @param object A `hybrid_lm` object.
#' @param newdata A data frame with a row for each distribution that is wanted. The fit is
#'   averaged over the samples' values of any variables that it leaves out. Without it, each
#'   sample's own fitted distribution is returned.
#' @export
predict.hybrid_lm <- function(object, newdata, ..., threads = getOption("hybridwass.threads", 2L)) {
  check_dots(...)
  object <- check_lm(object)
  fit <- fitted_weights(object, if (!missing(newdata)) newdata %||% list())
  fitted_transform(object, fit, new_runtime(threads))
}

# For each distribution in `newdata`, or each sample's own: its `names`, its `info`, and a column of
# `weights` on the samples, once those are multiplied by any scale.
fitted_weights <- function(fit, newdata) {
  specification <- fit$specification
  info <- if (is.null(newdata)) sample_info(fit) else check_newdata(newdata, specification$data)
  columns <- if (is.null(newdata)) specification$columns else averaged_columns(specification, info)
  pooled <- plain_variant(fit)
  scale <- scale_of(pooled$members)
  middle <- colSums(proportions(scale^2) * specification$columns)
  weights <- contrast_weights(pooled$specification, t(t(columns) - middle), pooled$members)
  names <- if (is.null(newdata)) names(fit$transform) else rownames(info)
  if (anyNA(weights)) {
    fail(c(
      "The fit at {.val {first_few(names[is.na(weights[1, ])])}} cannot be estimated from these
       samples.",
      i = "Ask for combinations that occur, or fit a model without their interaction."
    ))
  }
  list(names = names, info = info, weights = weights + scale / sum(scale^2))
}

# The distributions that are `wanted` by what fitted_weights() gave.
fitted_transform <- function(fit, wanted, runtime) {
  x <- fit$transform
  weights <- (fit$scale %||% 1) * wanted$weights
  values <- moved_values(x, function(own) cpp_product(own, FALSE, weights, runtime), runtime)
  names <- wanted$names
  fitted <- derived_transform(x, values, names, rep(mean(row_counts(x)), length(names)), runtime)
  sample_info(fitted) <- shown_info(wanted$info, names)
  mark_fitted(fitted)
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
  warn_of_misnamed(setdiff(names(newdata), used), setdiff(names(data), used))
  for (name in used) newdata[[name]] <- like_annotation(newdata[[name]], data[[name]], name)
  newdata <- as.data.frame(newdata)
  if (!is.character(attr(newdata, "row.names"))) {
    settings <- Map(paste, used, "=", lapply(newdata[used], format, trim = TRUE, justify = "none"))
    rownames(newdata) <- make.unique(do.call(paste, c(unname(settings), sep = ", ")))
  }
  newdata
}

warn_of_misnamed <- function(spare, omitted) {
  if (length(spare) > 0 && length(omitted) > 0) {
    warn(c(
      "The model does not use {.field {first_few(spare)}}, and is averaged over
       {.field {omitted}}.",
      i = "Check the names in {.arg newdata}."
    ))
  }
}

# New `values` of an annotation, of the kind that the `known` ones are.
like_annotation <- function(values, known, name) {
  if (!is.numeric(unclass(known)) || is.factor(known)) {
    values <- like_factor(values, factor(known), name)
    return(known[match(as.character(values), as.character(known))])
  }
  if (!(is.numeric(values) && is.numeric(known)) && !identical(class(values), class(known))) {
    fail("{.field {name}} must be {if (is.numeric(known)) 'a number' else describe(known)}, as it
          is in the model.")
  }
  if (any(values < min(known) | values > max(known))) {
    warn(c(
      "{.field {name}} is outside the samples' range,
       {paste(format(range(known), digits = 3, trim = TRUE), collapse = ' to ')}.",
      i = "The fit there is an extrapolation, and may be unreliable."
    ))
  }
  values
}

# The model's columns for a `count` of new samples with these `annotations`. Only those columns hold
# that come from the `needed` ones.
new_columns <- function(specification, annotations, count, needed = names(specification$data)) {
  names(annotations) <- respell(names(annotations), needed)
  absent <- setdiff(needed, names(annotations))
  present <- setdiff(needed, absent)
  annotations <- new_table(as_annotations(annotations, present, needed), count)
  gaps <- c(absent, names(Filter(anyNA, annotations[present])))
  if (length(gaps) > 0) {
    fail(c(
      "The model needs {.field {gaps}} for every new sample.",
      i = "Give {cli::qty(gaps)}{?it/them} with {.fn sample_info}."
    ))
  }
  known <- specification$data
  annotations <- Map(like_annotation, annotations[needed], known[needed], needed)
  # The frame is built a training set's worth of rows at a time.
  do.call(rbind, lapply(in_chunks(count, nrow(known)), function(rows) {
    known[seq_along(rows), needed] <- lapply(annotations, `[`, rows)
    frame <- withCallingHandlers(frame_for(specification, known), simpleError = function(error) {
      fail(parent = error, c(
        "The model's terms cannot be evaluated for the new samples.",
        i = "Define any function of your own that the formula uses."
      ))
    })
    columns_for(specification, frame)[seq_along(rows), , drop = FALSE]
  }))
}

# For each row of `newdata`, the mean of the samples' columns if they all had its values.
averaged_columns <- function(specification, newdata) {
  used <- intersect(names(newdata), names(specification$data))
  do.call(rbind, lapply(seq_len(nrow(newdata)), function(i) {
    data <- specification$data
    data[used] <- newdata[rep(i, nrow(data)), used, drop = FALSE]
    columns <- colMeans(columns_for(specification, frame_for(specification, data)))
    if (!all(is.finite(columns))) fail("The formula is not finite at row {i} of {.arg newdata}.")
    columns
  }))
}

#' @importFrom stats fitted
#' @export
fitted.hybrid_lm <- function(object, ...) predict(object, ...)

#' @importFrom stats coef
#' @export
coef.hybrid_lm <- function(object, ...) {
  fail(c("A model's coefficients are whole distributions.", i = "Use {.fn hybrid_effects}."))
}

#' @importFrom stats residuals
#' @export
residuals.hybrid_lm <- function(object, ...) {
  fail(c("A model's residuals are whole distributions.", i = "Use {.fn hybrid_adjust}."))
}

# The model frame for other `data`. A variable such as rank(dose) depends on all the samples, so
# it has a value only where one of them does.
frame_for <- function(specification, data) {
  frame <- specification$frame
  recipes <- as.list(attr(specification$terms, "predvars"))[-1]
  for (k in seq_along(recipes)) {
    inputs <- intersect(all.vars(recipes[[k]]), names(data))
    if (identical(data[inputs], specification$data[inputs])) next
    keys <- function(data) do.call(paste, c(unname(lapply(data[inputs], as.character)), sep = "\r"))
    known <- match(keys(data), keys(specification$data))
    frame[[k]] <- if (anyNA(known)) {
      evaluate_anew(specification, recipes[[k]], k, data)
    } else {
      frame[known, k, drop = FALSE][[1]]
    }
  }
  frame
}

# The kth variable for new `data`, if adding those to the samples' own leaves theirs as they were.
evaluate_anew <- function(specification, recipe, k, data) {
  old <- seq_len(nrow(data))
  both <- data.frame(row.names = c(old, nrow(data) + old))
  inputs <- Map(c, specification$data, data)
  both$values <- eval(recipe, inputs, environment(specification$terms))
  own <- specification$frame[[k]]
  if (!isTRUE(all.equal(as.vector(both[old, ]), as.vector(own), check.attributes = FALSE))) {
    fail(c(
      "{.field {names(specification$frame)[k]}} depends on all the samples' values, so it cannot
       be computed for a new value.",
      i = "Ask for a value that some sample has, or make it a column of {.arg data}."
    ))
  }
  both[-old, ]
}
