# The plots that single methods have of their own.

#' @rdname hybrid_elbow
#' @param object A `hybrid_elbow` object.
#' @param inverse `TRUE` to plot \eqn{1 / S_k}, which can show the elbow better.
#' @export
autoplot.hybrid_elbow <- function(object, inverse = FALSE, ...) {
  check_dots(...)
  object <- check_stored(object, "elbow")
  sums <- object$tot.withinss
  curve <- data.frame(k = object$k, y = if (check_flag(inverse)) 1 / sums else sums)
  curve <- curve[is.finite(curve$y), ]
  breaks <- curve$k[seq_along(curve$k) %% ceiling(nrow(curve) / 10) == 0]
  slight <- !is.null(cloud_caution(object))
  bend <- if (slight) "Slight bend" else "Elbow"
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
      subtitle = if (!is.na(object$best_k)) paste(bend, "at k =", object$best_k),
      caption = if (slight) "The samples may not form clear clusters."
    ) +
    plot_theme()
}

#' @rdname hybrid_stability
#' @param object A `hybrid_stability` object.
#' @param cluster What to sort and colour the samples by, in any form that [plot_map()] takes. The
#'   default is their clusters.
#' @export
autoplot.hybrid_stability <- function(object, ..., cluster = NULL) {
  check_dots(...)
  stability <- stability_of(check_clustering(object))
  marked <- marked_samples(rownames(stability), sample_info(object), cluster %||% object)
  order <- order(marked$colour$values, -stability[, "rows"], -stability[, "silhouette"])
  groups <- marked$colour$values[order]
  titles <- c("New reference points", "Resampled rows", "Silhouette width")
  points <- data.frame(
    position = seq_along(order), cluster = groups, value = as.vector(stability[order, ]),
    measure = rep(factor(titles, titles), each = length(order))
  )
  points <- beside_annotations(points, marked$info, rep(order, 3))
  ggplot2::ggplot(points[!is.na(points$value), ], ggplot2::aes(.data$position, .data$value)) +
    ggplot2::geom_col(
      ggplot2::aes(fill = .data$cluster), width = if (length(order) > 100) 1 else 0.8
    ) +
    ggplot2::facet_wrap("measure", ncol = 1, scales = "free_y") +
    sample_axis(ggplot2::scale_x_continuous, marked$names[order], groups, expand = c(0.01, 0)) +
    ggplot2::scale_y_continuous(NULL, breaks = c(-1, -0.5, 0, 0.5, 1)) +
    ggplot2::expand_limits(y = 0:1) +
    marking_scales(marked$colour, "fill") +
    caption_of(missing_amounts(marked["colour"])) +
    plot_theme() +
    upright_labels(length(order))
}

#' @rdname hybrid_multilevel
#' @param object A `hybrid_multilevel` object.
#' @param show The names or positions of one variable, for densities, or two, for ellipses
#'   that hold half of each component. The default is the first two.
#' @export
autoplot.hybrid_multilevel <- function(object, show = NULL, ...) {
  check_dots(...)
  object <- check_multilevel(object)
  show <- shown_variables(show, variables_in(object$transform))
  members <- split(seq_along(object$cluster), factor(object$cluster, seq_along(object$size)))
  drawn <- unlist(lapply(members, function(i) i[thinned(length(i), 30)]))
  own <- mixture_outlines(object$mixtures[drawn], object$cluster[drawn], show)
  common <- mixture_outlines(object$cluster_mixtures, seq_along(members), show)
  mapping <- ggplot2::aes(.data$x, .data$y, group = .data$curve, colour = .data$component)
  ggplot2::ggplot(common, mapping) +
    ggplot2::geom_path(data = own, linewidth = 0.25, alpha = 0.45) +
    ggplot2::geom_path(linewidth = 1) +
    ggplot2::facet_wrap("cluster") +
    marking_scales(new_marking(common$component, "Component")) +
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

#' @rdname hybrid_shrink
#' @param object The result of `hybrid_shrink()`.
#' @param cluster What to colour the samples by, in any form that [plot_map()] takes.
#' @export
autoplot.hybrid_shrink <- function(object, ..., cluster = NULL) {
  check_dots(...)
  object <- check_shrunk(object)
  amounts <- object$shrinkage[, unique(block_components(object))]
  marked <- marked_samples(names(object), sample_info(object), cluster)
  points <- data.frame(
    rows = observation_counts(object), amount = as.vector(amounts),
    component = components[col(amounts)], cluster = marked$colour$values
  )
  points <- beside_annotations(points, marked$info, c(row(amounts)))
  ggplot2::ggplot(points, ggplot2::aes(.data$rows, .data$amount, colour = .data$cluster)) +
    ggplot2::geom_point(size = point_size(4 * length(object)), alpha = 0.7) +
    marking_scales(marked$colour, key = list(size = 2.6, alpha = 1)) +
    ggplot2::facet_wrap("component") +
    ggplot2::scale_x_log10(
      "Rows in the sample",
      labels = big_number, guide = ggplot2::guide_axis(check.overlap = TRUE)
    ) +
    ggplot2::scale_y_continuous("Moved towards the barycenter", limits = 0:1, labels = percent) +
    caption_of(missing_amounts(marked["colour"])) +
    plot_theme() +
    ggplot2::theme(panel.spacing.x = ggplot2::unit(1, "lines"))
}

#' @rdname hybrid_check
#' @param object The result of `hybrid_check()`.
#' @param cluster What to colour the samples by, in any form that [plot_map()] takes. The default
#'   is whether they are flagged.
#' @export
autoplot.hybrid_check <- function(object, ..., cluster = NULL) {
  check_dots(...)
  if (!is_whole_check(object)) fail_damaged("check")
  table <- as.data.frame(object)
  table$verdict <- factor(table$flag, c(FALSE, TRUE), c("not flagged", "flagged"))
  table$place <- seq_len(nrow(table))
  marked <- marked_samples(table$sample, sample_info(object), cluster %||% table$verdict)
  table$cluster <- if (is.null(cluster)) table$verdict else marked$colour$values
  verdict <- new_marking(if (any(table$flag)) table$verdict else droplevels(table$verdict))
  key <- list(size = 2.6)
  names <- data.frame(x = table$place, y = table$distance, label = shorten(table$sample))
  names$label[!table$flag | cumsum(table$flag) > most_repelled] <- ""
  size <- point_size(nrow(table))
  table <- beside_annotations(table, marked$info)
  ggplot2::ggplot(table, ggplot2::aes(.data$place, .data$distance)) +
    ggplot2::geom_point(
      ggplot2::aes(y = .data$noise),
      colour = muted, shape = 95, size = 2 * size, na.rm = TRUE
    ) +
    ggplot2::geom_point(ggplot2::aes(colour = .data$cluster, shape = .data$verdict), size = size) +
    (if (any(table$flag)) repelled_names(names, size = 3)) +
    (if (is.null(cluster)) {
      marking_scales(verdict, c("colour", "shape"), key)
    } else {
      list(marking_scales(marked$colour, key = key), marking_scales(verdict, "shape", key, 2))
    }) +
    sample_axis(ggplot2::scale_x_continuous, table$sample, expand = c(0.01, 0.5)) +
    ggplot2::scale_y_continuous(
      "Distance from the typical sample",
      limits = c(0, NA), expand = ggplot2::expansion(c(0.03, 0.1))
    ) +
    caption_of(
      "Grey dashes show sampling noise, which the distances exclude.",
      missing_amounts(marked["colour"])
    ) +
    plot_theme() +
    upright_labels(nrow(table))
}
