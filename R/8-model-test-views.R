# print(), the tidiers and the plot of a test.

#' @export
print.hybrid_test <- function(x, ...) {
  table <- tidy(x)
  say("{x$method}, {nrow(x$null)} replicate{?s}")
  for (note in x$note) say("{note}")
  writeLines("")
  print(table, digits = 3, row.names = FALSE)
  invisible(x)
}

#' @rdname tidiers
#' @export
tidy.hybrid_test <- function(x, ...) {
  check_dots(...)
  x <- check_test(x)
  data.frame(component = tested, statistic = unname(x$statistic), p.value = unname(x$p.value))
}

#' @rdname tidiers
#' @export
glance.hybrid_test <- function(x, ...) {
  data.frame(tidy(x, ...)[1, -1], replicates = nrow(x$null), method = x$method)
}

#' @rdname hybrid_test
#' @param object A `hybrid_test` object. Its plot shows each `statistic` as a line, over a
#'   histogram of the replicates. Each replicate is drawn at the statistic that would be as extreme
#'   in the observed samples, so the share that reaches the line is the p-value.
#' @export
autoplot.hybrid_test <- function(object, ...) {
  check_dots(...)
  object <- check_test(object)
  colnames(object$equivalent) <- tested
  shown <- tested[!is.na(object$p.value)]
  titles <- paste0(shown, ": p = ", signif(object$p.value[shown], 2))
  frame <- function(values) {
    data.frame(value = as.vector(values), test = factor(titles, titles)[col(values)])
  }
  null <- frame(object$equivalent[, shown, drop = FALSE])
  ggplot2::ggplot(null[is.finite(null$value), ], ggplot2::aes(.data$value)) +
    ggplot2::geom_histogram(bins = 40, fill = muted) +
    ggplot2::geom_vline(
      ggplot2::aes(xintercept = .data$value), frame(t(object$statistic[shown])),
      colour = cluster_colours[2], linewidth = 0.9
    ) +
    ggplot2::facet_wrap("test", ncol = 2, scales = "free") +
    ggplot2::scale_x_continuous(n.breaks = 4) +
    ggplot2::labs(x = "Statistic (the line is the observed one)", y = "Replicates") +
    plot_theme() +
    ggplot2::theme(plot.margin = ggplot2::margin(6, 16, 6, 6))
}
