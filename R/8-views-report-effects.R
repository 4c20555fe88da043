# What a report says of the single measures that a term changes.

# For each row of some `effects`. A quantile is judged by its simultaneous band.
is_significant <- function(effects) {
  table <- effects$table
  if (effects$by == "quantile") {
    return((table$conf.low > 0 | table$conf.high < 0) %in% TRUE)
  }
  (adjusted_p_values(effects) <= usual_level) %in% TRUE
}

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

# The lead on one kind of effects: for each term, how many of the `measures` change, and the `most`
# largest changes. describe(rows) gives a sentence for each of some rows of their table.
change_lead <- function(found, by, measures, describe, most = 3) {
  effects <- effects_by(found, by)
  unlist(lapply(unname(effects), function(one) {
    table <- one$table[is_significant(one), ]
    tested <- sum(!is.na(one$table$p.value))
    single <- length(one$contrasts) == 1
    opening <- paste0("For ", one$term, if (single) paste0(" (", one$contrasts, ")"), ", ")
    if (nrow(table) == 0) {
      return(paste0(opening, no_change_words(found, one, measures)))
    }
    rows <- utils::head(table[order(-abs(table$estimate)), ], max(most + 1 - length(effects), 1))
    count <- paste(big_number(nrow(table)), "of", big_number(tested), if (!single) "comparisons of")
    c(
      paste0(
        opening, trimws(count), " ", measures, if (nrow(table) == 1) " differs" else " differ",
        " significantly", if (nrow(rows) < nrow(table)) ". The largest changes are", ":"
      ),
      as_bullets(paste0(describe(rows), if (!single) paste(" for", rows$contrast), "."))
    )
  }))
}

no_change_words <- function(found, effects, measures) {
  if (all(is.na(effects$table$p.value))) {
    return(paste("the", measures, "could not be tested."))
  }
  paste0(
    "no change in the ", measures, " reaches significance.", small_study_sentence(found$model$fit)
  )
}

# Such as "higher by 2.9 (95% CI 2.1 to 3.7; adjusted p = 0.004)", for `rows` of a table of effects.
# Log2 ratios are given as so many `fold`.
change_words <- function(rows, fold = FALSE) {
  falls <- rows$estimate < 0
  size <- function(rise, fall) {
    values <- ifelse(falls, -fall, rise)
    if (fold) ratio_text(2^values) else rounded(values)
  }
  amount <- size(rows$estimate, rows$estimate)
  way <- ifelse(falls, "lower", "higher")
  paste0(
    if (fold) paste0(amount, "-fold ", way) else paste(way, "by", amount),
    " (95% CI ", size(rows$conf.low, rows$conf.high), " to ", size(rows$conf.high, rows$conf.low),
    "; adjusted ", p_statement(rows$adj.p.value), ")"
  )
}

# Ratios near 1 get a digit more.
ratio_text <- function(ratios) ifelse(ratios < 1.5, sprintf("%.2f", ratios), rounded(ratios))

# Such as " on the asinh scale", to follow a sentence on changes in values.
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
  measures <- paste0("means and standard deviations of all ", row_noun(), scale_words(found$x))
  list(
    title = paste0(capitalized(noun), "s"),
    lead = change_lead(found, "variable", measures, function(rows) {
      measure <- c(mean = "mean", sd = "standard deviation")[rows$measure]
      paste("The", measure, "of", rows$variable, "is", change_words(rows))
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
    lead = change_lead(found, "region", paste("regions' shares of", row_noun()), function(rows) {
      paste0("Region ", rows$landmark, " (", rows$description, ") is ", change_words(rows, TRUE))
    }),
    notes = found$model$notes$region,
    guide = paste0(
      "A region holds the ", row_noun(), " around one cluster centre (landmark). In the table, its ",
      "change is a log2 fold change. ", effects_guide()
    ),
    parts = c(effects_figures(effects), effects_part(found, "region"))
  )
}

quantile_section <- function(found) {
  effects <- effects_by(found, "quantile")
  if (length(effects) == 0) {
    return(NULL)
  }
  list(
    title = "Quantiles", lead = unlist(lapply(unname(effects), quantile_lead, found)),
    notes = found$model$notes$quantile,
    guide = paste(
      "The 10% quantile is the value that a tenth of a sample lies below. A contrast \"A vs B\" is",
      "A minus B. The 95% confidence band holds for all quantiles of a curve at once, and a change",
      "is significant where the band excludes zero."
    ),
    parts = c(effects_figures(effects), effects_part(found, "quantile"))
  )
}

# A sentence for each of the `most` curves with the largest significant changes.
quantile_lead <- function(effects, found, most = 3) {
  table <- effects$table
  table$significant <- is_significant(effects)
  curves <- Filter(function(own) any(own$significant), split(table, table[c("contrast", "variable")]))
  if (length(curves) == 0) {
    return(paste0("For ", effects$term, ", ", no_change_words(found, effects, "single quantiles")))
  }
  curves <- curves[order(-vapply(curves, function(own) max(abs(own$estimate)), 1))]
  c(
    paste0("For ", effects$term, ", these quantiles differ significantly", scale_words(found$x), ":"),
    as_bullets(vapply(utils::head(curves, most), curve_sentence, ""))
  )
}

# From the `rows` of one variable and contrast, in order of their probability.
curve_sentence <- function(rows) {
  runs <- rle(sign(rows$estimate) * rows$significant)
  last <- cumsum(runs$lengths)
  at <- function(k) probability_labels(rows$probability)[k]
  spans <- ifelse(
    runs$lengths == 1, paste("at the", at(last), "quantile"),
    paste("from the", at(last - runs$lengths + 1), "to the", at(last), "quantile")
  )
  ways <- paste(ifelse(runs$values > 0, "higher", "lower"), spans)[runs$values != 0]
  shown <- vapply(c(0.1, 0.5, 0.9), function(p) which.min(abs(rows$probability - p)), 1L)
  changes <- paste0(ifelse(rows$estimate > 0, "+", ""), rounded(rows$estimate))
  paste0(
    rows$variable[1], " is ", listed(ways), " for ", rows$contrast[1], ". The change is ",
    listed(paste(changes[shown], "at", at(shown))), "."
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
    description <- paste0("The effects of ", one$term, " by ", one$by, ".")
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
  change <- if (by %in% c("region", "population")) "Log2 fold change" else "Change"
  reader_table(
    Term = table$term, Contrast = table$contrast, Population = own("population"),
    Variable = own("variable"), Measure = own("measure"), Quantile = own("probability"),
    Landmark = if (by == "region") table$landmark,
    Description = if (by == "region") table$description,
    !!!stats::setNames(list(table$estimate), change),
    "Lower 95% limit" = table$conf.low, "Upper 95% limit" = table$conf.high,
    "Adjusted p" = if (by != "quantile") adjusted_p_values(effects)
  )
}
