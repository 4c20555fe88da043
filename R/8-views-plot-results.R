# The plots that single methods have of their own.

#' @rdname hybrid_elbow
#' @param object A `hybrid_elbow` object.
#' @param inverse `TRUE` to plot \eqn{1 / S_k}, which can show the elbow better.
#' @export
autoplot.hybrid_elbow <- function(object, inverse = FALSE, ...) {
  check_dots(...)
  check_format(object, "elbow")
  sums <- object$tot.withinss
  curve <- data.frame(k = object$k, y = if (check_flag(inverse)) 1 / sums else sums)
  curve <- curve[is.finite(curve$y), ]
  breaks <- curve$k[seq_along(curve$k) %% ceiling(nrow(curve) / 12) == 0]
  widths <- object$silhouette[match(breaks, object$k)]
  ggplot2::ggplot(curve, ggplot2::aes(.data$k, .data$y)) +
    (if (nrow(curve) > 1) ggplot2::geom_line(colour = cluster_colours[1])) +
    ggplot2::geom_point(colour = cluster_colours[1], size = 2) +
    ggplot2::geom_point(
      data = curve[curve$k %in% object$best_k, ],
      colour = cluster_colours[2], shape = 1, size = 5, stroke = 1
    ) +
    ggplot2::scale_x_continuous(
      "Number of clusters, k",
      breaks = breaks, sec.axis = ggplot2::dup_axis(
        name = "Mean silhouette width", labels = ifelse(is.na(widths), "", sprintf("%.2f", widths))
      )
    ) +
    ggplot2::expand_limits(y = 0) +
    ggplot2::labs(
      y = if (inverse) "1 / sum of squares" else "Sum of squares",
      subtitle = if (!is.na(object$best_k)) paste("Elbow at k =", object$best_k)
    ) +
    plot_theme()
}

#' @rdname hybrid_hclust
#' @param object A `hybrid_hclust` object.
#' @param k Whole number: how many clusters to colour, or `NULL` for none.
#' @export
autoplot.hybrid_hclust <- function(object, k = NULL, ...) {
  check_dots(...)
  check_tree(object)
  count <- length(object$order)
  cluster <- stats::cutree(object, check_k(k %||% 1, count))
  branches <- tree_branches(object, cluster)
  names <- leaf_names(object)
  ends <- ggplot2::aes(.data$x, .data$y, xend = .data$xend, yend = .data$yend)
  width <- if (count > 200) 0.25 else 0.5
  inside <- !is.na(branches$cluster)
  ggplot2::ggplot(branches[inside, ], ends) +
    ggplot2::geom_segment(
      data = branches[!inside, ], colour = muted, linewidth = width
    ) +
    ggplot2::geom_segment(
      ggplot2::aes(colour = .data$cluster),
      linewidth = width, lineend = "square"
    ) +
    cluster_scales(branches$cluster) +
    bold_legend(branches$cluster, linewidth = 1.5) +
    sample_axis(
      ggplot2::scale_x_continuous, names[object$order], factor(cluster[object$order]),
      most = 50, expand = ggplot2::expansion(0.01, 0.5)
    ) +
    ggplot2::scale_y_continuous(
      "Merge height",
      expand = ggplot2::expansion(c(0, 0.04))
    ) +
    plot_theme() +
    upright_labels(size = if (count > 30 && count <= 50) 7)
}

# Each merge is two risers and two half bars. A branch has the cluster of its
# leaves, or NA if they are in several.
tree_branches <- function(tree, cluster) {
  count <- length(tree$order)
  children <- ifelse(tree$merge < 0, -tree$merge, tree$merge + count)
  x <- c(order(tree$order), double(count - 1))
  y <- c(double(count), tree$height)
  cluster <- c(unname(cluster), rep(NA, count - 1))
  for (step in seq_len(count - 1)) {
    pair <- children[step, ]
    x[count + step] <- mean(x[pair])
    if (identical(cluster[pair[1]], cluster[pair[2]])) {
      cluster[count + step] <- cluster[pair[1]]
    }
  }
  child <- as.vector(children)
  parent <- count + as.vector(row(children))
  data.frame(
    x = x[c(child, child)], xend = x[c(child, parent)],
    y = y[c(child, parent)], yend = y[c(parent, parent)],
    cluster = factor(cluster[c(child, parent)])
  )
}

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

