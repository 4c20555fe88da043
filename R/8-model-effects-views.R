# print() and tidiers of a term's effects.

# For each kind: the `columns` that print() shows, a `guide` to them, the plural `noun` for what is
# measured, and a function that gives its `names` in a table.
effect_views <- list(
  variable = list(
    columns = c("variable", "measure", "estimate", "conf.low", "conf.high", "adj.p.value"),
    noun = "variables", names = function(table) table$variable
  ),
  region = list(
    columns = c("landmark", "estimate", "adj.p.value", "description"),
    guide = "Estimates are log2 fold changes in a landmark's share.", noun = "landmarks",
    names = function(table) paste0(table$landmark, ": ", table$description)
  ),
  population = list(
    columns = c("population", "estimate", "conf.low", "conf.high", "adj.p.value"),
    guide = "Estimates are log2 fold changes in a population's share.", noun = "populations",
    names = function(table) table$population
  ),
  state = list(
    columns = c("population", "variable", "estimate", "std.error", "adj.p.value", "samples"),
    guide = "Estimates are changes in a variable's mean within a population.", noun = "states",
    names = function(table) paste(table$variable, "in", table$population)
  ),
  quantile = list(
    columns = c("variable", "probability", "estimate", "conf.low", "conf.high", "adj.p.value"),
    guide = "The confidence intervals form a simultaneous band over all quantiles of a variable.",
    names = function(table) paste(table$variable, "at", probability_labels(table$probability))
  ),
  component = list(
    columns = c("component", "r.squared", "p.value", "adj.p.value"),
    guide = "Each contrast is tested by PERMANOVA. P-values are adjusted over the contrasts."
  )
)

#' @export
print.hybrid_effects <- function(x, ...) {
  x <- check_effects(x)
  table <- x$table
  adjusted <- stats::na.omit(table$adj.p.value)
  say(paste("Effects of {x$term} by {x$by}:", if (length(adjusted) == 0) {
    "none can be tested"
  } else {
    "{sum(adjusted <= usual_level)} of {length(adjusted)} are significant at a false discovery rate
     of {percent(usual_level)}"
  }))
  view <- effect_views[[x$by]]
  single <- length(x$contrasts) == 1
  said <- c(if (single) paste("Contrast:", x$contrasts), view$guide, x$note, composition_remedy(x))
  for (note in c(sprintf("The model has %s.", x$units), said)) say("{note}")
  writeLines("")
  if (x$by == "component") table <- shown_components(table)
  if (x$by == "quantile") table <- shown_quantiles(table)
  shown <- utils::head(table[c(if (!single) "contrast", view$columns)], most_printed)
  print(shown, digits = 2, row.names = FALSE)
  more <- nrow(x$table) - nrow(shown)
  if (more > 0) say("... and {more} more in {.fn tidy}")
  invisible(x)
}

# The note itself also goes into the report, so the remedy in R is added only here.
composition_remedy <- function(x) {
  if (x$by == "population" && any(composition_notes(x$table) %in% x$note)) {
    paste(
      "To check, measure against stable populations with `reference`, or against the median change",
      "with `reference = \"median\"`."
    )
  }
}

# The rows that apply. If those are too many, only the whole distributions', by p-value.
shown_components <- function(table) {
  table <- table[!is.na(table$r.squared) | table$component == "all", ]
  whole <- table[table$component == "all", ]
  if (nrow(table) > most_printed) whole[order(whole$p.value, -whole$r.squared), ] else table
}

# A few quantiles of each curve, with the most significant curves first.
shown_quantiles <- function(table) {
  probabilities <- unique(table$probability)
  usual <- outer(probabilities, c(0.1, 0.25, 0.5, 0.75, 0.9), function(a, b) abs(a - b) < 1e-9)
  chosen <- if (sum(usual) == 5) rowSums(usual) > 0 else evenly_spaced(length(probabilities), 5)
  shown <- probabilities[chosen]
  least_p <- stats::ave(table$p.value, table$contrast, table$variable, FUN = min)
  table <- table[order(least_p, value_codes(table[c("contrast", "variable")])), ]
  table[table$probability %in% shown, ]
}

#' @export
summary.hybrid_effects <- function(object, ...) tidy(object)

#' @export
as.data.frame.hybrid_effects <- function(x, ...) tidy(x)

#' @rdname tidiers
#' @export
tidy.hybrid_effects <- function(x, ...) {
  check_dots(...)
  check_effects(x)$table
}
