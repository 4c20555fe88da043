#' @rdname hybrid_test
#' @param object A `hybrid_test` object. Its plot shows each observed value as a line, over
#'   a histogram of the replicates.
#' @export
autoplot.hybrid_test <- function(object, ...) {
  check_dots(...)
  shown <- tested[!is.na(check_test(object)$p.value)]
  titles <- paste0(shown, ": p = ", signif(object$p.value[shown], 2))
  frame <- function(values) {
    data.frame(value = as.vector(values), test = factor(titles, titles)[col(values)])
  }
  null <- frame(object$null[, shown, drop = FALSE])
  ggplot2::ggplot(null[is.finite(null$value), ], ggplot2::aes(.data$value)) +
    ggplot2::geom_histogram(bins = 40, fill = muted) +
    ggplot2::geom_vline(
      ggplot2::aes(xintercept = .data$value), frame(t(object$observed[shown])),
      colour = cluster_colours[2], linewidth = 0.9
    ) +
    ggplot2::facet_wrap("test", ncol = 2, scales = "free") +
    ggplot2::labs(x = "Test value (the line is the observed one)", y = "Replicates") +
    plot_theme() +
    ggplot2::theme(plot.margin = ggplot2::margin(6, 16, 6, 6))
}

#' @export
plot.hybrid_test <- function(x, ...) {
  draw(x, ...)
}
