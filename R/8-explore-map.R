#' Draw the samples as points on a map
#'
#' Classical multidimensional scaling (MDS) places the samples so that their distances
#' on the page are near their real ones. The axes say what share of the variance
#' they keep: when it is low, clusters that overlap on the map may still be well
#' apart. `autoplot()` and `plot()` of a transform or a clustering draw this.
#'
#' With more than 400 samples the map is fitted to 400 of them, evenly spread
#' through the list, and the others are placed by their distances to those. It is not
#' fitted to trimmed samples, and any that lie far outside it are drawn at its edge.
#'
#' @param x A clustering, a tree, a `hybrid_transform`, a [dist] object, or samples in a
#'   form that [as_samples()] takes.
#' @param cluster What the colours show: a clustering, the name of a column of [sample_info()], or
#'   a vector with a value for each sample, which is matched by name if it has the samples' names.
#'   The default is `x`, if that is a clustering. See [hybridwass-plots] for numbers and missing
#'   values.
#' @param show_names `TRUE` to write the samples' names, or for over 100 samples those of the 40
#'   farthest out. `FALSE` writes none, and `NULL` writes them for up to 20 samples.
#' @param ... If `x` holds samples: `shape`, `prepare`, `rescale` and the other arguments of
#'   [hybrid_transform()], and `group`, `vars` and the other arguments of [as_samples()].
#' @param annotation A second thing to show, in any form that `cluster` takes. Groups are drawn as
#'   symbols, and amounts as sizes.
#' @param subject `NULL`, or each sample's subject, as in [hybrid_lm()]. A line then joins each
#'   subject's samples, in the order of `cluster`, such as the visit, or else in their own.
#' @returns A ggplot object.
#' @family plots
#' @examples
#' set.seed(1)
#' chicks <- hybrid_transform(ChickWeight, group = "Chick", vars = "weight")
#' plot_map(chicks, cluster = "Diet")
#'
#' plot_map(hybrid_kmeans(chicks, 3), annotation = "Diet", show_names = TRUE)
#' @export
plot_map <- function(x, cluster = NULL, show_names = NULL, ..., annotation = NULL, subject = NULL) {
  if (!is.null(show_names)) check_flag(show_names)
  marked <- plot_input(x, cluster, ..., annotation = annotation)
  marked$subjects <- if (!is.null(subject)) marked_subjects(subject, marked)
  map <- map_without(marked$samples, is_trimmed(marked$colour))
  draw_map(marked, map, show_names, "MDS", map_layers(x, map))
}

# The plot of a map's `points`. `labels` is the user's `show_names`, and `axis` is the word
# for the axes.
draw_map <- function(marked, map, labels, axis, layers = NULL) {
  if (length(marked$annotations) > 1) {
    fail(c("A map takes one {.arg annotation}.", i = "{.fn plot_heatmap} can show more."))
  }
  second <- unlist(marked$annotations, recursive = FALSE)
  points <- data.frame(
    x = map$points[, 1], y = map$points[, 2],
    sample = marked$names, cluster = marked$colour$values
  )
  points$annotation <- second$values
  in_turn <- order(points$cluster)
  labels <- labels %||% (nrow(points) <= 20)
  axes <- paste0(axis, " ", 1:2, " (", percent(map$share), c(" of the variance)", ")"))
  ggplot2::ggplot(beside_annotations(points, marked$info), ggplot2::aes(.data$x, .data$y)) +
    layers$under +
    joining_lines(points[in_turn, ], marked$subjects[in_turn], colour = "grey70") +
    map_points(marked$colour, second, point_size(nrow(points))) +
    layers$over +
    map_names(points, labels, !fits_legend(marked$colour, is.null(second))) +
    map_frame(points) +
    ggplot2::labs(x = axes[1], y = axes[2]) +
    caption_of(
      if (any(map$pulled)) "Trimmed samples at the edge lie further out.", layers$caption,
      if (labels) shown_of(named_count(nrow(points)), nrow(points), "samples", "named"),
      if (!is.null(marked$subjects)) "Lines join the samples of one subject.",
      missing_amounts(marked["colour"]),
      if (anyNA(second$values)) "Crosses mark a missing value."
    ) +
    plot_theme()
}

