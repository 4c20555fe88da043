# The plot of each sample's values behind a term's effects.

# A panel for each of the `top` measures.
draw_sample_values <- function(object, top) {
  samples <- object$samples
  if (is.null(samples)) {
    fail(c(
      "These effects have no value for each sample.",
      i = "Call {.fn hybrid_effects} again, with any {.arg by} but {.val component}."
    ))
  }
  keys <- function(table) do.call(paste, c(unname(table[names(samples$names)]), sep = "\r"))
  table <- object$table[order(object$table$p.value), ]
  rows <- utils::head(table[!duplicated(keys(table)), ], top)
  values <- samples$values[, match(keys(rows), keys(samples$names)), drop = FALSE]
  titles <- make.unique(measure_titles(rows, object$by))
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
      x = layout$across$title, y = if (is.null(rows$share)) "Value" else "Log2 share",
      subtitle = paste("The samples behind the effect of", term_words(object$term))
    ) +
    caption_of(
      if (!is.null(samples$joined)) "Lines join the samples of one subject or block.",
      if (is.factor(layout$across$values)) "Black bars are means, not adjusted for other terms."
    ) +
    plot_theme() +
    ggplot2::theme(legend.position = if (layout$alone) "none" else "right")
}

measure_titles <- function(rows, by) {
  if (by == "variable") {
    return(paste(c(mean = "Mean of", sd = "SD of")[rows$measure], shorten(rows$variable)))
  }
  lines <- strwrap(shorten(effect_views[[by]]$names(rows), 60), 26, simplify = FALSE)
  vapply(lines, paste, "", collapse = "\n")
}

# The markings that go `across` and give the `colour`, whether one is `alone`, whether each subject
# `keeps_colour`, and a `table` of each sample's place. That across varies within subjects, if any
# does. Within a level, each colour has its own strip, and each subject its own place in it.
sample_layout <- function(annotations, joined, width = 0.7) {
  varies <- vapply(annotations, function(values) !is_constant_in(joined %||% values, values), TRUE)
  amounts <- !vapply(annotations, is.factor, TRUE)
  k <- utils::tail(order(varies, amounts), 1)
  names(annotations) <- term_words(names(annotations))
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
