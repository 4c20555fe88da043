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
#' @param cluster A clustering, the name of a column of [sample_info()], or a vector with a
#'   label for each sample, which is matched by name if it has the samples' names. Missing
#'   labels are drawn in grey. The default is `x`, if that is a clustering.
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

# The plot of a map's `points`. `axis` is the word for its axes.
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
map_layers <- function(x, map) UseMethod("map_layers")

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
map_layers.hybrid_shift <- function(x, map) {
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
    over = list(
      ggplot2::geom_point(data = modes, shape = 23, size = 2.6, fill = "white", stroke = 0.9),
      ggplot2::labs(caption = "Lines are paths, and white diamonds are modes.")
    )
  )
}

#' @rdname hybrid_pca
#' @param along `NULL` to plot the first two scores. Or a whole number, to draw the
#'   distribution at five points along that component, from the 5% to the 95% quantile
#'   of its scores, over the barycenter in grey. That needs a shape that
#'   [hybrid_points()] can invert.
#' @param cluster What to colour the scores by, in any form that [plot_map()] takes.
#' @inheritParams plot_barycenters
#' @inheritParams plot_map
#' @export
autoplot.hybrid_pca <- function(object, along = NULL, cluster = NULL, labels = NULL, show = NULL,
                                ...) {
  check_dots(...)
  shares <- percent(summary(object)$share)
  if (!is.null(along)) {
    along <- check_count(along, max = length(shares))
    title <- paste0("Along component ", along, " (", shares[along], " of the variance)")
    return(plot_along(object, along, show) + ggplot2::labs(subtitle = title))
  }
  names <- rownames(object$scores)
  info <- sample_info(object)
  subject <- list(
    names = names, cluster = plot_groups(cluster, names, info), title = legend_title(cluster, info)
  )
  map <- list(points = cbind(object$scores, 0), share = c(summary(object)$share, 0)[1:2])
  draw_map(subject, map, labels, "Component")
}

# The distribution at five scores on one principal axis.
plot_along <- function(pca, along, show) {
  show <- shown_variables(show, pca$center)
  ends <- stats::quantile(pca$scores[, along], c(0.05, 0.95), names = FALSE)
  scores <- seq(ends[1], ends[2], length.out = 5)
  titles <- make.unique(paste("Score", signif(scores, 2)))
  steps <- from_coordinates(pca$rotation[, along] %o% scores, pca$center, titles, new_runtime())
  layers <- list(
    members = stats::setNames(rep(list(hybrid_points(pca$center)), 5), titles),
    centers = lapply(hybrid_points(steps), list)
  )
  distribution_panels(layers, show) +
    ggplot2::facet_wrap("cluster", nrow = 1) +
    ggplot2::scale_colour_manual(values = rep(cluster_colours[1], 5), guide = "none") +
    ggplot2::theme(aspect.ratio = 1.25)
}
