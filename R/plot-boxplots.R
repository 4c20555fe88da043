#' Draw each variable's boxplots, by cluster
#'
#' Shows which variables the clusters differ in. A box spans the quartiles, and
#' its whiskers reach the 5% and 95% quantiles.
#'
#' @param x Samples, in any form that [as_samples()] takes.
#' @param cluster A clustering of them, or a vector with a label for each.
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
  groups <- plot_groups(cluster, names(samples))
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
    cluster_scales(groups, c("colour", "fill"), legend_title(cluster)) +
    box_axis(rownames(quantiles)[order], groups[order], by, length(variables)) +
    ggplot2::labs(y = NULL)
}

box_parts <- c("ymin", "lower", "middle", "upper", "ymax")

# Five quantiles of each variable in turn. One that falls on a jump is the mean
# of the two sides.
box_quantiles <- function(samples, columns, runtime, shared) {
  edges <- rep(c(0.05, 0.25, 0.5, 0.75, 0.95), each = 2) + c(-1e-9, 1e-9)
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
