#' Draw each variable's boxplots, by cluster
#'
#' Shows which variables the clusters differ in. A box spans the quartiles, and
#' its whiskers reach the 5% and 95% quantiles. Of more than 12 variables, those that differ most
#' are drawn, unless `vars` picks them.
#'
#' @param x Samples, in any form that [as_samples()] takes.
#' @param cluster Their groups, in any form that [plot_map()] takes. A clustering also supplies its
#'   `vars`, `prepare` and `rescale`. Over 12 different numbers are cut at their quartiles.
#' @param by `"sample"` for a box for each sample, or `"cluster"` for one with the
#'   mean of its members' quantiles. `NULL` takes the first for up to 100 samples.
#' @param ... For samples, `prepare` and `rescale` as in [hybrid_transform()], and the arguments of
#'   [as_samples()], such as `vars`.
#' @inherit plot_map return
#' @family plots
#' @examples
#' set.seed(1)
#' x <- paper_example("square", each = 5)$samples
#' plot_boxplots(x, hybrid_kmeans(x, k = 3))
#' @export
plot_boxplots <- function(x, cluster = NULL, by = NULL, ...) {
  samples <- plot_samples(x, cluster, ...)
  marked <- marked_samples(names(samples), sample_info(samples), cluster)
  by <- by %||% if (length(samples) <= 100) "sample" else "cluster"
  by <- check_choice(by, c("sample", "cluster"))
  colour <- grouped(marked$colour)
  groups <- colour$values
  quantiles <- t(over_samples(samples, box_quantiles, NULL, new_runtime(task = "Reading")))
  rownames(quantiles) <- names(samples)
  means <- rowsum(quantiles, groups) / tabulate(groups)
  variables <- variable_labels(variables_of(first_rows(samples)))
  most <- if ("vars" %in% ...names()) Inf else 12
  shown <- variables[most_varied(if (nlevels(groups) > 1) means else quantiles, most)]
  if (by == "cluster") {
    quantiles <- means
    groups <- sort(unique(groups))
  }
  order <- order(groups)
  box <- rep(seq_along(groups), each = length(variables))
  boxes <- data.frame(
    place = order(order)[box], cluster = groups[box], variable = factor(variables, shown),
    matrix(t(quantiles), ncol = 5, byrow = TRUE, dimnames = list(NULL, box_parts))
  )
  if (by == "sample") boxes <- beside_annotations(boxes, marked$info, box)
  draw_boxes(boxes[!is.na(boxes$variable), ], rownames(quantiles)[order], groups[order], by) +
    marking_scales(colour, c("colour", "fill")) +
    caption_of(
      shown_of(length(shown), length(variables), "variables", "drawn: those that differ most")
    )
}

# The positions, in order, of up to the `most` variables whose quantiles vary most between the rows.
most_varied <- function(quantiles, most) {
  variation <- colSums(matrix(colSums(scale(quantiles, scale = FALSE)^2), length(box_parts)))
  which(rank(-variation, ties.method = "first") <= most)
}

# The `names` and `groups` are those of the places, in order.
draw_boxes <- function(boxes, names, groups, by) {
  panels <- nlevels(boxes$variable)
  columns <- if (length(names) > 40) 1 + (panels > 4) else min(ceiling(sqrt(panels)), 3)
  parts <- rlang::syms(rlang::set_names(box_parts))
  ggplot2::ggplot(boxes, ggplot2::aes(.data$place, group = .data$place)) +
    ggplot2::geom_boxplot(
      ggplot2::aes(colour = .data$cluster, fill = .data$cluster, !!!parts),
      stat = "identity", alpha = 0.3, linewidth = 0.3, width = 0.75
    ) +
    ggplot2::facet_wrap("variable", ncol = columns, scales = "free_y", labeller = short_labels) +
    sample_axis(
      ggplot2::scale_x_continuous, names, groups, 60 / columns, paste0(by, "s"),
      expand = c(0.01, 0.2)
    ) +
    ggplot2::scale_y_continuous(NULL, n.breaks = 4) +
    plot_theme() +
    (if (max(nchar(names)) > 2) upright_labels(columns * length(names)))
}

box_parts <- c("ymin", "lower", "middle", "upper", "ymax")

# Five quantiles of each variable in turn. One that falls on a jump is the mean
# of the two sides.
box_quantiles <- function(samples, bundle, runtime, shared, margin = 1e-9) {
  edges <- rep(c(0.05, 0.25, 0.5, 0.75, 0.95), each = 2) + c(-margin, margin)
  unchanged <- as_they_are(ncol(samples[[1]]), length(samples))
  means <- cpp_marginal_means(samples, unchanged, edges, runtime)
  matrix(matrix(means, 9)[c(1, 3, 5, 7, 9), ], ncol = length(samples))
}
