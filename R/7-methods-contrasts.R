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

# A row for each column of `values`. The usual variance gives way to one that allows unequal
# spreads if that is larger: by anything if `cautious`, and otherwise by so many `deviations`.
estimate_contrast <- function(values, weights, design, level, cautious, deviations = 2.5) {
  rounding <- squared_rounding * colSums(values^2)
  values <- centre_within(values, design$members)
  estimate <- drop(crossprod(values, weights))
  squares <- (values - design$basis %*% crossprod(design$basis, values))^2
  usual <- sum(weights^2) * colSums(squares) / design$residual_df
  robust <- chance_variation(squares, design, weights^2, new_runtime(1))
  unevenness <- sqrt(2 * sum((proportions(weights^2) - design$room / design$residual_df)^2))
  unequal <- robust$chance > usual * (1 + sqrt(.Machine$double.eps) +
    if (cautious) 0 else deviations * unevenness)
  error <- sqrt(ifelse(unequal, robust$chance, usual))
  freedom <- ifelse(unequal, robust$freedom, design$residual_df)
  statistic <- ifelse(estimate^2 <= rounding * sum(weights^2), 0, estimate / error)
  margin <- error * stats::qt((1 + level) / 2, freedom)
  data.frame(
    estimate, std.error = error, conf.low = estimate - margin, conf.high = estimate + margin,
    statistic, p.value = 2 * stats::pt(-abs(statistic), freedom), row.names = NULL
  )
}
