# What a user should know about a transform before trusting it.

#' @export
print.hybrid_transform <- function(x, ...) {
  say_overview(summary(x))
  invisible(x)
}

#' @export
summary.hybrid_transform <- function(object, ...) {
  check_transform(object)
  runtime <- new_runtime(task = "Summarizing")
  squared <- scatter(object, runtime)
  noise <- noise_overview(object, runtime, sum(squared))
  samples <- data.frame(
    sample = names(object), rows = object$triples$n, rank = object$triples$rank,
    spread = sqrt(colSums(object$triples$values[[2]]^2)),
    distance = sqrt(rowSums(squared)), skipped = object$triples$skipped, noise = noise$floor
  )
  structure(
    list(
      samples = samples, variables = object$space$variables,
      preparation = object$space$preparation, shape = format(object$space$shape),
      weights = object$weights,
      totss = colSums(squared), cautions = cautions(object, noise)
    ),
    class = "summary.hybrid_transform"
  )
}

#' @export
print.summary.hybrid_transform <- function(x, ...) {
  say_overview(x)
  writeLines("")
  say("Farthest from the barycenter:")
  farthest <- x$samples[order(-x$samples$distance), names(x$samples) != "skipped"]
  print(utils::head(farthest, 10), digits = 3, row.names = FALSE)
  invisible(x)
}

say_overview <- function(x) {
  say("Hybrid transform of {count_samples(nrow(x$samples))} of
       {describe_range(round(x$samples$rows))} rows")
  say_variables(x$variables)
  steps <- c(
    if (!is.null(x$preparation$fun)) "passed through `prepare`",
    if (!is.null(x$preparation$spreads)) "rescaled"
  )
  if (length(steps) > 0) say("Rows are {steps}.")
  say("Shape: {x$shape}")
  skipped <- x$samples$sample[x$samples$skipped]
  if (length(skipped) > 0) {
    say("The pre-test skipped {count_samples(length(skipped))}:
         {.val {first_few(skipped)}}")
  }
  if (any(x$weights != 1)) {
    say("Weights: {paste(components, signif(x$weights, 3), collapse = ', ')}")
  }
  say_shares("Variation", x$totss)
  say_cautions(x$cautions)
}

say_shares <- function(title, sums) {
  if (sum(sums) > 0) {
    say("{title}:
         {paste(percent(sums / sum(sums)), components, collapse = ', ')}")
  }
}

say_cautions <- function(cautions) {
  for (caution in cautions) say("! {caution}")
}

# Sentences on the samples that may mislead an analysis.
cautions <- function(x, noise = noise_overview(x, new_runtime(task = "Summarizing"))) {
  singular <- names(x)[x$triples$rank < length(x$space$variables)]
  wide <- name_variables(dwarfing(x), names(x), x$space$variables)
  c(
    if (length(singular) > 0) {
      cli::format_inline(
        "{length(singular)} sample{?s} {?has/have} a singular covariance (few ",
        "rows, or a constant or collinear column): {.val {first_few(singular)}}."
      )
    },
    if (length(wide) > 0) {
      cli::format_inline(
        "{length(wide)} sample{?s} {?is/are} over 5 times as spread out as is ",
        "typical, so check for outliers: {first_few(wide)}."
      )
    },
    noise_caution(noise$share)
  )
}

# The samples whose standard deviation in a variable is over 5 times the median.
dwarfing <- function(x) {
  spreads <- variable_spreads(x)
  typical <- apply(spreads, 1, function(row) stats::median(row[row > 0]))
  ratios <- spreads / typical
  ratios[is.na(ratios)] <- 0
  worst_variables(ratios, 5)
}

# Standard deviations, as variables by samples.
variable_spreads <- function(x) {
  d <- length(x$space$variables)
  sqrt(matrix(colSums(matrix(x$triples$values[[2]]^2, d)), d))
}
