# What a report says of the single measures that a term changes.

# The effects of one kind, under the names of their terms, and by marker. By default they are only
# those of the terms of interest.
effects_by <- function(found, by, terms = found$model$interest) {
  effects <- found$model$effects[[by]]
  lapply(effects[intersect(terms, names(effects))], function(one) {
    if (by %in% c("variable", "quantile")) {
      position <- match(one$table$variable, variable_labels(variables_in(found$x)))
      one$table$variable <- marker_labels(found$x)[position]
    }
    one
  })
}

# The lead on one kind of effects: for each term, how many tests of the `measures` are significant,
# and the `most` largest changes. subject(rows) names the measure in each of some rows of their
# table. If none is significant, it gives one that would be at a `lenient` false discovery rate.
change_lead <- function(found, by, measures, subject, most = 3, lenient = 0.1) {
  effects <- effects_by(found, by)
  unlist(lapply(unname(effects), function(one) {
    largest <- function(chosen, count) {
      rows <- one$table[chosen, ]
      rows <- rows[order(-abs(rows$estimate)), ]
      rows <- utils::head(rows[!duplicated(subject(rows)), ], count)
      as_bullets(vapply(seq_len(nrow(rows)), FUN.VALUE = "", function(i) {
        change_sentence(rows[i, ], subject(rows[i, ]), one)
      }))
    }
    significant <- which(is_significant(one))
    if (length(significant) == 0) {
      near <- which(one$table$adj.p.value <= lenient)
      said <- no_change_sentence(found, one, measures)
      return(if (length(near) == 0) said else c(paste(said, "This comes close:"), largest(near, 1)))
    }
    items <- largest(significant, max(most + 1 - length(effects), 1))
    c(paste0(
      "For ", term_words(one$term), ", ", big_number(length(significant)), " of ",
      counted(sum(!is.na(one$table$p.value)), "test"), " of ", measures,
      if (length(significant) == 1) " is" else " are", " significant",
      if (length(items) < length(significant)) {
        paste(". The largest", if (length(items) == 1) "change is" else "changes are")
      }, ":"
    ), items)
  }))
}

# It tells of a small study, unless the lead on the model has done so.
no_change_sentence <- function(found, effects, measures) {
  opening <- paste0("For ", term_words(effects$term), ", ")
  if (all(is.na(effects$table$p.value))) {
    return(paste0(opening, measures, " could not be tested."))
  }
  result <- term_result(effects$term, found)
  untold <- result$significant || result$coarse || result$single
  paste0(opening, "no test of ", measures, " reaches significance.", if (untold) result$small)
}

# Words such as "in drug than in placebo", to follow "higher".
contrast_words <- function(contrast, effects) {
  annotations <- effects$samples$annotations
  values <- if (length(annotations) == 1) annotations[[1]]
  name <- term_words(names(annotations))
  levels <- as.character(levels(values))
  pair <- levels[which(outer(levels, levels, paste, sep = " vs ") == contrast, arr.ind = TRUE)]
  if (length(pair) == 2) {
    # Levels such as "3" and "yes" mean nothing without their annotation.
    bare <- any(reads_as_number(pair) | grepl("^(true|false|yes|no|.)$", tolower(pair)))
    openings <- if (bare) c(paste("where", name, "is"), "where it is") else "in"
    return(paste(openings, pair, collapse = " than "))
  }
  if (!is.numeric(values) || contrast != paste("per unit of", names(annotations))) {
    return(paste0("in the contrast \"", contrast, "\""))
  }
  if (all(values %in% 0:1)) {
    return(paste("where", name, "is 1 than where it is 0"))
  }
  span <- diff(range(values))
  paste0(contrast, if (span < 1) paste(", whose values span only", rounded(span)))
}

# For one `row` of some `effects`, whose measure is the `subject`. Log2 ratios become fold changes.
change_sentence <- function(row, subject, effects) {
  fold <- effects$by %in% log_ratio_kinds
  falls <- row$estimate < 0
  sizes <- c(abs(row$estimate), sort(c(row$conf.low, row$conf.high) * if (falls) -1 else 1))
  text <- interval_text(if (fold) 2^sizes else sizes, origin = as.numeric(fold))
  paste0(
    subject, " is ", text[1], if (fold) "-fold", if (falls) " lower " else " higher ",
    contrast_words(row$contrast, effects), " (95% CI ", text[2], " to ", text[3], "; adjusted ",
    p_statement(row$adj.p.value), ")."
  )
}

log_ratio_kinds <- c("region", "population")

