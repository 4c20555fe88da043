#' Draw the samples as points on a map
#'
#' Classical multidimensional scaling places the samples so that their distances
#' on the page are near their real ones. The axes say what share of the variance
#' they keep: when it is low, clusters that overlap on the map may still be well
#' apart. `autoplot()` and `plot()` of a transform or a clustering draw this.
#'
#' With more than 400 samples the map is fitted to 400 of them, evenly spread
#' through the list, and the others are placed by their distances to those. It is not
#' fitted to trimmed samples, and any that lie far outside it are drawn at its edge.
#'
#' @param x A clustering, a `hybrid_transform`, a [dist] object, or samples in a
#'   form that [as_samples()] takes.
#' @param cluster A clustering, or a vector with a label for each sample, which is
#'   matched by name if it has the samples' names. The default is `x`, if that is a
#'   clustering.
#' @param labels `TRUE` to write the samples' names, leaving out any that would
#'   overlap. `NULL` writes them for up to 20 samples.
#' @param ... Passed to [hybrid_transform()], if `x` holds samples.
#' @returns A ggplot object.
#' @family plots
#' @examples
#' set.seed(1)
#' chicks <- hybrid_transform(ChickWeight, group = "Chick", vars = "weight")
#' diet <- with(ChickWeight, tapply(Diet, Chick, unique))
#' plot_map(chicks, cluster = diet)
#' @export
plot_map <- function(x, cluster = NULL, labels = NULL, ...) {
  subject <- plot_subject(x, cluster, ...)
  kept <- !is_trimmed(subject$cluster, subject$title)
  trimmed <- is_transform(subject$samples) && !all(kept) && sum(kept) > 2
  map <- if (trimmed) map_of_kept(subject$samples, kept) else map_samples(subject$samples)
  draw_map(subject, map, labels, "MDS", map_layers(x, map))
}

# One wild sample would otherwise shrink all the clusters to a dot.
map_of_kept <- function(x, kept) {
  map <- map_samples(x[kept])
  reach <- 1.4 * max(abs(map$points))
  points <- map$place(x)
  excess <- pmax(abs(points[, 1]), 4 / 3 * abs(points[, 2])) / reach
  excess[kept | is.na(excess)] <- 1
  map$points <- points / pmax(excess, 1)
  if (any(excess > 1)) map$caption <- "Trimmed samples at the edge lie further out."
  map
}

draw_map <- function(subject, map, labels, axis, layers = NULL) {
  points <- data.frame(
    x = map$points[, 1], y = map$points[, 2],
    sample = subject$names, cluster = subject$cluster
  )
  labels <- check_flag(labels %||% (nrow(points) <= 20), "labels")
  axes <- paste0(axis, " ", 1:2, " (", percent(map$share), c(" of the variance)", ")"))
  ggplot2::ggplot(points, ggplot2::aes(.data$x, .data$y)) +
    layers$under +
    ggplot2::geom_point(
      ggplot2::aes(colour = .data$cluster, shape = .data$cluster),
      size = point_size(nrow(points)), alpha = 0.85
    ) +
    cluster_scales(points$cluster, c("colour", "shape"), subject$title) +
    bold_legend(points$cluster, size = 2.6, alpha = 1) +
    (layers$over %||% cluster_names(points, labels)) +
    (if (labels) sample_names(points)) +
    map_frame(points) +
    ggplot2::labs(x = axes[1], y = axes[2], caption = map$caption) +
    plot_theme()
}

# Layers that a method draws on its map, `under` and `over` the samples.
map_layers <- function(x, map) {
  UseMethod("map_layers")
}

#' @export
map_layers.default <- function(x, map) {
  NULL
}

sample_names <- function(points) {
  ggplot2::geom_text(
    ggplot2::aes(label = shorten(.data$sample)),
    size = 2.8, vjust = -0.9, hjust = inward(points$x), colour = "grey25", check_overlap = TRUE
  )
}

# For clusters too many for a legend. They go `below` if samples are named above.
cluster_names <- function(points, below) {
  if (nlevels(points$cluster) > most_in_legend) {
    ggplot2::geom_text(
      ggplot2::aes(label = shorten(.data$cluster)),
      stats::aggregate(points[c("x", "y")], points["cluster"], stats::median),
      size = 3.4, vjust = if (below) 1.8 else -0.8, fontface = "bold", check_overlap = TRUE
    )
  }
}

# Text at the left edge starts at its point, and text at the right ends there.
inward <- function(x) {
  if (max(x) == min(x)) 0.5 else (x - min(x)) / (max(x) - min(x))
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
plot.hybrid_clustering <- function(x, ...) {
  draw(x, ...)
}

#' @export
plot.hybrid_transform <- plot.hybrid_clustering
