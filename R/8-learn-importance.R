# Variable importance for out-of-fold predictions.

# The variables, populations and covariates that are judged: a table of each one's `kind` and
# `term`, and its `number` among its kind. With landmarks, also each one's `places` and `owner`
# among the populations.
judged_terms <- function(x, specification) {
  regions <- named_regions(x)
  terms <- list(marker_labels(x), regions$names, term_labels(specification))
  kinds <- c("variable", regions$kind %||% "region", "covariate")
  table <- data.frame(
    kind = rep(kinds, lengths(terms)), term = unlist(terms), number = sequence(lengths(terms))
  )
  list(table = table, places = regions$places, owner = regions$owner)
}

# The shape's populations, or else up to the `most` groups of its landmarks, named as populations
# are. NULL if it has neither, or too few variables to tell regions by.
named_regions <- function(x, most = 12) {
  shape <- shape_of(x)
  places <- shape_landmarks(shape, variables_in(x))
  if (!is.null(given_names(shape))) {
    owner <- seq_len(nrow(places))
    return(list(kind = "population", names = rownames(places), places = t(places), owner = owner))
  }
  if (NCOL(places) > 1 && nrow(places) > 1) {
    owner <- merge_landmarks(t(places), shape$typical / min(shape$typical), most)
    shares <- c(rowsum(shape$typical, owner))
    owner <- match(owner, order(-shares))
    shares <- sort(shares, decreasing = TRUE)
    means <- rowsum(shape$typical * places, owner) / shares
    colnames(means) <- marker_labels(x)
    within <- sqrt(mean((shape$exemplars - means[owner[shape$home], ])^2))
    list(names = population_names(means, shares, within), places = t(places), owner = owner)
  }
}

# For each of the `judged` terms, which of the features `about` the transform `x` describe it. A
# fold's own landmarks count towards the nearest of the whole study's.
features_by_term <- function(judged, about, x, runtime) {
  owner <- if (!is.null(judged$owner)) {
    places <- shape_landmarks(shape_of(x), variables_in(x))
    judged$owner[cpp_nearest_landmarks(places, judged$places, runtime)$nearest]
  }
  is_covariate <- about$set == "covariates"
  Map(judged$table$kind, judged$table$number, USE.NAMES = FALSE, f = function(kind, number) {
    which(switch(kind,
      variable = !is_covariate & (about$variable %in% number | about$partner %in% number),
      covariate = is_covariate & about$variable %in% number,
      owner[as.integer(about$landmark)] %in% number
    ))
  })
}

# The full model's effects when each group of `columns` in turn is set to its training mean.
masked_effects <- function(predictor, values, columns, outcome, runtime, numbers_at_once = 2e6) {
  count <- nrow(values)
  found <- lapply(in_chunks(length(columns), numbers_at_once / length(values)), function(chunk) {
    stacked <- values[rep(seq_len(count), length(chunk)), , drop = FALSE]
    rows <- in_chunks(nrow(stacked), count)
    for (k in seq_along(chunk)) stacked[rows[[k]], columns[[chunk[k]]]] <- 0
    effects <- predicted_effects(predictor, stacked, outcome, runtime, predictor$models["shape"])
    lapply(rows, function(own) effects$shape[own, , drop = FALSE])
  })
  unlist(found, recursive = FALSE)
}

# The components in order, and then each other kind of term from the most important down. From what
# cross_validate() `found`.
importance_table <- function(judged, outcome, found) {
  loss <- function(effect) log_loss(outcome, found$offset + effect)
  losses <- vapply(found$effects[c("covariates", components)], loss, 1)
  gains <- -diff(cummin(losses))
  table <- judged$table[c("kind", "term")]
  table$importance <- vapply(found$masked, loss, 1) - losses[["shape"]]
  table <- table[order(match(table$kind, table$kind), -table$importance), ]
  table <- rbind(data.frame(kind = "component", term = components, importance = gains), table)
  helpful <- pmax(table$importance, 0)
  totals <- stats::ave(helpful, table$kind, FUN = sum)
  table$share <- ifelse(totals > 0, helpful / totals, NA)
  rownames(table) <- NULL
  table
}
