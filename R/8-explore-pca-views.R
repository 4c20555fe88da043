# print(), the tidiers and the plots of principal components.

#' @export
summary.hybrid_pca <- function(object, ...) {
  object <- check_pca(object)
  share <- proportions((object$sdev / object$sdev[1])^2)
  data.frame(
    component = seq_along(share), sdev = object$sdev, share = share, cumulative = cumsum(share),
    object$parts,
    row.names = NULL
  )
}

#' @export
print.hybrid_pca <- function(x, ...) {
  table <- summary(x)
  say("Principal components of {count_samples(nrow(x$scores))}")
  say_cautions(distance_caution(x$dominant, x$noise))
  writeLines("")
  table[-(1:2)] <- lapply(table[-(1:2)], percent)
  print(utils::head(table, 5), digits = 3, row.names = FALSE)
  if (nrow(table) > 5) say("... and {nrow(table) - 5} more")
  invisible(x)
}

#' @rdname tidiers
#' @export
tidy.hybrid_pca <- function(x, ...) {
  check_dots(...)
  summary(x)
}

#' @rdname tidiers
#' @export
glance.hybrid_pca <- function(x, ...) {
  table <- tidy(x, ...)
  samples <- nrow(x$scores)
  data.frame(samples = samples, components = nrow(table), totss = sum(table$sdev^2) * (samples - 1))
}

#' @rdname tidiers
#' @export
augment.hybrid_pca <- function(x, data = NULL, group = NULL, ...) {
  check_dots(...)
  scores <- check_pca(x)$scores
  add_columns(dotted_columns(scores), x, rownames(scores), data, group %||% group_of(x$center))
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
autoplot.hybrid_pca <- function(object, along = NULL, cluster = NULL, show_names = NULL,
                                show = NULL, ..., annotation = NULL) {
  check_dots(...)
  if (!is.null(show_names)) check_flag(show_names)
  shares <- percent(summary(object)$share)
  if (!is.null(along)) {
    along <- check_count(along, max = length(shares))
    title <- paste0("Along component ", along, " (", shares[along], " of the variance)")
    return(plot_along(object, along, show) + ggplot2::labs(subtitle = title))
  }
  marked <- marked_samples(rownames(object$scores), sample_info(object), cluster, annotation)
  map <- list(points = cbind(object$scores, 0), share = c(summary(object)$share, 0)[1:2])
  draw_map(marked, map, show_names, "Component")
}

# The distribution at five scores on one principal axis.
plot_along <- function(pca, along, show) {
  show <- shown_variables(show, variables_in(pca$center))
  ends <- stats::quantile(pca$scores[, along], c(0.05, 0.95), names = FALSE)
  scores <- seq(ends[1], ends[2], length.out = 5)
  titles <- make.unique(paste("Score", signif(scores, 2)))
  steps <- from_coordinates(pca$rotation[, along] %o% scores, pca$center, titles, new_runtime())
  layers <- list(
    members = stats::setNames(rep(list(rough_points(pca$center)), 5), titles),
    centers = lapply(hybrid_points(steps), list)
  )
  if (length(show) == 1) layers <- rapply(layers, slices_of, how = "list", variable = show)
  distribution_panels(layers, show) +
    ggplot2::facet_wrap("cluster", nrow = 1) +
    ggplot2::scale_colour_manual(values = rep(cluster_colours[1], 5), guide = "none") +
    ggplot2::theme(aspect.ratio = 1.25)
}
