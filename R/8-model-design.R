# Least squares on a specification's columns: what each term adds, and what can be estimated.
# The `members` of each stratum have an intercept of their own.

# The columns less their strata's means. What is left of one that is constant within strata is
# rounding error, which qr() would take for a direction.
centred_columns <- function(specification, members, rounding = 1e-12) {
  columns <- centre_within(specification$columns, members)
  flat <- colSums(columns^2) <= rounding^2 * colSums(specification$columns^2)
  columns[, flat] <- 0
  columns
}

# The design of a test of the jth term, given all others but those that contain it, or but those
# `ignored`. It has the model's orthonormal `basis`, whose first `df` columns are the term's, each
# sample's `room`, one less its leverage, and `labels` that group the samples along the term.
term_design <- function(specification, j, members, ignored = NULL) {
  contains <- containing_terms(specification, j)
  owner <- specification$owner
  order <- order((owner %in% c(contains, ignored)) + (owner %in% setdiff(c(contains, ignored), j)))
  # This decomposition keeps the columns in order, but for moving those that add nothing last.
  parts <- qr(centred_columns(specification, members)[, order, drop = FALSE])
  own <- owner[order][parts$pivot[seq_len(parts$rank)]] == j
  basis <- qr.Q(parts)[, order(!own), drop = FALSE]
  room <- 1 - stratum_intercepts(members)^2 - rowSums(basis^2)
  list(
    basis = basis, df = sum(own), members = members, room = room,
    residual_df = nrow(basis) - length(members) - ncol(basis),
    labels = term_groups(specification$frame[term_variables(specification, j)])
  )
}

tested_basis <- function(design) design$basis[, seq_len(design$df), drop = FALSE]

# A variable of many values is cut into a few `bins`.
term_groups <- function(variables, bins = 4, few = 8) {
  interaction(drop = TRUE, lapply(variables, function(values) {
    if (is.factor(values)) {
      return(values)
    }
    ranks <- rank(as.matrix(unclass(values))[, 1], ties.method = "min")
    if (length(unique(ranks)) <= few) ranks else ceiling(bins * ranks / length(ranks))
  }))
}

# Refuses a model in which a term adds nothing to the others, or which has no residual degrees of
# freedom.
check_designs <- function(specification, designs) {
  factors <- attr(specification$terms, "factors") > 0
  lost <- vapply(designs, `[[`, 1, "df") == 0
  for (j in prefer(seq_along(designs), lost)) {
    # Unless it is lost, an interaction is expected to share something with its own parts.
    rivals <- which(lost[j] | colSums(factors[!factors[, j], , drop = FALSE]) > 0)
    check_confounding(specification, j, setdiff(rivals, j))
  }
  check_freedom(designs[[1]], term_labels(specification))
}

# Refuses the jth term if the `rivals` leave it nothing, and warns if they take a part. The terms
# that are `ignored` do not count.
check_confounding <- function(specification, j, rivals, ignored = NULL) {
  labels <- term_labels(specification)
  everyone <- list(seq_len(nrow(specification$columns)))
  df_without <- function(terms) term_design(specification, j, everyone, c(terms, ignored))$df
  df <- df_without(NULL)
  if (df > 0 && df == df_without(rivals)) {
    return()
  }
  culprits <- labels[prefer(rivals, vapply(rivals, df_without, 1) > df)]
  if (length(culprits) == 0) culprits <- "the intercept"
  if (df == 0) {
    fail(c(
      "{.field {labels[j]}} is confounded with {.field {culprits}}: their effects cannot be told
       apart.",
      i = "Leave one out, or add samples in which they vary separately."
    ))
  }
  warn(c(
    "{.field {labels[j]}} is partly confounded with {.field {culprits}}.",
    i = "Only {df} of its {df_without(rivals)} degrees of freedom can be estimated."
  ))
}

