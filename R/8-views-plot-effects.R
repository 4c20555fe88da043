# The plots of a term's effects: their estimates, and the samples' values behind them.

#' @rdname hybrid_effects
#' @param top Whole number: how many variables or landmarks to draw, the clearest. `NULL` takes 20,
#'   or 10 variables if there are several contrasts. Of over five contrasts, the clearest are drawn.
#'   For `type = "samples"` it counts measures and is 6, and by component it counts contrasts.
#' @param type `"estimates"` draws each estimate with its interval. `"samples"` draws each sample's
#'   value by group, with the samples of a subject or block joined. Look at it before you trust an
#'   effect: it shows whether one subject makes it.
#' @export
autoplot.hybrid_effects <- function(object, top = NULL, ..., type = c("estimates", "samples")) {
  table <- tidy(object, ...)
  if (!is.null(top)) top <- check_count(top)
  if (check_choice(type, c("estimates", "samples")) == "samples") {
    return(draw_sample_values(object, top %||% 6))
  }
  if (object$by == "component") {
    return(draw_contrast_shares(object, top %||% 8))
  }
  draw_estimates(object, table, top)
}

#' @export
plot.hybrid_effects <- function(x, ...) draw(x, ...)

draw_contrast_shares <- function(object, top) {
  table <- object$table
  whole <- table[table$component == "all", ]
  table <- table[table$contrast %in% utils::head(whole$contrast[order(whole$p.value)], top), ]
  table[c("term", "p.value")] <- table[c("contrast", "adj.p.value")]
  title <- "Share of the variation among the samples compared"
  draw_shares(table, title, "Adjusted p-value", function(names) wrapped(names, 34)) +
    ggplot2::labs(subtitle = paste("Effect of", object$term)) +
    caption_of(shown_of(length(unique(table$term)), nrow(whole), "contrasts"))
}

draw_estimates <- function(object, table, top) {
  regions <- object$by == "region"
  top <- top %||% if (regions || length(object$contrasts) == 1) 20 else 10
  table$verdict <- verdict(adjusted_p_values(object))
  table$name <- if (regions) paste0(table$landmark, ": ", table$description) else table$variable
  clearest <- intersect(object$contrasts, utils::head(unique(table$contrast), most_contrasts))
  table <- table[table$contrast %in% clearest, ]
  names <- unique(table$name)
  table <- table[table$name %in% utils::head(names, top), ]
  table$contrast <- factor(table$contrast, object$contrasts)
  lead <- if (regions) table else table[table$measure == "mean", ]
  table$name <- factor(table$name, names(sort(tapply(lead$estimate, lead$name, mean))))
  ggplot2::ggplot(table, ggplot2::aes(.data$estimate, .data$name, colour = .data$verdict)) +
    ggplot2::geom_vline(xintercept = 0, colour = "grey40", linewidth = 0.3) +
    ggplot2::geom_linerange(
      ggplot2::aes(xmin = .data$conf.low, xmax = .data$conf.high),
      na.rm = TRUE
    ) +
    verdict_scale("colour", c(cluster_colours[2], muted)) +
    verdict_scale("shape", c(16, 1)) +
    (if (regions) region_layers() else variable_layers(length(object$contrasts))) +
    ggplot2::labs(y = NULL, subtitle = paste("Effect of", object$term), caption = paste(
      "Lines are", percent(object$level), "confidence intervals.",
      shown_of(nlevels(table$name), length(names), if (regions) "landmarks" else "variables"),
      shown_of(length(clearest), length(object$contrasts), "contrasts")
    )) +
    plot_theme() +
    ggplot2::theme(legend.position = "bottom", legend.box = "vertical")
}

# More panels would be too narrow for their titles.
most_contrasts <- 5

# A contrast's name, broken before its joints if it is over so many characters `wide`.
wrapped <- function(names, wide = 16) {
  vapply(strsplit(names, "(?<=:) | (?=(vs|at|from|per) )", perl = TRUE), function(parts) {
    Reduce(x = parts, function(text, part) {
      fits <- nchar(sub(".*\n", "", text)) + nchar(part) < wide
      paste(text, part, sep = if (fits) " " else "\n")
    })
  }, "")
}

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

