#' @rdname hybrid_stability
#' @param object A `hybrid_stability` object.
#' @export
autoplot.hybrid_stability <- function(object, ...) {
  check_dots(...)
  stability <- stability_of(check_clustering(object))
  cluster <- cluster_factor(object)
  order <- order(cluster, -stability[, "rows"], -stability[, "silhouette"])
  titles <- c("Fresh references", "Resampled rows", "Silhouette width")
  points <- data.frame(
    position = seq_along(order), cluster = cluster[order], value = as.vector(stability[order, ]),
    measure = rep(factor(titles, titles), each = length(order))
  )
  ggplot2::ggplot(points[!is.na(points$value), ], ggplot2::aes(.data$position, .data$value)) +
    ggplot2::geom_col(
      ggplot2::aes(fill = .data$cluster), width = if (length(order) > 100) 1 else 0.8
    ) +
    ggplot2::facet_wrap("measure", ncol = 1, scales = "free_y") +
    sample_axis(
      ggplot2::scale_x_continuous, rownames(stability)[order], cluster[order], 50,
      expand = c(0.01, 0)
    ) +
    ggplot2::scale_y_continuous(NULL, breaks = c(-1, -0.5, 0, 0.5, 1)) +
    ggplot2::expand_limits(y = 0:1) +
    cluster_scales(cluster, "fill") +
    plot_theme() +
    upright_labels(7)
}
