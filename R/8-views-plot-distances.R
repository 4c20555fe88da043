#' Draw all distances as a heat map
#'
#' Samples are sorted by cluster, and within one by their place on the
#' [plot_map()]. Good clusters show as dark blocks on the diagonal. Of more than
#' 400 samples, 400 evenly spaced ones are drawn.
#'
#' @inheritParams plot_map
#' @inherit plot_map return
#' @family plots
#' @examples
#' set.seed(1)
#' plot_heatmap(hybrid_kmeans(paper_example("normals")$samples, k = 3))
#' @export
plot_heatmap <- function(x, cluster = NULL, ...) {
  subject <- plot_subject(x, cluster, ...)
  order <- order(subject$cluster, map_samples(subject$samples)$points[, 1])
  shown <- order[thinned(length(order), 400)]
  distances <- if (is_transform(subject$samples)) {
    distance_matrix(blocks_of(subject$samples[shown]), new_runtime())
  } else {
    dist_columns(subject$samples, shown, shown)
  }
  cells <- data.frame(x = c(col(distances)), y = c(row(distances)), distance = c(distances))
  axis <- function(scale) {
    sample_axis(scale, subject$names[shown], subject$cluster[shown], 30, expand = c(0, 0))
  }
  ggplot2::ggplot(cells, ggplot2::aes(.data$x, .data$y)) +
    ggplot2::geom_raster(ggplot2::aes(fill = .data$distance)) +
    cluster_strip(subject$cluster[shown], subject$title) +
    ggplot2::scale_fill_viridis_c("Distance", option = "cividis") +
    axis(ggplot2::scale_x_continuous) +
    axis(ggplot2::scale_y_reverse) +
    ggplot2::coord_fixed() +
    ggplot2::labs(caption = shown_of(length(shown), length(order), "samples")) +
    plot_theme() +
    upright_labels() +
    ggplot2::theme(panel.grid.major.y = ggplot2::element_blank()) +
    (if (nlevels(subject$cluster) > 5) ggplot2::theme(legend.box = "horizontal"))
}

# A bar above each cluster's columns.
cluster_strip <- function(cluster, title) {
  if (nlevels(cluster) == 1) {
    return(NULL)
  }
  ends <- cumsum(tabulate(cluster, nlevels(cluster))) + 0.5
  bars <- data.frame(
    x = c(0.5, ends[-length(ends)]), xend = ends, y = 0.5 - 0.03 * length(cluster),
    cluster = factor(levels(cluster), levels(cluster))
  )
  list(
    ggplot2::geom_segment(
      ggplot2::aes(xend = .data$xend, yend = .data$y, colour = .data$cluster), bars,
      linewidth = 2.5
    ),
    ggplot2::expand_limits(y = 0.5 - 0.06 * length(cluster)),
    cluster_scales(cluster, title = title)
  )
}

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
