#' Draw the samples as points on a map
#'
#' Classical multidimensional scaling places the samples so that their distances
#' on the page are near their real ones. The axes say what share of the variance
#' they keep: when it is low, clusters that overlap on the map may still be well
#' apart. `autoplot()` and `plot()` of a transform or a clustering draw this.
#'
#' With more than 400 samples the map is fitted to 400 of them, evenly spread
#' through the list, and the others are placed by their distances to those.
#'
#' @param x A clustering, a `hybrid_transform`, a [dist] object, or samples in a
#'   form that [as_samples()] takes.
#' @param cluster A vector with a label for each sample, to colour by; if it has
#'   the samples' names, it is matched by name. The default is the clustering's.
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
  map <- map_samples(subject$samples)
  points <- data.frame(
    x = map$points[, 1], y = map$points[, 2],
    sample = subject$names, cluster = subject$cluster
  )
  labels <- check_flag(labels %||% (nrow(points) <= 20), "labels")
  axes <- paste0("MDS ", 1:2, " (", percent(map$share), " of the variance)")
  layers <- map_layers(x, map)
  ggplot2::ggplot(points, ggplot2::aes(.data$x, .data$y)) +
    layers$under +
    ggplot2::geom_point(
      ggplot2::aes(colour = .data$cluster, shape = .data$cluster),
      size = point_size(nrow(points)), alpha = 0.85
    ) +
    cluster_scales(points$cluster, c("colour", "shape"), subject$title) +
    layers$over +
    map_labels(points, labels) +
    map_frame(points) +
    ggplot2::labs(x = axes[1], y = axes[2]) +
    plot_theme()
}

# What a plot is about: `samples`, as a transform or a dist, with their `names`,
# their `cluster` as a factor, and a `title` for its legend.
plot_subject <- function(x, cluster, ...) {
  fitted <- inherits(x, "hybrid_clustering")
  if (fitted || inherits(x, "dist")) check_dots(...)
  samples <- if (fitted) {
    check_clustering(x)$dissimilarity %||% x$transform
  } else if (inherits(x, "dist")) {
    check_dist(x)
  } else {
    hybrid_transform(x, ...)
  }
  names <- if (is_transform(samples)) names(samples) else dist_labels(samples)
  list(
    samples = samples, names = names,
    cluster = plot_groups(cluster %||% if (fitted) x, names),
    title = if (is.null(cluster)) "Cluster"
  )
}

dist_labels <- function(x) {
  as.character(attr(x, "Labels") %||% seq_len(attr(x, "Size")))
}

plot_groups <- function(cluster, names) {
  if (inherits(cluster, "hybrid_clustering")) {
    fit <- check_clustering(cluster)
    cluster <- stats::setNames(cluster_factor(fit), names(fit$cluster))
  }
  match_labels(cluster %||% rep(1, length(names)), names, "cluster")
}

# A label for each sample, as a factor.
match_labels <- function(labels, names, arg) {
  if (!anyDuplicated(names(labels)) && all(names %in% names(labels))) {
    labels <- labels[names]
  }
  if (!is.atomic(labels) || length(labels) != length(names) || anyNA(labels)) {
    fail(c(
      "{.arg {arg}} must have a label for each of the {length(names)}
       sample{?s}, none of them missing.",
      x = "It is {describe(labels)}{if (anyNA(labels)) ', with NA' else ''}."
    ))
  }
  droplevels(as.factor(unname(c(labels))))
}

# Layers that a method draws on its map, `under` and `over` the samples.
map_layers <- function(x, map) {
  UseMethod("map_layers")
}

#' @export
map_layers.default <- function(x, map) {
  NULL
}

map_labels <- function(points, labels) {
  crowded <- nlevels(points$cluster) > most_in_legend
  list(
    if (labels) {
      ggplot2::geom_text(
        ggplot2::aes(label = shorten(.data$sample)),
        size = 2.8, vjust = -0.9, hjust = inward(points$x),
        colour = "grey25", check_overlap = TRUE
      )
    },
    if (crowded) {
      ggplot2::geom_text(
        ggplot2::aes(label = shorten(.data$cluster)),
        stats::aggregate(points[c("x", "y")], points["cluster"], stats::median),
        size = 3.4, vjust = if (labels) 1.8 else -0.8, fontface = "bold",
        check_overlap = TRUE
      )
    } else if (nlevels(points$cluster) > 1) {
      ggplot2::guides(
        colour = ggplot2::guide_legend(override.aes = list(size = 2.6, alpha = 1))
      )
    }
  )
}

# Text at the left edge starts at its point, and text at the right ends there.
inward <- function(x) {
  if (max(x) == min(x)) 0.5 else (x - min(x)) / (max(x) - min(x))
}

# Both axes have one scale, so a flat map is given room and not stretched.
map_frame <- function(points) {
  height <- max(diff(range(points$y)), 0.6 * diff(range(points$x)))
  list(
    ggplot2::expand_limits(y = mean(range(points$y)) + c(-0.55, 0.55) * height),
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
