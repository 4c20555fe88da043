#' Reduce each sample to a location, a scale and a shape
#'
#' Summarizes each sample by a *triple*: its mean \eqn{\mu} (location), its covariance
#' \eqn{\Sigma} (scale), and its shape, which describes the rest of its distribution. This is the
#' step that reads the rows, and it takes nearly all the time. Functions that need no rows, such as
#' [hybrid_dist()], [hybrid_kmeans()] and [hybrid_lm()], accept the result in place of the data.
#'
#' Moments are those of the empirical distribution, with divisor \eqn{n}: so
#' repeating every row changes nothing, and one row is a valid sample.
#'
#' The tangent shape draws random reference points; [set.seed()] makes them reproducible.
#' Triples can be compared only if they share that reference, so use `predict()`
#' to transform further samples. It applies the same `prepare` and the same rescaling.
#'
#' Under a [future::plan()] a large study is divided among its workers, with the
#' same result. See `vignette("large-studies")`.
#'
#' # Samples with extreme values
#'
#' One saturated value can make a sample's covariance huge, and through the common reference
#' it would change the distances among all other samples. So a sample is flagged if a few rows have
#' at least doubled its standard deviation in some variable, to twice that of most samples, and lie
#' 20 times further out than the farthest rows of most samples. A warning, of class
#' `hybridwass_wild`, names the sample and the variable. The sample is left out when the common
#' covariance, the common reference and the divisors of `rescale` are estimated. Its own triple is
#' still that of all its rows, so remove those rows, or compress extreme values with `prepare`.
#'
#' "A few" is up to 2% of the rows, or a quarter if they all have one value. Nothing is flagged if
#' every sample reaches that value. The Gaussian shape and `predict()` estimate nothing that samples
#' share, and do not check; `print()` of their result names any sample of unusual spread.
#'
#' @param x The samples, in any form that [as_samples()] takes, or a
#'   `hybrid_transform`, which is not recomputed.
#' @param shape `"tangent"`, `"paper"` (see [shape_tangent()] for both),
#'   `"abundance"`, `"quantile"`, `"marginal"`, `"polynomial"`, `"gaussian"` for no shape term, or
#'   the result of [shape_tangent()], [shape_abundance()], [shape_quantile()], [shape_marginal()],
#'   [shape_polynomial()] or [shape_gaussian()]. `NULL` is `"quantile"` for one variable, where that
#'   is exact, and `"tangent"` for more.
#' @param component_weights Numeric: what the squared location, scale and shape
#'   terms are multiplied by. Give all three in that order, or any by name. They
#'   can be changed on an existing transform.
#' @param threads Whole number: how many threads to use. It never changes the
#'   result.
#' @param ... Arguments of [as_samples()], which say how to read the samples: `group`, `vars`,
#'   `mass`, `weighting`, `na`, `info` and `population`; `assay` and `dimred` for a single-cell
#'   object; and `compensate` for a `flowSet`. They must be named.
#' @param prepare A function to apply to each sample first, such as [prepare_asinh()] or
#'   `function(x) log(x + 1)`. It takes a numeric matrix and returns one with the
#'   same rows, in the same order. It is stored, with the values of any variables that it uses. The
#'   stored copy is tried on the first sample, with a warning if its result differs.
#' @param rescale `TRUE` to then divide each variable by its standard deviation over all rows of all
#'   samples, so that no variable dominates the distances because of its units.
#' @param trim A number from 0 to under 0.5. That proportion of the samples, the most unusual, is
#'   left out when the common covariance, the average shape and the divisors of `rescale` are
#'   estimated. See [hybrid_kmeans()].
#' @returns A `hybrid_transform`: plain data that [saveRDS()] can store. It has
#'   `length()`, `names()`, `[` and `c()`, like a list of samples; `c()` keeps
#'   the first transform's weights. `x[[j]]` is one triple, a list of `mean`,
#'   `covariance` and `shape`. `summary()` adds a data frame, `$samples`, with
#'   each sample's covariance rank, spread, distance from the average distribution (barycenter) and
#'   [`noise`][hybridwass-noise] floor, and whether a pre-test `skipped` it.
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
hybrid_transform <- function(x, shape = NULL,
                             component_weights = c(location = 1, scale = 1, shape = 1),
                             threads = getOption("hybridwass.threads", 2L),
                             ..., prepare = NULL, rescale = FALSE, trim = 0) {
  transform_study(as_study(
    x, shape, if (!missing(component_weights)) component_weights, threads, ...,
    prepare = prepare, rescale = rescale, trim = trim
  ))
}

