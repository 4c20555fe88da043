# The plots of a term's effects.

#' @rdname hybrid_effects
#' @param top Whole number: how many variables, populations or landmarks to draw, starting from the
#'   smallest p-value. `NULL` takes 20, or 10 variables if there are several contrasts. Of many
#'   contrasts, the most significant are drawn. It is 6 by quantile. For `type = "samples"` it
#'   counts measures and is 6, and by component it counts contrasts.
#' @param type `"estimates"` draws each estimate with its interval, or by quantile
#'   the curve with its band. `"samples"` draws each sample's
#'   value by group, with the samples of a subject or block joined. Look at it before you trust an
#'   effect: it shows whether the effect depends on one subject. `"heatmap"` draws populations by
#'   variables. It is for effects by state, and is their default.
#' @export
autoplot.hybrid_effects <- function(object, top = NULL, ..., type = NULL) {
  object <- check_effects(object)
  table <- tidy(object, ...)
  if (!is.null(top)) top <- check_count(top)
  types <- c(if (object$by == "state") "heatmap", "estimates", "samples")
  switch(check_choice(type %||% types[1], types, "type"),
    heatmap = draw_states(object),
    samples = draw_sample_values(object, top %||% 6),
    if (object$by == "component") {
      draw_contrast_shares(object, top %||% 8)
    } else if (object$by == "quantile") {
      draw_quantile_effects(object, top %||% 6)
    } else {
      draw_estimates(object, table, top)
    }
  )
}

#' @export
plot.hybrid_effects <- function(x, ...) draw(x, ...)

draw_contrast_shares <- function(object, top) {
  table <- object$table
  whole <- table[table$component == "all", ]
  table <- table[table$contrast %in% utils::head(whole$contrast[order(whole$p.value)], top), ]
  table[c("term", "p.value")] <- table[c("contrast", "adj.p.value")]
  title <- "R-squared among the samples compared"
  draw_shares(table, title, "Adjusted p-value", function(names) wrapped(names, 34)) +
    ggplot2::labs(subtitle = effect_title(object)) +
    caption_of(shown_of(length(unique(table$term)), nrow(whole), "contrasts"))
}

draw_estimates <- function(object, table, top) {
  view <- effect_views[[object$by]]
  paired <- object$by == "variable"
  top <- top %||% if (paired && length(object$contrasts) > 1) 10 else 20
  table$verdict <- verdict(object$table$adj.p.value)
  table$name <- view$names(table)
  shown <- top_contrasts(object)
  table <- table[table$contrast %in% shown, ]
  names <- unique(table$name)
  table <- table[table$name %in% utils::head(names, top), ]
  table$contrast <- factor(table$contrast, object$contrasts)
  lead <- if (paired) table[table$measure == "mean", ] else table
  table$name <- factor(table$name, names(sort(tapply(lead$estimate, lead$name, mean))))
  ggplot2::ggplot(table, ggplot2::aes(.data$estimate, .data$name, colour = .data$verdict)) +
    ggplot2::geom_vline(xintercept = 0, colour = "grey40", linewidth = 0.3) +
    ggplot2::geom_linerange(
      ggplot2::aes(xmin = .data$conf.low, xmax = .data$conf.high),
      na.rm = TRUE
    ) +
    verdict_scale("colour", c(cluster_colours[2], muted)) +
    verdict_scale("shape", c(16, 1)) +
    (if (paired) variable_layers(length(object$contrasts)) else single_layers(object$by)) +
    ggplot2::labs(y = NULL, subtitle = effect_title(object), caption = paste(
      "Lines are", percent(object$level), "confidence intervals.",
      shown_of(nlevels(table$name), length(names), view$noun),
      shown_of(length(shown), length(object$contrasts), "contrasts")
    )) +
    plot_theme() +
    ggplot2::theme(legend.position = "bottom", legend.box = "vertical")
}

# More panels would be too narrow for their titles.
top_contrasts <- function(object, most = 5) {
  intersect(object$contrasts, utils::head(unique(object$table$contrast), most))
}

# It draws as many contrasts as fit in so many `columns`.
draw_states <- function(object, columns = 48) {
  names <- object$samples$names
  shown <- top_contrasts(object, min(max(columns %/% length(unique(names$variable)), 1), 3))
  table <- object$table[object$table$contrast %in% shown, ]
  table$population <- factor(table$population, rev(unique(names$population)))
  table$variable <- factor(table$variable, unique(names$variable))
  table$contrast <- factor(table$contrast, shown)
  significant <- table[which(table$adj.p.value <= usual_level), ]
  # The noise of a tiny population must not set the colours.
  reliable <- table$estimate[which(table$p.value <= usual_level)]
  limit <- max(abs(reliable), stats::quantile(abs(table$estimate), 0.95))
  table$shown <- replace(pmax(pmin(table$estimate, limit), -limit), is.na(table$p.value), NA)
  ggplot2::ggplot(table, ggplot2::aes(.data$variable, .data$population)) +
    ggplot2::geom_tile(ggplot2::aes(fill = .data$shown), colour = "grey92", linewidth = 0.3) +
    ggplot2::geom_point(data = significant, size = 1) +
    ggplot2::facet_wrap("contrast", nrow = 1, labeller = ggplot2::as_labeller(function(names) {
      wrapped(names, 60 / length(shown))
    })) +
    ggplot2::scale_fill_gradient2(
      "Change\nin mean",
      low = cluster_colours[1], high = cluster_colours[2], limits = c(-1, 1) * limit,
      na.value = untested_colour
    ) +
    ggplot2::scale_y_discrete(labels = function(names) shorten(names, 44), drop = FALSE) +
    ggplot2::labs(subtitle = paste(effect_title(object), "within populations")) +
    caption_of(
      paste0("Dots are significant at a false discovery rate of ", percent(usual_level), "."),
      if (sum(!is.na(table$shown)) < nrow(names) * length(shown)) "Grey tiles were not tested.",
      if (any(abs(table$estimate) > limit)) "Some uncertain changes lie beyond the colour scale.",
      shown_of(length(shown), length(object$contrasts), "contrasts")
    ) +
    tile_style() +
    ggplot2::theme(panel.background = ggplot2::element_rect(fill = untested_colour))
}

untested_colour <- "grey75"

variable_layers <- function(contrasts) {
  titles <- ggplot2::labeller(
    measure = c(mean = "Mean", sd = if (contrasts == 1) "Standard deviation" else "SD"),
    contrast = wrapped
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

# For a kind with one estimate for each name. Points have the size of any share.
single_layers <- function(by) {
  panels <- ggplot2::labeller(contrast = wrapped)
  list(
    ggplot2::facet_wrap("contrast", nrow = 1, labeller = panels),
    if (by == "state") {
      list(
        ggplot2::geom_point(ggplot2::aes(shape = .data$verdict), size = 2),
        ggplot2::xlab("Change in the mean, in the variables' units")
      )
    } else {
      list(
        ggplot2::geom_point(ggplot2::aes(shape = .data$verdict, size = .data$share)),
        ggplot2::scale_size_area(
          paste("Share of", row_noun()),
          max_size = 4, labels = share_labels
        ),
        ggplot2::xlab(paste("Log2 fold change in the share of", row_noun()))
      )
    }
  )
}
