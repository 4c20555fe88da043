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
  names <- object$labels %||% seq_len(count)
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
