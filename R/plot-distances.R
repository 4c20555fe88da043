#' Draw one distance against another
#'
#' Each point is a pair of samples, and the line marks equal distances. Of more
#' than 20,000 pairs, 20,000 evenly spaced ones are drawn.
#'
#' @param x A [dist] object, such as the exact distances.
#' @param y A `dist` of the same samples, or a named list of them, which get a
#'   panel each.
#' @inherit plot_map return
#' @family plots
#' @examples
#' set.seed(1)
#' x <- paper_example("coin", each = 10)$samples
#' plot_distances(
#'   wasserstein_dist(x),
#'   list(Gaussian = hybrid_dist(x, shape = "gaussian"), Hybrid = hybrid_dist(x))
#' )
#' @export
plot_distances <- function(x, y) {
  check_dist(x)
  panels <- if (is.list(y)) y else list(y)
  for (panel in panels) check_same_pairs(x, panel)
  names <- make.unique(names(panels) %||% as.character(seq_along(panels)))
  shown <- thinned(length(x), 20000)
  pairs <- data.frame(
    x = x[shown], y = unlist(lapply(panels, `[`, shown), use.names = FALSE),
    panel = factor(rep(names, each = length(shown)), names)
  )
  limits <- c(0, max(pairs$x, pairs$y))
  ggplot2::ggplot(pairs, ggplot2::aes(.data$x, .data$y)) +
    ggplot2::geom_abline(colour = "grey30", linewidth = 0.4) +
    ggplot2::geom_point(
      colour = cluster_colours[1], size = point_size(length(shown)), shape = 16,
      alpha = min(0.8, max(0.2, 15 / sqrt(length(shown))))
    ) +
    (if (is.list(y)) ggplot2::facet_wrap("panel", labeller = short_labels)) +
    ggplot2::coord_fixed(xlim = limits, ylim = limits) +
    ggplot2::labs(
      x = distance_title(x), y = if (is.list(y)) "Distance" else distance_title(y),
      caption = shown_of(length(shown), length(x), "pairs")
    ) +
    plot_theme() +
    ggplot2::theme(panel.spacing = ggplot2::unit(1, "lines"))
}

check_same_pairs <- function(x, y) {
  check_dist(y)
  labelled <- !is.null(attr(x, "Labels")) && !is.null(attr(y, "Labels"))
  names <- dist_labels(x)
  if (length(x) != length(y) ||
    (labelled && !identical(names[match_names(dist_labels(y), names)], names))) {
    fail(c(
      "{.arg x} and {.arg y} are distances between different samples.",
      i = "Compute both from the same samples, in the same order."
    ))
  }
}

distance_title <- function(x) {
  sub("^(.)", "\\U\\1", trimws(paste(attr(x, "method"), "distance")), perl = TRUE)
}