# An estimate and its limits, with the decimals that show two digits of the estimate's distance from
# the `origin`, and one of each limit's.
interval_text <- function(values, origin) {
  decimals <- c(1, 0, 0) - floor(log10(abs(values - origin)))
  decimals <- min(max(decimals, 0), max(decimals[1], 0) + 1)
  if (decimals > 6 || max(abs(values)) > 1e9) {
    return(rounded(values))
  }
  formatC(values, digits = decimals, format = "f", big.mark = ",")
}

# Such as " (asinh scale)", to follow the words for changes in values.
scale_words <- function(x) {
  fun <- preparation_of(x)$fun %||% aligned_by(x)$fun
  if (!is.null(fun)) {
    paste0(" (", if (inherits(fun, "hybrid_asinh")) "asinh" else "transformed", " scale)")
  }
}

effects_guide <- function() {
  paste0(
    "A contrast \"A vs B\" is A minus B. CI is the confidence interval. Significant means an ",
    "adjusted p-value, or false discovery rate, of at most ", percent(usual_level), "."
  )
}

variable_section <- function(found) {
  effects <- effects_by(found, "variable")
  if (length(effects) == 0) {
    return(NULL)
  }
  noun <- variable_noun(found)
  measures <- paste0("means and standard deviations over all ", row_noun(), scale_words(found$x))
  list(
    title = paste0(capitalized(noun), "s"),
    lead = change_lead(found, "variable", measures, function(rows) {
      measure <- c(mean = "mean", sd = "standard deviation")[rows$measure]
      paste("The", measure, "of", rows$variable)
    }),
    notes = found$model$notes$variable, guide = effects_guide(),
    parts = c(
      if (dimension_of(found$x) > 1) effects_figures(effects), effects_part(found, "variable")
    )
  )
}

region_section <- function(found) {
  effects <- effects_by(found, "region")
  if (length(effects) == 0) {
    return(NULL)
  }
  list(
    title = "Regions",
    lead = change_lead(found, "region", "the regions' frequencies", function(rows) {
      paste0("The frequency of region ", rows$landmark, " (", rows$description, ")")
    }),
    notes = found$model$notes$region,
    guide = paste0(
      "A region holds the ", row_noun(), " around one cluster centre (landmark). In the table, ",
      "its change is a log2 fold change. ", effects_guide()
    ),
    parts = c(effects_figures(effects), effects_part(found, "region"))
  )
}

# A figure for each of the first few terms' `effects`.
effects_figures <- function(effects, top = 10, most = 4) {
  lapply(utils::head(unname(effects), most), function(one) {
    table <- one$table
    several <- length(one$contrasts) > 1
    shown <- function(values) min(top, length(unique(values)))
    height <- switch(one$by,
      state = 2.6 + 0.19 * length(unique(table$population)),
      quantile = if (shown(table$variable) > 1) 5.4 else 3.6,
      variable = 2.2 + 0.19 * shown(table$variable) * (1 + several),
      2.6 + 0.19 * shown(effect_views[[one$by]]$names(table))
    )
    description <- paste0("The effects of ", term_words(one$term), " by ", one$by, ".")
    figure_part(autoplot(one, top = if (one$by != "quantile") top), description, height)
  })
}

# In a list, the table of all terms' effects of one kind. It shows the most significant rows.
effects_part <- function(found, by, most = 12) {
  effects <- effects_by(found, by, names(found$model$effects[[by]]))
  if (length(effects) == 0) {
    return(NULL)
  }
  table <- do.call(rbind, lapply(unname(effects), effects_table))
  asked <- table$Term %in% found$model$interest & by != "quantile"
  significant <- which(asked & unlist(lapply(effects, is_significant)))
  shown <- sort(utils::head(significant[order(table$`Adjusted p`[significant] %||% 0)], most))
  if (by != "quantile") table$`Adjusted p` <- as_p_values(table$`Adjusted p`)
  list(table_part(paste("Effects by", by), table, shown))
}

# A variable may be called as one of the columns of effects by region.
effects_table <- function(effects) {
  table <- effects$table
  by <- effects$by
  own <- function(name) if (by != "region") table[[name]]
  change <- if (by %in% log_ratio_kinds) "Log2 fold change" else "Change"
  reader_table(
    Term = term_words(table$term), Contrast = table$contrast, Population = own("population"),
    Variable = own("variable"), Measure = own("measure"), Quantile = own("probability"),
    Landmark = if (by == "region") table$landmark,
    Description = if (by == "region") table$description,
    !!!stats::setNames(list(table$estimate), change),
    "Lower 95% limit" = table$conf.low, "Upper 95% limit" = table$conf.high,
    "Adjusted p" = if (by != "quantile") effects$table$adj.p.value
  )
}
