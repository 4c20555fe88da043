#' Quantiles of samples, barycenters and fitted distributions
#'
#' Gives each variable's quantiles for each sample of a transform, on the scale of the data after
#' `prepare`.
#'
#' With [shape_quantile()] they are the samples' own, to the accuracy of its grid, as
#' [stats::quantile()] gives them with `type = 2`. Those of an average distribution (barycenter) are
#' the average of the samples'. The Gaussian shape gives normal quantiles. Any other shape gives
#' those of [hybrid_points()], which are inaccurate in the tails, with a message. It is an error if
#' that function cannot invert the shape.
#'
#' For a model with the quantile shape, it gives the quantiles of the fitted distributions with
#' simultaneous confidence bands. Fitted quantiles that would decrease are corrected by isotonic
#' regression. A band covers one distribution's quantiles at all of `probs` together, and its
#' standard errors are those of [hybrid_effects()]. It refers to sample quantiles at the observed
#' row counts, averaged over any blocks and subjects. `plot(fit, type = "quantiles")` draws the
#' fitted quantiles against a covariate.
#'
#' @param x A `hybrid_transform`, or the result of [hybrid_lm()].
#' @param probs Numeric probabilities, from 0 to 1.
#' @param ... Must be empty.
#' @returns For a transform, a matrix with a row for each sample and a column for each probability.
#'   With several variables it is an array, with those as its third dimension.
#'
#'   For a model, a data frame with the columns of `newdata`, the `variable`, the `probability`, the
#'   `estimate`, `conf.low` and `conf.high`.
#' @family models
#' @examples
#' months <- hybrid_transform(airquality, group = "Month", vars = "Temp")
#' quantile(months)
#' quantile(hybrid_barycenter(months), c(0.1, 0.9))
#'
#' set.seed(1)
#' age <- runif(40, 20, 60)
#' wages <- lapply(age, function(age) rlnorm(100, age / 100, age / 100))
#' fit <- hybrid_lm(wages ~ age)
#' quantile(fit, c(0.1, 0.9), newdata = data.frame(age = c(30, 50)))
#' plot(fit, type = "quantiles")
#' @importFrom stats quantile
#' @export
quantile.hybrid_transform <- function(x, probs = seq(0, 1, 0.25), ...) {
  check_dots(...)
  probs <- check_probabilities(probs)
  x <- check_transform(x)
  shape <- shape_of(x)
  runtime <- without_progress(new_runtime())
  values <- if (shape_keeps_quantiles(shape)) {
    cell_quantiles(quantile_cells(x), shape$edges, probs)
  } else {
    units <- rep(preparation_of(x)$spreads %||% 1, each = length(probs))
    units * unlist(lapply(x, shape_quantiles_at, shape = shape, probs, runtime))
  }
  if (length(values_of(x)) > 2 && !shape_keeps_quantiles(shape)) {
    inform(c(
      "These quantiles are approximate, since the shape is {format(shape)}.",
      i = "For exact ones, use {.code shape = \"quantile\"}."
    ))
  }
  labels <- list(probability_labels(probs), variable_labels(variables_in(x)), names(x))
  values <- aperm(array(values, lengths(labels), labels), c(3, 1, 2))
  if (dimension_of(x) > 1) values else matrix(values, length(x), dimnames = dimnames(values)[1:2])
}

# Unless the `ends` are allowed, they lie strictly between 0 and 1.
check_probabilities <- function(probs, ends = TRUE) {
  valid <- is.numeric(probs) && length(probs) > 0 && !anyNA(probs) &&
    all(probs >= 0, probs <= 1, ends | !probs %in% 0:1)
  if (!valid) {
    fail("{.arg probs} must be numbers {if (ends) 'from 0 to 1' else 'between 0 and 1'},
          not {describe(probs)}.")
  }
  if (ends) as.double(probs) else sort(unique(as.double(probs)))
}

probability_labels <- function(probabilities) paste0(signif(100 * probabilities, 7), "%")

# The quantile functions of a transform that keeps them, before any rescaling: a row for each
# interval, and a column for each variable of each sample.
quantile_cells <- function(x, bits = 47) {
  widths <- diff(shape_of(x)$edges)
  centred <- joined_quantiles(values_of(x)[-1], shape_of(x)) / sqrt(widths)
  cells <- matrix(centred + rep(means_of(x), each = length(widths)), length(widths))
  cells <- cells * rep(preparation_of(x)$spreads %||% 1, each = length(widths))
  # Splitting and joining leave rounding errors, which would break ties and move zeros.
  sizes <- (abs(means_of(x)) + variable_spreads(x)) * (preparation_of(x)$spreads %||% 1)
  unit <- rep(2^pmax(ceiling(log2(sizes)) - bits, -1000), each = length(widths))
  cpp_isotonic(round(cells / unit) * unit, widths)
}
