# The plots that single clusterings have of their own.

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