#' @rdname hybrid_multilevel
#' @param object A `hybrid_multilevel` object.
#' @param show The names or positions of one variable, for densities, or two, for ellipses
#'   that hold half of each component. The default is the first two.
#' @export
autoplot.hybrid_multilevel <- function(object, show = NULL, ...) {
  check_dots(...)
  show <- shown_variables(show, check_multilevel(object)$transform)
  members <- split(seq_along(object$cluster), factor(object$cluster, seq_along(object$size)))
  drawn <- unlist(lapply(members, function(i) i[thinned(length(i), 30)]))
  own <- mixture_outlines(object$mixtures[drawn], object$cluster[drawn], show)
  common <- mixture_outlines(object$cluster_mixtures, seq_along(members), show)
  mapping <- ggplot2::aes(.data$x, .data$y, group = .data$curve, colour = .data$component)
  ggplot2::ggplot(common, mapping) +
    ggplot2::geom_path(data = own, linewidth = 0.25, alpha = 0.45) +
    ggplot2::geom_path(linewidth = 1) +
    ggplot2::facet_wrap("cluster") +
    cluster_scales(common$component, title = "Component") +
    ggplot2::labs(
      x = names(show)[1], y = c(names(show), "Density")[2],
      caption = shown_of(length(drawn), length(object$cluster), "samples")
    ) +
    plot_theme()
}

# A data frame of the curves of all the mixtures' populations.
mixture_outlines <- function(mixtures, cluster, show) {
  sizes <- lengths(lapply(mixtures, `[[`, "proportion"))
  population <- sequence(sizes)
  curves <- Map(population_outline, rep(mixtures, sizes), population, list(show))
  curve <- rep(seq_along(curves), sample_sizes(curves))
  k <- seq_len(max(cluster))
  xy <- do.call(rbind, curves)
  data.frame(
    x = xy[, 1], y = xy[, 2], curve = curve, component = factor(population[curve]),
    cluster = factor(unname(rep(cluster, sizes)), k, paste("Cluster", k))[curve]
  )
}

# A density curve for one variable, and for two the ellipse that holds half the mass.
population_outline <- function(mixture, g, show) {
  mean <- unname(mixture$mean[show, g])
  root <- chol(matrix(mixture$covariance[show, show, g], length(show)))
  steps <- seq(-1, 1, length.out = 61)
  if (length(show) == 1) {
    x <- mean + 3.5 * steps * drop(root)
    return(cbind(x, mixture$proportion[g] * stats::dnorm(x, mean, drop(root))))
  }
  circle <- sqrt(stats::qchisq(0.5, 2)) * cbind(cospi(steps), sinpi(steps))
  circle %*% root + rep(mean, each = length(steps))
}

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

#' @rdname hybrid_shrink
#' @param object The result of `hybrid_shrink()`.
#' @export
autoplot.hybrid_shrink <- function(object, ...) {
  check_dots(...)
  amounts <- check_shrunk(object)$shrinkage[, unique(block_components(object))]
  points <- data.frame(
    rows = row_counts(object), amount = as.vector(amounts), component = components[col(amounts)]
  )
  ggplot2::ggplot(points, ggplot2::aes(.data$rows, .data$amount)) +
    ggplot2::geom_point(
      colour = cluster_colours[1], size = point_size(4 * length(object)), alpha = 0.7
    ) +
    ggplot2::facet_wrap("component") +
    ggplot2::scale_x_log10("Rows in the sample", labels = big_number) +
    ggplot2::scale_y_continuous("Moved towards the barycenter", limits = 0:1, labels = percent) +
    plot_theme()
}

#' @rdname hybrid_check
#' @param object The result of `hybrid_check()`.
#' @export
autoplot.hybrid_check <- function(object, ...) {
  check_dots(...)
  if (!is_whole_check(object)) fail_damaged("check")
  table <- as.data.frame(object)
  table$verdict <- factor(table$flag, c(FALSE, TRUE), c("sound", "flagged"))
  table$place <- seq_len(nrow(table))
  ggplot2::ggplot(table, ggplot2::aes(.data$place, .data$distance)) +
    ggplot2::geom_point(
      ggplot2::aes(y = .data$noise),
      colour = muted, shape = 95, size = 2 * point_size(nrow(table)), na.rm = TRUE
    ) +
    ggplot2::geom_point(
      ggplot2::aes(colour = .data$verdict, shape = .data$verdict),
      size = point_size(nrow(table))
    ) +
    ggplot2::geom_text(
      ggplot2::aes(label = shorten(.data$sample)), table[table$flag, ],
      size = 3, vjust = -0.9, hjust = "inward", check_overlap = TRUE
    ) +
    cluster_scales(table$verdict, c("colour", "shape"), NULL) +
    sample_axis(ggplot2::scale_x_continuous, table$sample, factor(1), most = 40) +
    ggplot2::scale_y_continuous(
      "Distance from the typical sample",
      limits = c(0, NA), expand = ggplot2::expansion(c(0.03, 0.1))
    ) +
    ggplot2::labs(caption = "Grey dashes are the noise floors, which the distances exclude.") +
    plot_theme() +
    upright_labels()
}
