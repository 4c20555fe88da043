#' @rdname hybrid_elbow
#' @param object A `hybrid_elbow` object.
#' @param inverse `TRUE` to plot \eqn{1 / S_k}, which can show the elbow better.
#' @export
autoplot.hybrid_elbow <- function(object, inverse = FALSE, ...) {
  check_dots(...)
  check_format(object, "elbow")
  sums <- object$tot.withinss
  curve <- data.frame(k = object$k, y = if (check_flag(inverse)) 1 / sums else sums)
  curve <- curve[is.finite(curve$y), ]
  breaks <- curve$k[seq_along(curve$k) %% ceiling(nrow(curve) / 12) == 0]
  widths <- object$silhouette[match(breaks, object$k)]
  ggplot2::ggplot(curve, ggplot2::aes(.data$k, .data$y)) +
    (if (nrow(curve) > 1) ggplot2::geom_line(colour = cluster_colours[1])) +
    ggplot2::geom_point(colour = cluster_colours[1], size = 2) +
    ggplot2::geom_point(
      data = curve[curve$k %in% object$best_k, ],
      colour = cluster_colours[2], shape = 1, size = 5, stroke = 1
    ) +
    ggplot2::scale_x_continuous(
      "Number of clusters, k",
      breaks = breaks, sec.axis = ggplot2::dup_axis(
        name = "Mean silhouette width", labels = ifelse(is.na(widths), "", sprintf("%.2f", widths))
      )
    ) +
    ggplot2::expand_limits(y = 0) +
    ggplot2::labs(
      y = if (inverse) "1 / sum of squares" else "Sum of squares",
      subtitle = if (!is.na(object$best_k)) paste("Elbow at k =", object$best_k)
    ) +
    plot_theme()
}

#' @export
plot.hybrid_elbow <- function(x, ...) {
  draw(x, ...)
}