# Symbols show the `second` marking, or else repeat the colours.
map_points <- function(colour, second, size) {
  key <- list(size = 2.6, alpha = 1)
  if (!is.null(second) && nlevels(colour$values) + nlevels(second$values) > 22) {
    colour$rows <- second$rows <- shared_rows
  }
  points <- function(mapping = NULL, ...) {
    ggplot2::geom_point(ggplot2::aes(colour = .data$cluster, !!!mapping), alpha = 0.85, ...)
  }
  if (is.null(second)) {
    shape <- if (is.factor(colour$values)) ggplot2::aes(shape = .data$cluster)
    return(list(points(shape, size = size), marking_scales(colour, c("colour", "shape"), key)))
  }
  if (!is.factor(second$values)) {
    return(list(
      points(ggplot2::aes(size = .data$annotation), na.rm = TRUE),
      points(data = function(all) all[is.na(all$annotation), ], size = size, shape = cross),
      marking_scales(colour, key = key), size_scale(second, size)
    ))
  }
  if (nlevels(second$values) > length(symbols)) {
    fail(c(
      "{.arg annotation} has {nlevels(second$values)} groups, and there are only {length(symbols)}
       symbols.",
      i = "Give it as {.arg cluster}, or use {.fn plot_heatmap}."
    ))
  }
  list(
    points(ggplot2::aes(shape = .data$annotation), size = size),
    marking_scales(colour, key = key), marking_scales(second, "shape", key, order = 2)
  )
}

size_scale <- function(marking, size) {
  stops <- amount_stops(marking$values)
  scale <- ggplot2::scale_radius(
    scale_title(marking), stops %||% ggplot2::waiver(), amount_labels,
    range = size * c(0.45, 1.7), guide = legend_guide(marking, order = 2)
  )
  if (length(stops) > 1) {
    evenly <- stats::approxfun(stops, seq(0, 1, length.out = length(stops)), rule = 2)
    scale$rescaler <- function(x, ...) evenly(x)
  }
  scale
}

# The samples' names or, if the clusters are too `crowded` for a legend, theirs.
map_names <- function(points, labels, crowded) {
  if (labels) {
    points$label <- outermost_names(points$sample, points$x, points$y)
    if (crowded) {
      named <- points$label != ""
      points$label[named] <- paste0(points$label, " (", shorten(points$cluster), ")")[named]
    }
    return(repelled_names(points))
  }
  if (crowded) {
    middles <- stats::aggregate(points[c("x", "y")], points["cluster"], stats::median)
    middles$label <- outermost_names(middles$cluster, middles$x, middles$y)
    repelled_names(middles, size = 3.2, fontface = "bold")
  }
}

# Layers that a method draws on its map, `under` and `over` the samples, and its `caption`.
map_layers <- function(x, map) UseMethod("map_layers")

#' @export
map_layers.default <- function(x, map) {
  NULL
}

# Both axes have one scale, so the map is padded to 4 by 3 and not stretched.
map_frame <- function(points) {
  width <- 1.1 * max(diff(range(points$x)), 4 / 3 * diff(range(points$y)))
  list(
    ggplot2::expand_limits(
      x = mean(range(points$x)) + c(-1, 1) * width / 2,
      y = mean(range(points$y)) + c(-1, 1) * width * 3 / 8
    ),
    ggplot2::coord_fixed()
  )
}

#' @export
autoplot.hybrid_clustering <- function(object, ...) {
  plot_map(object, ...)
}

#' @export
autoplot.hybrid_transform <- autoplot.hybrid_clustering

#' @export
map_layers.hybrid_shift <- function(x, map) {
  x <- check_clustering(x)
  check_same_space(x$transform, check_transform(x$stops))
  check_same_space(x$transform, check_transform(x$modes))
  stops <- map$place(x$stops)
  steps <- unique(do.call(rbind, lapply(x$paths, function(path) {
    cbind(path[-length(path)], path[-1])
  })))
  segments <- data.frame(
    x = stops[steps[, 1], 1], y = stops[steps[, 1], 2],
    xend = stops[steps[, 2], 1], yend = stops[steps[, 2], 2]
  )
  modes <- stats::setNames(as.data.frame(map$place(x$modes)), c("x", "y"))
  list(
    under = ggplot2::geom_segment(
      ggplot2::aes(xend = .data$xend, yend = .data$yend), segments,
      colour = muted, linewidth = 0.3
    ),
    over = ggplot2::geom_point(data = modes, shape = 23, size = 2.6, fill = "white", stroke = 0.9),
    caption = "Lines are paths, and white diamonds are modes."
  )
}
