#' @rdname hybrid_shrink
#' @param object The result of `hybrid_shrink()`.
#' @export
autoplot.hybrid_shrink <- function(object, ...) {
  check_dots(...)
  amounts <- check_shrunk(object)$shrinkage[, unique(block_components(object))]
  points <- data.frame(
    rows = object$triples$n, amount = as.vector(amounts), component = components[col(amounts)]
  )
  ggplot2::ggplot(points, ggplot2::aes(.data$rows, .data$amount)) +
    ggplot2::geom_point(
      colour = cluster_colours[1], size = point_size(4 * length(object)), alpha = 0.7
    ) +
    ggplot2::facet_wrap("component") +
    ggplot2::scale_x_log10("Rows in the sample", labels = big_number) +
    ggplot2::scale_y_continuous("Moved towards the barycenter", limits = 0:1, labels = percent) +
    plot_theme()
}
