# The plots of effects by quantile, and of a model's fitted quantiles.

# A panel for each of the `top` variables in each of the most significant contrasts.
draw_quantile_effects <- function(object, top, most_contrasts = 4) {
  ranked <- object$table[order(object$table$p.value), ]
  kept <- function(values, most) utils::head(unique(values), most)
  contrasts <- intersect(object$contrasts, kept(ranked$contrast, most_contrasts))
  if (length(contrasts) > 1) top <- min(top, 3)
  variables <- intersect(object$table$variable, kept(ranked$variable, top))
  table <- object$table[object$table$contrast %in% contrasts, ]
  table <- table[table$variable %in% variables, ]
  table$contrast <- factor(table$contrast, contrasts, wrapped(contrasts, 80 / length(contrasts)))
  table$variable <- factor(table$variable, variables, make.unique(shorten(variables)))
  ggplot2::ggplot(table, ggplot2::aes(.data$probability, .data$estimate)) +
    ggplot2::geom_hline(yintercept = 0, colour = "grey40", linewidth = 0.3) +
    band_layers(length(unique(table$probability)) > 1, cluster_colours[1]) +
    (if (length(contrasts) == 1) {
      ggplot2::facet_wrap("variable", scales = "free_y")
    } else {
      ggplot2::facet_grid(variable ~ contrast, scales = "free_y")
    }) +
    ggplot2::scale_x_continuous("Quantile", c(0.1, 0.5, 0.9), labels = percent, limits = 0:1) +
    ggplot2::labs(
      y = "Change in the quantile",
      subtitle = paste0(effect_title(object), paste(":", contrasts)[length(contrasts) == 1])
    ) +
    caption_of(
      paste("Bands are simultaneous", percent(object$level), "confidence bands."),
      shown_of(length(variables), length(unique(ranked$variable)), "variables"),
      shown_of(length(contrasts), length(object$contrasts), "contrasts")
    ) +
    plot_theme()
}

# Estimates with their limits, as a `curve` in a band or else as points. Any `colour` is fixed.
band_layers <- function(curve, colour = NULL) {
  limits <- ggplot2::aes(ymin = .data$conf.low, ymax = .data$conf.high)
  layer <- function(geom, ...) {
    rlang::inject(geom(!!!Filter(Negate(is.null), list(...)), na.rm = TRUE))
  }
  if (!curve) {
    apart <- ggplot2::position_dodge(0.3)
    return(layer(ggplot2::geom_pointrange, limits, colour = colour, position = apart, size = 0.3))
  }
  list(
    layer(ggplot2::geom_ribbon, limits, fill = colour, colour = NA, alpha = 0.2),
    layer(ggplot2::geom_line, colour = colour, linewidth = 0.7)
  )
}

# The fit at the levels of the annotation `over`, or at so many `steps` along it, averaged over the
# others.
draw_fitted_quantiles <- function(fit, over, probs, steps = 25, most = 6) {
  data <- Filter(is_plain_column, check_lm(fit)$specification$data)
  amounts <- names(Filter(function(values) is.numeric(unclass(values)) && !is.factor(values), data))
  over <- check_choice(over %||% c(amounts, names(data))[1], names(data), "over")
  values <- sort(unique(data[[over]]))
  curve <- over %in% amounts && length(values) > 2
  if (length(values) > steps && curve) values <- values[evenly_spaced(length(values), steps)]
  table <- stats::quantile(fit, probs, stats::setNames(data.frame(values), over))
  names(table) <- c("over", "variable", "probability", "estimate", "conf.low", "conf.high")
  variables <- unique(table$variable)
  table <- table[table$variable %in% utils::head(variables, most), ]
  table$variable <- factor(table$variable, variables, make.unique(shorten(variables)))
  labels <- probability_labels(unique(table$probability))
  table$quantile <- ordered(table$probability, labels = labels)
  if (!curve) table$over <- factor(table$over, values, make.unique(shorten(paste(values))))
  ggplot2::ggplot(table, ggplot2::aes(.data$over, .data$estimate)) +
    ggplot2::aes(colour = .data$quantile, fill = .data$quantile) +
    band_layers(curve) +
    ggplot2::scale_discrete_manual(
      c("colour", "fill"),
      name = "Quantile", values = ramp_colours(nlevels(table$quantile)),
      guide = ggplot2::guide_legend(reverse = TRUE)
    ) +
    ggplot2::facet_wrap("variable", scales = "free_y") +
    ggplot2::labs(x = over, y = "Fitted quantile") +
    caption_of(
      "The 95% confidence intervals are simultaneous at each value.",
      shown_of(min(length(variables), most), length(variables), "variables")
    ) +
    plot_theme()
}