# A panel for each of the `top` measures.
draw_sample_values <- function(object, top) {
  samples <- object$samples
  if (is.null(samples)) {
    fail(c(
      "These effects have no value for each sample.",
      i = "Call {.fn hybrid_effects} with {.code by = \"variable\"} or {.code by = \"region\"}."
    ))
  }
  keys <- function(table) do.call(paste, c(unname(table[names(samples$names)]), sep = "\r"))
  rows <- utils::head(object$table[!duplicated(keys(object$table)), ], top)
  values <- samples$values[, match(keys(rows), keys(samples$names)), drop = FALSE]
  titles <- make.unique(measure_titles(rows))
  layout <- sample_layout(samples$annotations, samples$joined)
  points <- data.frame(
    sample = rownames(values), layout$table, value = c(values),
    measure = factor(titles, titles)[col(values)]
  )
  points <- points[!is.na(points$value), ]
  path <- points[order(points$position), ]
  lines <- c(list(alpha = 0.4), if (!layout$keeps_colour) list(colour = "grey30"))
  ggplot2::ggplot(points, ggplot2::aes(.data$position, .data$value, colour = .data$colour)) +
    rlang::inject(joining_lines(path, path$joined, !!!lines)) +
    ggplot2::geom_point(size = point_size(4 * nrow(values)), alpha = 0.85) +
    group_layers(points, layout$across) +
    marking_scales(layout$colour, key = list(size = 2.6, alpha = 1)) +
    ggplot2::facet_wrap("measure", scales = "free_y") +
    ggplot2::labs(
      x = layout$across$title, y = if (object$by == "region") "Log2 share of rows" else "Value",
      subtitle = paste("The samples behind the effect of", object$term)
    ) +
    caption_of(
      if (!is.null(samples$joined)) "Lines join the samples of one subject or block.",
      if (is.factor(layout$across$values)) "Black bars are means, not adjusted for other terms."
    ) +
    plot_theme() +
    ggplot2::theme(legend.position = if (layout$alone) "none" else "right")
}

measure_titles <- function(rows) {
  if (is.null(rows$landmark)) {
    return(paste(c(mean = "Mean of", sd = "SD of")[rows$measure], shorten(rows$variable)))
  }
  paste0(rows$landmark, ": ", sub("^([^,]*,[^,]*),.*", "\\1", rows$description))
}

# The markings that go `across` and give the `colour`, whether one is `alone`, whether each subject
# `keeps_colour`, and a `table` of each sample's place. That across varies within subjects, if any
# does. Within a level, each colour has its own strip, and each subject its own place in it.
sample_layout <- function(annotations, joined, width = 0.7) {
  varies <- vapply(annotations, function(values) !is_constant_in(joined %||% values, values), TRUE)
  amounts <- !vapply(annotations, is.factor, TRUE)
  k <- utils::tail(order(varies, amounts), 1)
  across <- new_marking(annotations[[k]], names(annotations)[k])
  others <- if (length(annotations) > 1) annotations[-k] else annotations
  groups <- lapply(others, function(values) grouped(new_marking(values), most = 6)$values)
  colour <- new_marking(combined_groups(groups), toString(names(others)))
  if (length(annotations) == 1 && amounts) colour$values <- factor(rep(1, length(across$values)))
  if (inherits(across$values, "difftime")) across$values <- as.double(across$values)
  position <- middle <- across$values
  if (is.factor(position)) {
    strips <- if (length(annotations) > 1) colour$values else factor(rep(1, length(position)))
    middle <- as.integer(position) + width * ((as.integer(strips) - 0.5) / nlevels(strips) - 0.5)
    place <- stats::ave(as.double(joined %||% seq_along(position)), middle, FUN = function(codes) {
      (match(codes, sort(unique(codes))) - 0.5) / length(unique(codes)) - 0.5
    })
    position <- middle + 0.7 * width / nlevels(strips) * place
  }
  table <- data.frame(position, middle, colour = colour$values, row.names = NULL)
  table$joined <- joined
  list(
    across = across, colour = colour, alone = length(annotations) == 1, table = table,
    keeps_colour = is_constant_in(joined %||% colour$values, colour$values)
  )
}

# The groups' means and names, if the marking `across` has groups.
group_layers <- function(points, across) {
  if (!is.factor(across$values)) {
    return(NULL)
  }
  means <- stats::aggregate(points["value"], points[c("middle", "measure")], mean)
  half <- 0.3 * min(diff(sort(unique(means$middle))), 1)
  labels <- shorten(levels(across$values))
  list(
    ggplot2::geom_segment(
      ggplot2::aes(.data$middle - half, xend = .data$middle + half, yend = .data$value), means,
      colour = "black", linewidth = 0.6
    ),
    ggplot2::scale_x_continuous(
      breaks = seq_along(labels), labels = labels,
      guide = ggplot2::guide_axis(angle = if (sum(nchar(labels) + 2) > 24) 45 else 0)
    )
  )
}
