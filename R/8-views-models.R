# print(), tidiers and plots of models and their effects.

#' @export
print.hybrid_lm <- function(x, ...) {
  table <- tidy(x)
  say("Hybrid linear model of {count_samples(length(x$transform))}{
       if (length(x$members) > 1) paste(' in', length(x$members), 'blocks') else ''},
       {x$replicates} replicate{?s}")
  for (note in x$note) say("{note}")
  writeLines("")
  table <- table[!is.na(table$r.squared) | table$component == "all", ]
  table$term[duplicated(table$term)] <- ""
  table$r.squared <- round(table$r.squared, 3)
  table[1:2] <- lapply(table[1:2], format)
  print(table, digits = 3, row.names = FALSE)
  invisible(x)
}

#' @export
summary.hybrid_lm <- function(object, ...) tidy(object)

#' @rdname tidiers
#' @export
tidy.hybrid_lm <- function(x, ...) {
  check_dots(...)
  check_lm(x)$table
}

#' @rdname tidiers
#' @export
glance.hybrid_lm <- function(x, ...) {
  check_dots(...)
  data.frame(
    samples = length(check_lm(x)$transform), terms = length(x$thinned), r.squared = x$r.squared,
    df.residual = x$df.residual, replicates = x$replicates
  )
}

#' @rdname hybrid_lm
#' @export
autoplot.hybrid_lm <- function(object, ...) {
  draw_shares(tidy(object, ...), "Share of the variation, given the other terms")
}

# From a model's `table`. The `title` is that of the shares' axis.
draw_shares <- function(table, title) {
  table <- table[!is.na(table$r.squared), ]
  if (nrow(table) == 0) fail("The samples do not differ, so there is nothing to draw.")
  table$term <- factor(table$term, rev(unique(table$term)))
  table$component <- factor(table$component, tested)
  table$verdict <- verdict(table$p.value)
  table$label <- ifelse(is.na(table$p.value), "", paste("p =", signif(table$p.value, 2)))
  ggplot2::ggplot(table, ggplot2::aes(.data$r.squared, .data$term)) +
    ggplot2::geom_col(ggplot2::aes(fill = .data$verdict), width = 0.6) +
    ggplot2::geom_text(
      ggplot2::aes(label = .data$label),
      hjust = ifelse(table$r.squared > 0.6 * max(table$r.squared), 1.1, -0.1), size = 3,
      colour = ifelse(table$r.squared > 0.6 * max(table$r.squared), "white", "grey20")
    ) +
    ggplot2::facet_wrap("component") +
    verdict_scale("fill", c(cluster_colours[1], muted), "P-value") +
    ggplot2::scale_x_continuous(
      title,
      labels = percent, expand = ggplot2::expansion(c(0, 0.06))
    ) +
    ggplot2::scale_y_discrete(NULL, labels = shorten) +
    plot_theme() +
    ggplot2::theme(legend.position = "bottom", panel.spacing.x = ggplot2::unit(1, "lines"))
}

# The level at which plots and sentences call a result clear.
usual_level <- 0.05

verdicts <- c(paste(c("at most", "over"), usual_level), "none")

verdict <- function(p_values) {
  factor(verdicts[ifelse(is.na(p_values), 3, 1 + (p_values > usual_level))], verdicts)
}

# `values` are for a result that is clear, and for any other.
verdict_scale <- function(aesthetic, values, title = "False discovery rate") {
  values <- stats::setNames(values[c(1, 2, 2)], verdicts)
  ggplot2::scale_discrete_manual(aesthetic, name = title, values = values)
}

adjusted_p_values <- function(effects) {
  effects$table[[if (effects$by == "region") "fdr" else "adj.p.value"]]
}

