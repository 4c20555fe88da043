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

mixture_outlines <- function(mixtures, cluster, show) {
  sizes <- lengths(lapply(mixtures, `[[`, "proportion"))
  component <- sequence(sizes)
  curves <- Map(component_outline, rep(mixtures, sizes), component, list(show))
  curve <- rep(seq_along(curves), sample_sizes(curves))
  k <- seq_len(max(cluster))
  xy <- do.call(rbind, curves)
  data.frame(
    x = xy[, 1], y = xy[, 2], curve = curve, component = factor(component[curve]),
    cluster = factor(unname(rep(cluster, sizes)), k, paste("Cluster", k))[curve]
  )
}

component_outline <- function(mixture, g, show) {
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
