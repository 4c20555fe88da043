# Differential abundance and state: the measures of populations, and their estimates.

# The moments of a model's populations, if it has any.
counted_moments <- function(x, by) {
  if (!is_populations(x)) {
    fail(c(
      "Effects by {by} need populations, and this model's shape is {format(shape_of(x))}.",
      i = "Fit it to the result of {.fn hybrid_populations}."
    ))
  }
  moments <- population_moments(x)
  if (anyNA(moments$count)) {
    fail(c(
      "Effects by {by} need counts, which adjusted, shrunk and averaged samples do not have.",
      i = "Fit the model to the original populations, with any batch as a term."
    ))
  }
  moments
}

# Each population's log2 share, or its ratio to the share of the `reference` populations.
population_measurer <- function(x, reference) {
  moments <- counted_moments(x, "population")
  shares <- t(shares_of(x))
  included <- colSums(moments$count) / (colSums(moments$count) + moments$remainder)
  table <- population_table(x)
  centred <- means_median(reference, x)
  against <- if (!centred && !is.null(reference)) {
    unique(find_levels(reference, levels(x), "reference"))
  }
  shown <- setdiff(seq_along(levels(x)), if (length(against) == 1) against)
  if (nlevels(x) == 1) fail("One population has all the rows, so its share cannot change.")
  described <- list(
    names = table[shown, "population", drop = FALSE], centred = centred,
    about = as.list(table[shown, c("share", if (!shape_of(x)$labelled) "stability"), drop = FALSE])
  )
  function(even) {
    logs_of <- function(shares) log_shares(x, shares, 1, even, included)
    measures <- logs_of(shares[, shown, drop = FALSE])
    if (!is.null(against)) {
      base <- logs_of(cbind(rowSums(shares[, against, drop = FALSE])))
      measures$values <- measures$values - c(base$values)
      measures$noise <- measures$noise + c(base$noise)
    }
    c(described, measures)
  }
}

# Whether the user's `reference` is the median change, and no population of that very name.
means_median <- function(reference, x) identical(reference, "median") && !reference %in% levels(x)

# What the estimates are, given the user's `reference`. It needs `enough` cells in every sample.
reference_note <- function(reference, x, enough = 10) {
  if (is.null(reference)) {
    return(NULL)
  }
  if (means_median(reference, x)) {
    return("Each change is relative to the median change of all populations.")
  }
  found <- find_levels(reference, levels(x), "reference")
  few <- colSums(population_moments(x)$count[unique(found), , drop = FALSE]) < enough
  c(
    paste0("Each change is relative to the change in ", listed(levels(x)[found]), "."),
    if (any(few)) {
      warning_note(
        paste0(
          "The reference populations have under ", enough, " rows in ", count_samples(sum(few)),
          ", so changes relative to them are not reliable."
        ),
        "Choose a larger population, or several."
      )
    }
  )
}

# A sentence for each contrast of the `table` in which one population's change may explain all the
# others (a compositional effect): it moves the most rows, `most` of the others move the opposite
# way, and some significantly.
composition_notes <- function(table, most = 2 / 3) {
  unlist(lapply(split(table, factor(table$contrast, unique(table$contrast))), function(own) {
    leader <- which.max(abs(own$share * tanh(log(2) * own$estimate / 2)))
    opposite <- (own$estimate * own$estimate[leader] < 0)[-leader]
    significant <- (own$adj.p.value <= usual_level) %in% TRUE
    if (significant[leader] && mean(opposite) >= most && any(opposite & significant[-leader])) {
      paste0(
        "! For \"", own$contrast[1], "\", ", own$population[leader],
        if (own$estimate[leader] > 0) " expands" else " shrinks",
        " and the shares of most other populations move the opposite way. Shares sum to 100%, so ",
        "the absolute numbers of the others may not have changed."
      )
    }
  }), use.names = FALSE)
}

# Within a population that a variable helped to define, its mean moves whenever the shares do. Which
# variables defined the user's own labels is known only from a `lineage`.
state_variables <- function(x) {
  all <- seq_len(dimension_of(x))
  state <- setdiff(all, shape_of(x)$lineage)
  if (length(state) == 0 && !shape_of(x)$labelled) {
    fail(c(
      "All variables defined the populations, so none is left to be tested for a change of state.",
      i = "Name those that define cell types as {.arg lineage}. The others are then tested."
    ))
  }
  prefer(all, all %in% state)
}

# The mean of each state variable in each population, which is NA where a sample has no such row.
# These measures also have the population that is each one's `owner`, and the samples' `cells` in
# each population.
state_measurer <- function(x) {
  moments <- counted_moments(x, "state")
  state <- state_variables(x)
  owner <- rep(seq_along(levels(x)), length(state))
  variable <- rep(state, each = nlevels(x))
  units <- rep_len(preparation_of(x)$spreads %||% 1, dimension_of(x))[variable]
  cells <- t(moments$count) * pmin(effective_sizes(x) / observation_counts(x), 1, na.rm = TRUE)
  values <- t(units * matrix(moments$mean[, state, ], length(owner)))
  variances <- units^2 * c(pooled_moments(x, moments)$variance[, state])
  measures <- list(
    values = replace(values, cells[, owner] == 0, NA), owner = owner, cells = cells,
    noise = t(variances / t(cells)[owner, , drop = FALSE]),
    names = data.frame(population = levels(x)[owner], variable = marker_labels(x)[variable])
  )
  function(even) measures
}

# What estimate_measures() gives, for each of the jth term's `contrasts` that is `planned`. Each
# population has its own model of the samples that have it. One with `half_weight` cells in a sample
# gives it half the weight of a very large one.
estimate_states <- function(fit, j, contrasts, planned, measures, level, half_weight = 50) {
  tables <- lapply(seq_len(ncol(measures$cells)), function(k) {
    cells <- measures$cells[, k]
    present <- cells > 0
    scale <- ((fit$scale %||% 1) * sqrt(cells / (cells + half_weight)))[present]
    plans <- if (sum(present) > 2) {
      contrast_plans(weighted_model(fit, present, scale), j, contrasts, like = planned)
    }
    own <- measures$owner == k
    kept <- lapply(measures[c("values", "noise")], `[`, present, own, drop = FALSE)
    lapply(Filter(function(plan) plan$design$residual_df > 0, plans), function(plan) {
      estimates <- estimate_contrast(kept, plan$weights, plan$design, level)
      data.frame(measures$names[own, ], estimates, samples = sum(present))
    })
  })
  found <- lapply(rlang::set_names(names(planned)), function(contrast) {
    table <- do.call(rbind, lapply(tables, `[[`, contrast))
    untested <- setdiff(measures$names$population, table$population[!is.na(table$p.value)])
    list(table = table, note = if (length(untested) > 0) {
      units <- if (is.null(fit$subjects)) "samples" else "subjects"
      paste0(listed(untested), " could not be tested: too few ", units, " in a group have any.")
    })
  })
  found <- Filter(function(one) !is.null(one$table), found)
  if (length(found) == 0) {
    fail(c("No population is in enough samples to be tested.", i = "Merge some with {.fn levels}."))
  }
  found
}
