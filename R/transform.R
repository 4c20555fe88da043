#' Reduce each sample to a location, a scale and a shape
#'
#' The transform of a sample is a triple: its mean \eqn{\mu}, its covariance
#' \eqn{\Sigma} and its shape. This is the only step that reads the rows, and it
#' takes nearly all the time. Every other function accepts the result in place
#' of the data.
#'
#' Moments are those of the empirical distribution, with divisor \eqn{n}: so
#' repeating every row changes nothing, and one row is a valid sample.
#'
#' The default shape draws random reference points; [set.seed()] fixes them.
#' Triples can be compared only if they share that reference, so use `predict()`
#' to transform further samples.
#'
#' @param x The samples, in any form that [as_samples()] takes, or a
#'   `hybrid_transform`, which is not recomputed.
#' @param shape `"tangent"`, `"paper"` (see [shape_tangent()] for both),
#'   `"marginal"`, `"polynomial"`, `"gaussian"` for no shape term, or the result
#'   of [shape_tangent()], [shape_marginal()] or [shape_polynomial()].
#' @param component_weights Numeric: what the squared location, scale and shape
#'   terms are multiplied by. Give all three in that order, or any by name. They
#'   can be changed on a ready transform.
#' @param threads Whole number: how many threads to use. It never changes the
#'   result.
#' @param ... `group`, `vars`, `mass` and `na`, for [as_samples()].
#' @returns A `hybrid_transform`: plain data that [saveRDS()] can store. It has
#'   `length()`, `names()`, `[` and `c()`, like a list of samples; `c()` keeps
#'   the first transform's weights. `x[[j]]` is one triple, a list of `mean`,
#'   `covariance` and `shape`. `summary()` adds a data frame, `$samples`, with
#'   each sample's rank, spread and distance from the barycenter, and whether a
#'   pre-test `skipped` it.
#' @inherit hybridwass-package references
#' @seealso [hybridwass-limits]
#' @examples
#' set.seed(1)
#' summer <- subset(airquality, Month < 9)
#' months <- hybrid_transform(summer, group = "Month", vars = c("Wind", "Temp"))
#' months
#' months[["7"]]$covariance
#'
#' september <- predict(months, subset(airquality, Month == 9))
#' hybrid_dist(c(months, september))
#' @export
hybrid_transform <- function(x, shape = "tangent",
                             component_weights = c(
                               location = 1, scale = 1, shape = 1
                             ),
                             threads = getOption("hybridwass.threads", 2L),
                             ...) {
  check_dots(..., .allowed = input_arguments)
  runtime <- new_runtime(threads, "Transforming")
  weights <- check_component_weights(component_weights)
  if (is_transform(x)) {
    check_transform(x)
    check_not_refitted(x, if (!missing(shape)) shape, ...names())
    if (!missing(component_weights)) x$weights <- weights
    return(x)
  }
  shape <- as_shape(shape)
  samples <- as_samples(x, ...)
  fit <- fit_space(samples, shape, runtime)
  triples <- place_samples(samples, fit$space, runtime, fit$moments)
  new_transform(triples, fit$space, weights, Filter(is.atomic, list(...)))
}

input_arguments <- c("group", "vars", "mass", "na")
components <- c("location", "scale", "shape")

check_component_weights <- function(weights) {
  given <- names(weights) %||% if (length(weights) == 3) components
  valid <- is.numeric(weights) && length(given) > 0 &&
    all(given %in% components) && !anyDuplicated(given)
  if (!valid) {
    fail("{.arg component_weights} must be three numbers, or numbers named
          {.or {.val {components}}}, not {describe(weights)}.")
  }
  all <- c(location = 1, scale = 1, shape = 1)
  all[given] <- weights
  if (anyNA(all) || any(all < 0 | all > 1e30) || all(all == 0)) {
    fail("{.arg component_weights} must be from 0 to 1e30, and not all zero.")
  }
  all
}

check_not_refitted <- function(x, shape, arguments) {
  if (!is.null(shape)) {
    shape <- as_shape(shape)
    same <- identical(class(shape), class(x$space$shape)) &&
      identical(unclass(shape), x$space$shape[names(shape)])
    if (!same) arguments <- c("shape", arguments)
  }
  if (length(arguments) > 0) {
    fail(c(
      "{.arg {arguments}} cannot be applied to a ready transform.",
      i = "Leave {cli::qty(arguments)}{?it/them} out, or pass the samples."
    ))
  }
}

# A space is all that samples must share to be compared. Also returns the
# samples' moments, if they were needed.
fit_space <- function(samples, shape, runtime) {
  variables <- variables_of(samples[[1]])
  needs <- shape_needs(shape, variables)
  check_transform_size(length(samples), needs, length(variables))
  survey <- if (needs$survey) survey_samples(samples, needs$pool, runtime)
  shape <- shape_fit(shape, survey, variables, runtime)
  list(
    space = list(variables = variables, shape = shape),
    moments = survey$moments
  )
}

check_transform_size <- function(count, needs, d) {
  check_limit(
    count * (d + d^2 + max(needs$numbers, needs$draws)), "transform",
    "numbers in one transform",
    "Use fewer variables or a smaller shape, or transform a subset and
     {.fn predict} the rest in batches."
  )
}

# The samples' triples in a space.
place_samples <- function(samples, space, runtime, moments = NULL) {
  count <- shape_needs(space$shape, space$variables)$draws
  draws <- matrix(stats::runif(count * length(samples)), count, length(samples))
  moments <- moments %||% sample_moments(samples, runtime)
  features <- shape_features(space$shape, samples, moments, draws, runtime)
  list(
    name = names(samples), n = moments$n, rank = moments$rank,
    skipped = features$skipped %||% logical(length(samples)),
    values = c(list(moments$mean, moments$root), features$values)
  )
}

#' @rdname hybrid_transform
#' @param object A `hybrid_transform`.
#' @param newdata Further samples, in any form that `x` takes. A data frame is
#'   read with the `group`, `vars`, `mass` and `na` of the original call, unless
#'   you give others.
#' @export
predict.hybrid_transform <- function(object, newdata, ...,
                                     threads = getOption(
                                       "hybridwass.threads", 2L
                                     )) {
  check_dots(..., .allowed = input_arguments)
  check_transform(object)
  runtime <- new_runtime(threads, "Transforming")
  if (missing(newdata)) {
    return(object)
  }
  if (is_transform(newdata)) {
    check_same_space(object, check_transform(newdata))
    newdata$weights <- object$weights
    return(newdata)
  }
  space <- object$space
  samples <- read_like(newdata, object$input, list(...))
  samples <- align_to(samples, space$variables, "the transform")
  needs <- shape_needs(space$shape, space$variables)
  check_transform_size(length(samples), needs, length(space$variables))
  with_triples(object, place_samples(samples, space, runtime))
}

# Reads new data with those of the original options that fit its form.
read_like <- function(x, original, given) {
  if (inherits(x, "hybrid_samples")) original <- list()
  if (!is.data.frame(x)) original$group <- NULL
  original[names(given)] <- given
  rlang::inject(as_samples(x, !!!original))
}

align_to <- function(samples, variables, model) {
  samples[] <- Map(
    align_sample, samples, names(samples),
    MoreArgs = list(variables, model)
  )
  samples
}
