# print() and the plot of a check.

#' @export
print.hybrid_check <- function(x, ...) {
  table <- as.data.frame(x)
  if (is_whole_check(x)) {
    say("{count_samples(nrow(x))}, {if (any(x$flag)) sum(x$flag) else 'none'} flagged")
    for (j in which(x$flag)) say("! {x$sample[j]}: {x$reason[j]}")
    piled <- sum(x$piled >= least_pile & !x$flag, na.rm = TRUE)
    if (piled > 0) {
      say("{piled} more {?is/are} saturated at a limit, but not unusually so for this study.")
    }
    writeLines("")
    table$reason <- NULL
  }
  print(table, digits = 3, row.names = FALSE)
  invisible(x)
}

#' @rdname hybrid_check
#' @param object The result of `hybrid_check()`.
#' @param cluster What to colour the samples by, in any form that [plot_map()] takes. The default
#'   is whether they are flagged.
#' @export
autoplot.hybrid_check <- function(object, ..., cluster = NULL) {
  check_dots(...)
  if (!is_whole_check(object)) fail_damaged("check")
  table <- as.data.frame(object)
  table$verdict <- factor(table$flag, c(FALSE, TRUE), c("not flagged", "flagged"))
  table$place <- seq_len(nrow(table))
  marked <- marked_samples(table$sample, sample_info(object), cluster %||% table$verdict)
  table$cluster <- if (is.null(cluster)) table$verdict else marked$colour$values
  verdict <- new_marking(if (any(table$flag)) table$verdict else droplevels(table$verdict))
  key <- list(size = 2.6)
  names <- data.frame(x = table$place, y = table$distance, label = shorten(table$sample))
  names$label[!table$flag | cumsum(table$flag) > most_repelled] <- ""
  size <- point_size(nrow(table))
  table <- beside_annotations(table, marked$info)
  ggplot2::ggplot(table, ggplot2::aes(.data$place, .data$distance)) +
    ggplot2::geom_point(
      ggplot2::aes(y = .data$noise),
      colour = muted, shape = 95, size = 2 * size, na.rm = TRUE
    ) +
    ggplot2::geom_point(ggplot2::aes(colour = .data$cluster, shape = .data$verdict), size = size) +
    (if (any(table$flag)) repelled_names(names, size = 3)) +
    (if (is.null(cluster)) {
      marking_scales(verdict, c("colour", "shape"), key)
    } else {
      list(marking_scales(marked$colour, key = key), marking_scales(verdict, "shape", key, 2))
    }) +
    sample_axis(ggplot2::scale_x_continuous, table$sample, expand = c(0.01, 0.5)) +
    ggplot2::scale_y_continuous(
      "Distance from the typical sample",
      limits = c(0, NA), expand = ggplot2::expansion(c(0.03, 0.1))
    ) +
    caption_of(
      "Grey dashes show sampling noise, which the distances exclude.",
      missing_amounts(marked["colour"])
    ) +
    plot_theme() +
    upright_labels(nrow(table))
}
