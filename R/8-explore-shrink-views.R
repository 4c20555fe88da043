# print() and the plot of shrunk samples.

#' @export
print.hybrid_shrink <- function(x, ...) {
  x <- check_shrunk(x)
  NextMethod()
  say("Shrunk on average by: {paste(percent(colMeans(x$shrinkage)), components, collapse = ', ')}")
  invisible(x)
}

#' @rdname hybrid_shrink
#' @param object The result of `hybrid_shrink()`.
#' @param cluster What to colour the samples by, in any form that [plot_map()] takes.
#' @export
autoplot.hybrid_shrink <- function(object, ..., cluster = NULL) {
  check_dots(...)
  object <- check_shrunk(object)
  amounts <- object$shrinkage[, unique(block_components(object))]
  marked <- marked_samples(names(object), sample_info(object), cluster)
  points <- data.frame(
    rows = observation_counts(object), amount = as.vector(amounts),
    component = components[col(amounts)], cluster = marked$colour$values
  )
  points <- beside_annotations(points, marked$info, c(row(amounts)))
  ggplot2::ggplot(points, ggplot2::aes(.data$rows, .data$amount, colour = .data$cluster)) +
    ggplot2::geom_point(size = point_size(4 * length(object)), alpha = 0.7) +
    marking_scales(marked$colour, key = list(size = 2.6, alpha = 1)) +
    ggplot2::facet_wrap("component") +
    ggplot2::scale_x_log10(
      "Rows in the sample",
      labels = big_number, guide = ggplot2::guide_axis(check.overlap = TRUE)
    ) +
    ggplot2::scale_y_continuous("Moved towards the barycenter", limits = 0:1, labels = percent) +
    caption_of(missing_amounts(marked["colour"])) +
    plot_theme() +
    ggplot2::theme(panel.spacing.x = ggplot2::unit(1, "lines"))
}
