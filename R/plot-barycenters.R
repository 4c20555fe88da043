#' Draw each cluster's barycenter over its members
#'
#' A panel for each cluster shows its members in grey and their
#' [hybrid_barycenter()] in colour: as density curves for one variable, and as
#' points for two. Up to 30 members and 3,000 of their rows are drawn in a panel.
#'
#' @inheritParams plot_boxplots
#' @param x Samples, in any form that [as_samples()] takes. Or a clustering or a
#'   transform, whose [hybrid_points()] then stand for the members.
#' @param show The names or positions of one or two variables. The default is the
#'   first two.
#' @param ... Passed to [as_samples()], if `x` holds samples.
#' @inherit plot_map return
#' @family plots
#' @examples
#' set.seed(1)
#' x <- paper_example("circles")$samples
#' plot_barycenters(x, hybrid_kmeans(x, k = 4))
#' @export
plot_barycenters <- function(x, cluster = NULL, show = NULL, ...) {
  from_rows <- !is_transform(x) && !inherits(x, c("hybrid_clustering", "hybrid_hclust"))
  samples <- if (from_rows) plot_samples(x, cluster, ...)
  subject <- if (from_rows) plot_subject(samples, cluster) else plot_subject(x, cluster, ...)
  triples <- subject_transform(subject)
  show <- shown_variables(show, triples)
  members <- split(seq_along(subject$cluster), subject$cluster)
  drawn <- lapply(members, function(i) i[thinned(length(i), 30)])
  member_points <- function(i) if (from_rows) as.list(samples[i]) else hybrid_points(triples[i])
  layers <- list(
    members = lapply(drawn, member_points),
    centers = lapply(hybrid_points(barycenters(triples, members, new_runtime())), list)
  )
  plot <- distribution_panels(layers, show)
  titles <- paste0(if (!is.null(subject$title)) "Cluster ", shorten(names(members)))
  labeller <- ggplot2::as_labeller(stats::setNames(titles, names(members)))
  plot +
    (if (length(members) > 1) ggplot2::facet_wrap("cluster", labeller = labeller)) +
    cluster_scales(subject$cluster, title = subject$title) +
    ggplot2::guides(colour = "none")
}

# Positions, under the variables' names.
shown_variables <- function(show, triples) {
  variables <- variable_labels(triples$space$variables)
  show <- show %||% utils::head(variables, 2)
  positions <- match(show, seq_along(variables))
  if (is.character(show)) positions <- match_names(show, variables, paths = FALSE)
  if (anyNA(positions) || !length(positions) %in% 1:2) {
    fail("{.arg show} must be one or two of the variables
          {.val {first_few(variables, 12)}}, not {describe(show)}.")
  }
  stats::setNames(positions, variables[positions])
}

# `layer` has a list of point sets for each cluster, and `outline` turns a set
# into a matrix of x and y.
stack_sets <- function(layer, outline) {
  outlines <- lapply(layer, function(sets) lapply(sets, outline, length(sets)))
  sets <- unlist(outlines, recursive = FALSE, use.names = FALSE)
  sizes <- sample_sizes(sets)
  xy <- do.call(rbind, sets)
  data.frame(
    x = xy[, 1], y = xy[, 2], set = rep(seq_along(sets), sizes),
    cluster = rep(rep(factor(names(layer), names(layer)), lengths(layer)), sizes),
    row.names = NULL
  )
}

# The `members` in grey, under the `centers` in colour.
distribution_panels <- function(layers, show) {
  panels <- if (length(show) == 1) density_panels else point_panels
  panels(layers, show) +
    ggplot2::scale_x_continuous(n.breaks = 4, guide = ggplot2::guide_axis(check.overlap = TRUE)) +
    plot_theme() +
    ggplot2::theme(panel.spacing.x = ggplot2::unit(10, "pt"))
}

point_panels <- function(layers, show) {
  frames <- lapply(layers, stack_sets, function(rows, count) {
    rows[thinned(nrow(rows), 3000 %/% count), show, drop = FALSE]
  })
  ggplot2::ggplot(frames$centers, ggplot2::aes(.data$x, .data$y)) +
    ggplot2::geom_point(data = frames$members, colour = muted, size = 0.3, alpha = 0.3) +
    ggplot2::geom_point(ggplot2::aes(colour = .data$cluster), size = 0.9) +
    ggplot2::labs(x = names(show)[1], y = names(show)[2])
}

density_panels <- function(layers, show) {
  spreads <- vapply(layers$centers, function(sets) stats::sd(sets[[1]][, show]), 1)
  width <- if (any(spreads > 0, na.rm = TRUE)) mean(spreads, na.rm = TRUE) / 5 else 1
  frames <- lapply(layers, stack_sets, function(rows, count) {
    curve <- stats::density(rows[, show], width, weights = row_shares(rows), n = 128)
    cbind(curve$x, curve$y)
  })
  ggplot2::ggplot(frames$centers, ggplot2::aes(.data$x, .data$y, group = .data$set)) +
    ggplot2::geom_line(data = frames$members, colour = muted, linewidth = 0.25, alpha = 0.6) +
    ggplot2::geom_line(ggplot2::aes(colour = .data$cluster), linewidth = 1) +
    ggplot2::labs(x = names(show), y = "Density")
}