check_freedom <- function(design, labels) {
  if (design$residual_df < 1) {
    fail(c(
      "{.field {labels}} {cli::qty(labels)}{?leaves/leave} no residual degrees of freedom: the model
       fits all {length(design$room)} samples exactly.",
      i = "Add samples, or use fewer terms, groups or blocks."
    ))
  }
}

# For each row of `contrasts`, a column of weights on the samples that estimates it. It is NA if
# the samples do not determine it. Last columns that the contrasts lack have no part in them.
contrast_weights <- function(specification, contrasts, members, rounding = 1e-7) {
  columns <- centred_columns(specification, members)
  contrasts <- cbind(contrasts, matrix(0, nrow(contrasts), ncol(columns) - ncol(contrasts)))
  parts <- qr(columns)
  if (parts$rank == 0) {
    return(matrix(NA_real_, nrow(columns), nrow(contrasts)))
  }
  kept <- seq_len(parts$rank)
  weights <- qr.Q(parts)[, kept, drop = FALSE] %*% backsolve(
    qr.R(parts), t(contrasts)[parts$pivot[kept], , drop = FALSE], parts$rank,
    transpose = TRUE
  )
  sizes <- apply(specification$columns, 2, function(column) diff(range(column)))
  missed <- abs(crossprod(columns, weights) - t(contrasts)) > rounding * (sizes + abs(t(contrasts)))
  weights[, colSums(missed) > 0] <- NA
  weights
}

# From the squared residuals, with a column for each response: what `chance` makes of a sum of
# squares in which each sample has some `leverage`, and the degrees of `freedom` of that estimate.
# Samples may differ in their variance. For one factor, this is Brown and Forsythe's estimate, with
# Satterthwaite's degrees of freedom. A sample that is fitted exactly borrows the others' variance.
chance_variation <- function(squares, design, leverage, runtime, rounding = 1e-8) {
  lone <- design$room < rounding
  room <- replace(design$room, lone, 1)
  variances <- squares / room
  variances[lone, ] <- rep(colSums(squares) / design$residual_df, each = sum(lone))
  along <- cpp_product(design$basis, TRUE, variances, runtime)
  smooth <- cpp_product(design$basis, FALSE, along, runtime) +
    rep(colMeans(variances), each = length(room))
  terms <- leverage * pmax(smooth, 0)
  freedom <- 1 / colSums((terms / rep(colSums(terms), each = length(room)))^2 / room)
  freedom <- pmin(pmax(freedom, 1, na.rm = TRUE), design$residual_df)
  list(chance = colSums(leverage * variances), freedom = freedom)
}

# For each test, the sums of squares that the term `explained` and that are `residual`, and the
# term's `share` of the total.
term_sums <- function(grams, design, x, runtime) {
  sums <- with_all(vapply(grams, FUN.VALUE = double(3), function(gram) {
    along <- colSums(design$basis * cpp_product(gram, FALSE, design$basis, runtime))
    pmax(c(sum(along[seq_len(design$df)]), sum(diag(gram)) - sum(along), sum(diag(gram))), 0)
  }))
  varies <- sums[3, ] > variation_rounding(grams, x)
  list(
    explained = sums[1, ], residual = sums[2, ], share = ifelse(varies, sums[1, ] / sums[3, ], NA)
  )
}

# A Gram matrix once each stratum's mean is taken out.
centre_gram <- function(gram, members) centre_within(t(centre_within(gram, members)), members)

# The Gram matrix of the residuals from a design's strata and some `columns` of its basis.
residual_gram <- function(gram, design, runtime, columns = TRUE) {
  basis <- design$basis[, columns, drop = FALSE]
  one_side <- function(gram) {
    t(gram - cpp_product(basis, FALSE, cpp_product(basis, TRUE, gram, runtime), runtime))
  }
  one_side(one_side(centre_gram(gram, design$members)))
}

# The same for the reduced model, which lacks the term.
without_nuisance <- function(gram, design, runtime) {
  residual_gram(gram, design, runtime, -seq_len(design$df))
}
