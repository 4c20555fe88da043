#' @rdname hybrid_pca
#' @param along `NULL` to plot the first two scores. Or a whole number, to draw the
#'   distribution at five points along that component, from the 5% to the 95% quantile
#'   of its scores, over the barycenter in grey. That needs a shape that
#'   [hybrid_points()] can invert.
#' @param cluster A clustering, or a vector with a label for each sample, to colour the
#'   scores by.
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
  subject <- list(
    names = names, cluster = plot_groups(cluster, names), title = legend_title(cluster)
  )
  map <- list(points = cbind(object$scores, 0), share = c(summary(object)$share, 0)[1:2])
  draw_map(subject, map, labels, "Component")
}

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

#' @export
plot.hybrid_pca <- function(x, ...) {
  draw(x, ...)
}
