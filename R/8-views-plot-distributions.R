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
  titles <- paste0(if (identical(subject$title, "Cluster")) "Cluster ", shorten(names(members)))
  labeller <- ggplot2::as_labeller(stats::setNames(titles, names(members)))
  plot +
    (if (length(members) > 1) ggplot2::facet_wrap("cluster", labeller = labeller)) +
    cluster_scales(subject$cluster, title = subject$title) +
    ggplot2::guides(colour = "none")
}

# Positions, under the variables' names.
shown_variables <- function(show, triples) {
  variables <- variable_labels(variables_in(triples))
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

#' Draw each variable's boxplots, by cluster
#'
#' Shows which variables the clusters differ in. A box spans the quartiles, and
#' its whiskers reach the 5% and 95% quantiles.
#'
#' @param x Samples, in any form that [as_samples()] takes.
#' @param cluster A clustering of them, a vector with a label for each, or the name of a column
#'   of their [sample_info()].
#' @param by `"sample"` for a box for each sample, or `"cluster"` for one with the
#'   mean of its members' quantiles. `NULL` takes the first for up to 100 samples.
#' @param ... Passed to [as_samples()]; `vars` picks the variables.
#' @inherit plot_map return
#' @family plots
#' @examples
#' set.seed(1)
#' x <- paper_example("square", each = 5)$samples
#' plot_boxplots(x, hybrid_kmeans(x, k = 3))
#' @export
plot_boxplots <- function(x, cluster = NULL, by = NULL, ...) {
  samples <- plot_samples(x, cluster, ...)
  groups <- plot_groups(cluster, names(samples), sample_info(samples))
  by <- check_choice(
    by %||% if (length(samples) <= 100) "sample" else "cluster", c("sample", "cluster")
  )
  quantiles <- t(over_samples(samples, box_quantiles, NULL, new_runtime(task = "Reading")))
  rownames(quantiles) <- names(samples)
  variables <- variable_labels(variables_of(first_rows(samples)))
  if (by == "cluster") {
    quantiles <- rowsum(quantiles, groups) / tabulate(groups)
    groups <- factor(levels(groups), levels(groups))
  }
  order <- order(groups)
  boxes <- data.frame(
    place = rep(order(order), each = length(variables)),
    cluster = rep(groups, each = length(variables)),
    variable = factor(variables, variables),
    matrix(t(quantiles), ncol = 5, byrow = TRUE, dimnames = list(NULL, box_parts))
  )
  columns <- if (length(groups) > 40) 1 + (length(variables) > 4) else NULL
  ggplot2::ggplot(boxes, ggplot2::aes(.data$place, group = .data$place)) +
    ggplot2::geom_boxplot(
      ggplot2::aes(
        colour = .data$cluster, fill = .data$cluster, !!!rlang::syms(rlang::set_names(box_parts))
      ),
      stat = "identity", alpha = 0.3, linewidth = 0.3, width = 0.75
    ) +
    ggplot2::facet_wrap("variable", ncol = columns, scales = "free_y", labeller = short_labels) +
    cluster_scales(groups, c("colour", "fill"), legend_title(cluster, sample_info(samples))) +
    box_axis(rownames(quantiles)[order], groups[order], by, length(variables)) +
    ggplot2::labs(y = NULL)
}

box_parts <- c("ymin", "lower", "middle", "upper", "ymax")

# Five quantiles of each variable in turn. One that falls on a jump is the mean
# of the two sides.
box_quantiles <- function(samples, bundle, runtime, shared, hair = 1e-9) {
  edges <- rep(c(0.05, 0.25, 0.5, 0.75, 0.95), each = 2) + c(-hair, hair)
  unchanged <- as_they_are(ncol(samples[[1]]), length(samples))
  means <- cpp_marginal_means(samples, unchanged, edges, runtime)
  matrix(matrix(means, 9)[c(1, 3, 5, 7, 9), ], ncol = length(samples))
}

box_axis <- function(names, cluster, by, panels) {
  most <- 40 / ceiling(sqrt(panels))
  list(
    sample_axis(ggplot2::scale_x_continuous, names, cluster, most, unit = paste0(by, "s")),
    plot_theme(),
    if (max(nchar(if (length(names) <= most) names else levels(cluster))) > 2) upright_labels()
  )
}
