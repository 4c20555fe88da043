# What a report says of the quantiles that a term changes.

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
  curves <- split(table, value_codes(table[c("contrast", "variable")]))
  curves <- Filter(function(own) any(own$significant), curves)
  if (length(curves) == 0) {
    return(no_change_sentence(found, effects, "quantiles"))
  }
  curves <- curves[order(-vapply(curves, function(own) max(abs(own$estimate)), 1))]
  c(
    paste0(
      "For ", term_words(effects$term), ", some quantiles", scale_words(found$x),
      " differ significantly",
      if (length(curves) > most) paste(" in", length(curves), "curves. The largest changes are"),
      ":"
    ),
    as_bullets(vapply(utils::head(curves, most), curve_sentence, "", effects))
  )
}

# From the `rows` of one variable and contrast, in order of their probability.
curve_sentence <- function(rows, effects) {
  runs <- rle(sign(rows$estimate) * rows$significant)
  last <- cumsum(runs$lengths)
  at <- function(k) probability_labels(rows$probability)[k]
  spans <- ifelse(
    runs$lengths == 1, paste("at the", at(last), "quantile"),
    paste("from the", at(last - runs$lengths + 1), "to the", at(last), "quantile")
  )
  ways <- ifelse(runs$values > 0, "higher", "lower")[runs$values != 0]
  ways[1] <- paste(ways[1], contrast_words(rows$contrast[1], effects))
  ways <- paste(ways, spans[runs$values != 0])
  shown <- vapply(c(0.1, 0.5, 0.9), function(p) which.min(abs(rows$probability - p)), 1L)
  changes <- paste0(ifelse(rows$estimate > 0, "+", ""), rounded(rows$estimate))
  peak <- which.max(abs(rows$estimate) * rows$significant)
  band <- interval_text(unlist(rows[peak, c("estimate", "conf.low", "conf.high")]), origin = 0)
  paste0(
    rows$variable[1], " is ", listed(ways), ". The difference is ",
    listed(paste(changes[shown], "at", at(shown))), ". The largest significant one is ", band[1],
    " at the ", at(peak), " quantile (95% band ", band[2], " to ", band[3], ")."
  )
}