#' @export
print.hybrid_effects <- function(x, ...) {
  table <- tidy(x)
  say("Effects of {x$term} by {x$by}: {sum(adjusted_p_values(x) <= usual_level)} of {nrow(table)}
       are clear, at a false discovery rate of {percent(usual_level)}")
  if (x$by == "region") say("Estimates are log2 fold changes in a landmark's share.")
  if (length(x$contrasts) == 1) say("Contrast: {x$contrasts}")
  for (note in x$note) say("{note}")
  writeLines("")
  columns <- if (x$by == "region") {
    c("landmark", "estimate", "fdr", "description")
  } else {
    c("variable", "measure", "estimate", "conf.low", "conf.high", "adj.p.value")
  }
  shown <- utils::head(table[c(if (length(x$contrasts) > 1) "contrast", columns)], most_printed)
  print(shown, digits = 2, row.names = FALSE)
  if (nrow(table) > most_printed) say("... and {nrow(table) - most_printed} more in {.fn tidy}")
  invisible(x)
}

#' @export
summary.hybrid_effects <- function(object, ...) tidy(object)

#' @rdname tidiers
#' @export
tidy.hybrid_effects <- function(x, ...) {
  check_dots(...)
  check_effects(x)$table
}

#' @rdname hybrid_effects
#' @param top Whole number: how many variables or landmarks to draw, the clearest. `NULL` takes 20,
#'   or 10 variables if there are several contrasts. Of over five contrasts, the clearest are drawn.
#' @export
autoplot.hybrid_effects <- function(object, top = NULL, ...) {
  table <- tidy(object, ...)
  regions <- object$by == "region"
  top <- top %||% if (regions || length(object$contrasts) == 1) 20 else 10
  table$verdict <- verdict(adjusted_p_values(object))
  table$name <- if (regions) paste0(table$landmark, ": ", table$description) else table$variable
  clearest <- intersect(object$contrasts, utils::head(unique(table$contrast), most_contrasts))
  table <- table[table$contrast %in% clearest, ]
  names <- unique(table$name)
  table <- table[table$name %in% utils::head(names, check_count(top)), ]
  table$contrast <- factor(table$contrast, object$contrasts)
  lead <- if (regions) table else table[table$measure == "mean", ]
  table$name <- factor(table$name, names(sort(tapply(lead$estimate, lead$name, mean))))
  ggplot2::ggplot(table, ggplot2::aes(.data$estimate, .data$name, colour = .data$verdict)) +
    ggplot2::geom_vline(xintercept = 0, colour = "grey40", linewidth = 0.3) +
    ggplot2::geom_linerange(ggplot2::aes(xmin = .data$conf.low, xmax = .data$conf.high)) +
    verdict_scale("colour", c(cluster_colours[2], muted)) +
    verdict_scale("shape", c(16, 1)) +
    (if (regions) region_layers() else variable_layers(length(object$contrasts))) +
    ggplot2::labs(y = NULL, subtitle = paste("Effect of", object$term), caption = paste(
      "Lines are", percent(object$level), "intervals.",
      shown_of(nlevels(table$name), length(names), if (regions) "landmarks" else "variables"),
      shown_of(length(clearest), length(object$contrasts), "contrasts")
    )) +
    plot_theme() +
    ggplot2::theme(legend.position = "bottom", legend.box = "vertical")
}

# More panels would be too narrow for their titles.
most_contrasts <- 5

# A contrast's name on two lines, if it is long.
wrapped <- function(names) ifelse(nchar(names) > 16, sub(" vs ", "\nvs ", names), names)

variable_layers <- function(contrasts) {
  titles <- ggplot2::labeller(
    measure = c(mean = "Mean", sd = "Standard deviation"), contrast = wrapped
  )
  list(
    ggplot2::geom_point(ggplot2::aes(shape = .data$verdict), size = 2),
    if (contrasts == 1) {
      ggplot2::facet_grid(contrast ~ measure, labeller = titles)
    } else {
      ggplot2::facet_grid(measure ~ contrast, labeller = titles)
    },
    ggplot2::scale_y_discrete(labels = shorten),
    ggplot2::labs(x = "Change, in the variables' units")
  )
}

region_layers <- function() {
  list(
    ggplot2::geom_point(ggplot2::aes(shape = .data$verdict, size = .data$share)),
    ggplot2::scale_size_area(
      "Share of rows",
      max_size = 4, labels = function(share) paste0(signif(100 * share, 2), "%")
    ),
    ggplot2::facet_wrap("contrast", nrow = 1, labeller = ggplot2::labeller(contrast = wrapped)),
    ggplot2::labs(x = "Log2 fold change in the share of rows")
  )
}

#' @export
plot.hybrid_lm <- function(x, ...) draw(x, ...)

#' @export
plot.hybrid_effects <- function(x, ...) draw(x, ...)
