#' Draw all distances as a heat map
#'
#' Samples are sorted by `cluster`, and then as in Ward's tree, or in `x` if that is a tree. Good
#' clusters show as dark blocks on the diagonal. The colours span the distances between different
#' samples, excluding any outliers, so the darkest need not be zero. Up to 120 samples are named,
#' where there is room. Of more than 500, 500 evenly spaced ones are drawn.
#'
#' @inheritParams plot_map
#' @param cluster What to sort by and show in the first bar, in any form that [plot_map()] takes.
#' @param annotation What to show in further bars: names of columns of [sample_info()], anything
#'   that `cluster` takes, or a list of those, whose names are the bars' titles.
#' @inherit plot_map return
#' @family plots
#' @examples
#' set.seed(1)
#' fit <- hybrid_kmeans(ChickWeight, k = 3, group = "Chick", vars = "weight")
#' plot_heatmap(fit, annotation = "Diet")
#' @export
plot_heatmap <- function(x, cluster = NULL, ..., annotation = NULL) {
  marked <- plot_input(x, cluster, ..., annotation = annotation)
  draw_heatmap(marked, if (inherits(x, "hybrid_hclust")) check_tree(x)$order)
}

# More would be under a pixel each.
most_in_heatmap <- 500

# The samples that are `shown`, in order, and their `distances`. `leaves` is a tree's order.
heatmap_cells <- function(marked, leaves) {
  groups <- marked$colour$values
  place <- order(leaves %||% seq_along(groups))
  shown <- order(groups, place)[evenly_spaced(length(groups), most_in_heatmap)]
  distances <- if (is_transform(marked$samples)) {
    distance_matrix(blocks_of(marked$samples[shown]), new_runtime())
  } else {
    dist_columns(marked$samples, shown, shown)
  }
  within <- seq_along(shown)
  if (is.null(leaves) && length(shown) > 1) {
    within <- order(groups[shown], order(stats::hclust(stats::as.dist(distances), "ward.D2")$order))
  }
  list(shown = shown[within], distances = distances[within, within, drop = FALSE])
}

draw_heatmap <- function(marked, leaves) {
  found <- heatmap_cells(marked, leaves)
  distances <- found$distances
  count <- nrow(distances)
  markings <- lapply(drawn_markings(marked), take_marking, found$shown)
  legends <- legend_layout(markings, lines = 24)
  bars <- marking_bars(markings, 0.5 - 0.012 * count, -0.04 * count, legends$rows)
  axis <- function(scale, ...) {
    sample_axis(scale, marked$names[found$shown], marked$colour$values[found$shown], ...)
  }
  span <- usual_span(distances[lower.tri(distances)])
  cells <- data.frame(x = c(col(distances)), y = c(row(distances)), distance = c(distances))
  ggplot2::ggplot(cells, ggplot2::aes(.data$x, .data$y)) +
    ggplot2::geom_raster(ggplot2::aes(fill = .data$distance)) +
    bars$layers +
    distance_scale(span) +
    (if (count <= 12) {
      axis(ggplot2::scale_x_continuous, expand = c(0, 0))
    } else {
      ggplot2::scale_x_continuous(NULL, breaks = NULL, expand = c(0, 0))
    }) +
    axis(ggplot2::scale_y_reverse, expand = c(0, 0), sec.axis = bars$axis) +
    ggplot2::coord_fixed() +
    caption_of(
      shown_of(count, length(marked$names), "samples"), missing_amounts(markings),
      if (isTRUE(signif(max(distances), 2) > signif(span[2] %||% Inf, 2))) {
        paste(
          "Distances from", signif(span[2], 2), "to", signif(max(distances), 2), "share one colour."
        )
      }
    ) +
    plot_theme() +
    upright_labels(1) +
    legends$theme +
    ggplot2::theme(
      panel.grid.major.y = ggplot2::element_blank(), panel.border = ggplot2::element_blank(),
      axis.text.y.left = ggplot2::element_text(size = name_size(min(count, most_on_axis)))
    )
}

# The range of the distances, but for those past Tukey's outer fence, or NULL if it is none. In many
# variables no two samples are near, so a scale from zero would give all pairs one colour. So would
# one that reaches an outlier.
usual_span <- function(between) {
  if (length(unique(between)) > 1) {
    quartiles <- stats::quantile(between, c(1, 3) / 4, names = FALSE)
    fence <- if (diff(quartiles) > 0) quartiles[2] + 3 * diff(quartiles) else Inf
    c(min(between), min(max(between), fence))
  }
}

distance_scale <- function(span) {
  ggplot2::scale_fill_viridis_c(
    "Distance",
    option = "cividis", limits = span, n.breaks = 4, guide = ggplot2::guide_colourbar(order = 99),
    oob = function(values, range) pmin(pmax(values, range[1]), range[2])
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
