# The changes that a term stands for, and their estimates.

annotations_in <- function(label, data) intersect(all.vars(str2lang(label)), names(data))

# A named row of the model's columns for each change that the jth term stands for.
term_contrasts <- function(specification, j) {
  variable <- term_variables(specification, j)
  if (length(variable) > 1) {
    contrasts <- diag(length(specification$owner))[specification$owner == j, , drop = FALSE]
    rownames(contrasts) <- colnames(specification$columns)[specification$owner == j]
    return(contrasts)
  }
  frame <- specification$frame
  values <- frame[[variable]]
  columns_at <- function(value) {
    frame[[variable]][] <- rep(value, each = nrow(frame))
    colMeans(columns_for(specification, frame))
  }
  ends <- if (is.factor(values)) {
    others <- stats::setNames(nm = levels(values)[-1])
    stats::setNames(lapply(others, function(level) list(levels(values)[1], level)),
                    paste(others, "vs", levels(values)[1]))
  } else if (NCOL(values) == 1) {
    frame[[variable]] <- as.double(values)
    unit <- switch(class(values)[1], Date = "day", POSIXct = "second", "unit")
    stats::setNames(list(list(0, 1)), paste("per", unit, "of", names(frame)[variable]))
  } else {
    basis_ends(values, term_labels(specification)[j], specification$data)
  }
  rows <- lapply(unname(ends), function(pair) columns_at(pair[[2]]) - columns_at(pair[[1]]))
  rows <- do.call(rbind, rows)
  rownames(rows) <- names(ends)
  rows
}

# The rows of a spline's `basis` at a low and a high value of its variable.
basis_ends <- function(basis, label, data) {
  name <- annotations_in(label, data)
  values <- if (length(name) == 1) data[[name]]
  if (is.null(values) || is.matrix(values)) {
    fail(c("{.field {label}} is no function of one variable.", i = "Give each its own term."))
  }
  at <- order(values)[ceiling(c(0.1, 0.9) * length(values))]
  if (values[at[1]] == values[at[2]]) at <- order(values)[c(1, length(values))]
  ends <- format(values[at], digits = 3, trim = TRUE)
  stats::setNames(list(list(basis[at[1], ], basis[at[2], ])), paste(name, ends[2], "vs", ends[1]))
}

# The samples' weights in each of the term's contrasts that they determine.
estimable_weights <- function(specification, j, design) {
  contrasts <- term_contrasts(specification, j)
  weights <- contrast_weights(specification, contrasts, design$members)
  colnames(weights) <- rownames(contrasts)
  lost <- is.na(weights[1, ])
  if (all(lost)) {
    fail(c(
      "The samples do not determine the effect of {.field {term_labels(specification)[j]}}.",
      i = if (design$df == 0) "It is constant in each block. Fit it on one sample from each.",
      i = if (design$df > 0) "Some of its combinations with other terms have no sample. Fit a model
                              without those interactions."
    ))
  }
  if (any(lost)) inform("The samples do not determine {.val {first_few(names(which(lost)))}}.")
  weights[, !lost, drop = FALSE]
}

# A row for each of the `measures`. Standard errors allow for unequal variances (HC2), and are
# moderated if the measures have a `trend`. No interval is narrower, and no p-value smaller, than
# the measures' counting `noise` alone would make it.
estimate_contrast <- function(measures, weights, design, level) {
  runtime <- new_runtime(1)
  rounding <- squared_rounding * colSums(measures$values^2)
  values <- centre_within(measures$values, design$members)
  estimate <- drop(crossprod(values, weights))
  squares <- (values - design$basis %*% crossprod(design$basis, values))^2
  robust <- chance_variation(squares, design, weights^2, runtime)
  if (!is.null(measures$trend)) {
    # Those of equal variances, since moderation needs the same for all measures.
    freedom <- chance_variation(cbind(design$room), design, weights^2, runtime)$freedom
    robust <- moderate_variances(robust$chance, freedom, measures$trend)
  }
  errors <- sqrt(cbind(robust$chance, drop(crossprod(measures$noise, weights^2))))
  freedoms <- cbind(rep_len(robust$freedom, length(estimate)), Inf)
  ratios <- abs(estimate) / errors
  ratios[estimate^2 <= rounding * sum(weights^2), ] <- 0
  larger <- function(both) pmax(both[, 1], both[, 2])
  margin <- larger(errors * stats::qt((1 + level) / 2, freedoms))
  data.frame(
    estimate, std.error = larger(errors), conf.low = estimate - margin,
    conf.high = estimate + margin, statistic = -sign(estimate) * larger(-ratios),
    p.value = larger(2 * stats::pt(-ratios, freedoms)), row.names = NULL
  )
}