# The checked arguments of hybrid_transform(), with the samples or their ready transform as `x`.
# A method checks its own arguments against these before transform_study() does the work.
as_study <- function(x, shape = NULL, component_weights = NULL,
                     threads = getOption("hybridwass.threads", 2L), ...,
                     prepare = NULL, rescale = FALSE, trim = 0) {
  check_dots(..., .allowed = input_arguments, .hints = shape_hints())
  study <- list(
    threads = check_count(threads), trim = check_share(trim, most_trimmed),
    weights = if (!is.null(component_weights)) check_component_weights(component_weights)
  )
  rlang::local_options(hybridwass.threads = study$threads)
  if (is_transform(x)) {
    x <- check_transform(x)
    given <- c(...names(), if (!is.null(prepare)) "prepare", if (!isFALSE(rescale)) "rescale")
    check_not_refitted(x, shape, given)
    return(c(study, list(x = x)))
  }
  study <- c(study, list(
    shape = if (!is.null(shape)) as_shape(shape), prepare = freeze_function(prepare),
    rescale = check_flag(rescale), input = Filter(is.atomic, list(...)),
    x = with_stamps(as_samples(x, ...))
  ))
  # These describe the samples at hand, and no others.
  study$input[c("info", names(row_vectors(x, study$input)))] <- NULL
  prepare <- remaining_prepare(study$x, prepare)
  frozen <- if (!is.null(prepare)) check_frozen(study$prepare, prepare, first_rows(study$x))
  study["prepare"] <- list(frozen)
  study
}

# What is left to do of the user's `prepare`, for samples that may have had theirs.
remaining_prepare <- function(samples, prepare) {
  done <- alignment_of(samples)$record$fun
  if (is.null(done) || is.null(prepare)) {
    return(prepare)
  }
  rows <- utils::head(first_rows(samples), 100)
  results <- lapply(list(done, prepare), function(fun) try(quietly(unname(fun(rows))), TRUE))
  if (!isTRUE(all.equal(results[[1]], results[[2]], check.attributes = FALSE))) {
    fail(c(
      "The samples were passed through another {.arg prepare} when they were aligned.",
      i = "Leave {.arg prepare} out, or give this one to {.fn hybrid_align}."
    ))
  }
  inform("{.arg prepare} was applied when the samples were aligned, and is not applied again.")
  NULL
}

# For check_dots(): the shape's arguments are often given to the function that takes it.
shape_hints <- function() {
  lapply(stats::setNames(nm = names(formals(shape_tangent))), function(argument) {
    sprintf("It belongs to the shape: {.code shape = shape_tangent(%s = ...)}.", argument)
  })
}

# The study's transform: fitted to its samples, or the ready one with its weights.
transform_study <- function(study) place_study(fit_study(study))$x

# The first pass: the `study` with what fit_space() gives. A method that must see the samples'
# `counts` before it can ask for riders says that their `records` are wanted.
fit_study <- function(study, records = FALSE) {
  if (is_transform(study$x)) {
    return(list(study = study, counts = observation_counts(study$x)))
  }
  rlang::local_options(hybridwass.threads = study$threads)
  fit <- fit_space(study, new_runtime(study$threads, "Reading"), records)
  counts <- if (records) pmax(fit$records$n, fit$records$effective, na.rm = TRUE)
  c(fit, list(study = study, counts = counts))
}

# The second pass: the transform `x`. If it was made from rows, also its `raw` form before the shape
# was settled, what the `riders` have `found`, any `records`, and a transform of all samples for
# each of the study's `others`.
place_study <- function(fit, riders = list()) {
  study <- fit$study
  if (is_transform(study$x)) {
    return(list(x = with_weights(study$x, study$weights %||% weights_of(study$x))))
  }
  rlang::local_options(hybridwass.threads = study$threads)
  runtime <- new_runtime(study$threads, "Transforming")
  weights <- study$weights %||% check_component_weights(c(1, 1, 1))
  like <- new_transform(list(), fit$space, weights, study$input)
  like$panel <- panel_in(study$x)
  like$reading <- reading_of(study$x)
  like$aligned <- alignment_record(study$x)
  # Rescaling has changed the rows since they were recorded.
  records <- if (!study$rescale) fit$records
  placed <- place_samples(like, fit$samples, runtime, records, c(riders, other_riders(fit)))
  x <- settle(placed$x, fit$included)
  x <- with_triples(x, x$triples, sample_info(study$x))
  list(
    x = x, raw = placed$x, found = placed$found, records = fit$records,
    others = other_transforms(x, fit$others, placed$found)
  )
}

# The rows behind the study's transform `x`, or NULL if it came ready.
prepared_samples <- function(study, x) {
  if (!is_transform(study$x)) prepare_samples(study$x, x$space$preparation)
}

# Refuses any of the `arguments`, and a `shape` other than its own, for a ready transform.
check_not_refitted <- function(x, shape, arguments) {
  if (!is.null(shape)) {
    shape <- as_shape(shape)
    same <- identical(class(shape), class(x$space$shape)) &&
      identical(unclass(shape), x$space$shape[names(shape)])
    if (!same) arguments <- c("shape", arguments)
  }
  if (length(arguments) > 0) {
    fail(c(
      "{.arg {arguments}} cannot be applied to an existing transform.",
      i = "Leave {cli::qty(arguments)}{?it/them} out, or pass the samples."
    ))
  }
}

as_shape <- function(shape) {
  if (inherits(shape, "hybrid_shape")) {
    return(upgrade(shape))
  }
  kinds <- c("tangent", "paper", "marginal", "polynomial", "gaussian", "abundance", "quantile")
  switch(check_choice(shape, kinds),
    quantile = shape_quantile(),
    abundance = shape_abundance(),
    marginal = shape_marginal(),
    polynomial = shape_polynomial(),
    tangent = shape_tangent(),
    paper = shape_tangent(estimator = "permutation", units = "standard"),
    gaussian = shape_gaussian()
  )
}
