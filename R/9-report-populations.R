# What a report says of its populations.

population_section <- function(found) {
  x <- found$populations$x
  if (is.null(x)) {
    return(NULL)
  }
  noun <- variable_noun(found)
  states <- paste0(noun, " means within populations", scale_words(x))
  changes <- c(
    change_lead(found, "population", "population frequencies", function(rows) {
      paste("The frequency of", rows$population)
    }),
    change_lead(found, "state", states, function(rows) {
      paste(rows$variable, "in the", rows$population, "population")
    })
  )
  origin <- population_origin(found)
  list(
    title = "Populations", lead = changes %||% origin,
    notes = c(
      if (!is.null(changes)) origin, unlabelled_sentence(x), unstable_note(found),
      overlap_note(found), found$model$notes$population, found$model$notes$state
    ),
    guide = c(
      if (!shape_of(x)$labelled) {
        paste0(
          "Unless it was renamed, a population is named after the ", noun, "s that are higher ",
          "(+) or lower (-) in it than in the others. That is not a gate, so check the heat map."
        )
      },
      if (!is.null(changes)) {
        paste0(
          "A change in frequency is differential abundance, and a change in a ", noun, " within a ",
          "population is differential state. Frequencies get a small pseudocount, so a fold ",
          "change is approximate where one group has almost none. ", effects_guide()
        )
      }
    ),
    parts = population_parts(found)
  )
}

population_origin <- function(found) {
  x <- found$populations$x
  table <- population_table(x)
  largest <- utils::head(table[order(-table$share), ], 3)
  paste0(
    if (shape_of(x)$labelled) {
      paste("The", row_noun(), "are labelled with", counted(nlevels(x), "population"))
    } else {
      paste0(
        "Clustering the ", row_noun(), " by ", listed(marker_labels(x)[shape_of(x)$lineage], 12),
        " gave ", counted(nlevels(x), "population")
      )
    },
    ". The most frequent ", if (nrow(largest) == 1) "is " else "are ",
    listed(paste0(largest$population, " (", share_labels(largest$share), ")")), "."
  )
}

# It is a caution if most populations are unstable, or if one that changes significantly is.
unstable_note <- function(found) {
  table <- population_table(found$populations$x)
  unstable <- table$population[is_unstable(table)]
  effects <- c(effects_by(found, "population"), effects_by(found, "state"))
  changed <- unlist(lapply(effects, function(one) one$table$population[is_significant(one)]))
  doubted <- intersect(changed, unstable)
  if (length(unstable) > nrow(table) / 2) {
    as_caution(
      if (length(unstable) == nrow(table)) "All" else length(unstable), " of the ", nrow(table),
      " populations are unstable: their boundaries differ between runs of the clustering. They ",
      "may be arbitrary parts of a continuum."
    )
  } else if (length(doubted) > 0) {
    as_caution(
      "Some populations with a significant change are unstable, so their boundaries differ ",
      "between runs of the clustering: ", listed(doubted, 4), "."
    )
  }
}

# If the variables that were tested within the populations also defined them.
overlap_note <- function(found) {
  x <- found$populations$x
  changed <- any(vapply(effects_by(found, "state"), function(one) any(is_significant(one)), TRUE))
  if (changed && !shape_of(x)$labelled && length(shape_of(x)$lineage) == dimension_of(x)) {
    as_caution(
      "All ", variable_noun(found), "s were used to define the populations, as no lineage ",
      variable_noun(found), "s were named. So a change in frequency and a change within a ",
      "population cannot be told apart well."
    )
  }
}

population_parts <- function(found) {
  x <- found$populations$x
  heat_map <- figure_part(
    autoplot(x), "A heat map of the populations' means.", 2 + 0.2 * nlevels(x)
  )
  kinds <- lapply(c("population", "state"), function(by) {
    effects <- effects_by(found, by)
    c(effects_figures(effects), value_figures(effects), effects_part(found, by))
  })
  composition <- if (length(unlist(kinds)) == 0) {
    list(figure_part(autoplot(x, type = "composition"), "Each sample's populations.", 5))
  }
  c(list(heat_map), unlist(kinds, recursive = FALSE), composition, list(
    table_part("Populations", population_overview(x), integer()),
    table_part("Frequencies", table_by_sample(x, shares_of(x), as_shares), integer()),
    table_part("Counts", table_by_sample(x, population_moments(x)$count, identity), integer())
  ))
}

# Each sample's values behind the most significant changes, for the first term that has any.
value_figures <- function(effects, most = 6) {
  changing <- Filter(function(one) any(is_significant(one)), unname(effects))
  lapply(utils::head(changing, 1), function(one) {
    top <- min(sum(is_significant(one)), most)
    figure_part(
      autoplot(one, top = top, type = "samples"),
      paste0("The samples behind the effects of ", term_words(one$term), " by ", one$by, "."),
      if (top > 3) 5.4 else 3.4
    )
  })
}

population_overview <- function(x) {
  table <- population_table(x)
  reader_table(
    Population = table$population, "Mean frequency" = as_shares(table$share),
    !!!count_column(table$count), Samples = table$samples,
    Stability = if (!shape_of(x)$labelled) table$stability
  )
}

# A row for each sample, from `values` with a row for each population. form() marks a column.
table_by_sample <- function(x, values, form) {
  columns <- lapply(seq_len(nrow(values)), function(k) form(values[k, ]))
  list2DF(stats::setNames(c(list(names(x)), columns), make.unique(c("Sample", levels(x)))))
}
