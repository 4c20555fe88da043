# The dendrogram, print() and the tidiers of a tree.

#' @rdname hybrid_hclust
#' @param object A `hybrid_hclust` object.
#' @param k Whole number: how many clusters to colour, or `NULL` for none.
#' @param cluster,annotation What to show in bars under the leaves, as in [plot_heatmap()].
#' @export
autoplot.hybrid_hclust <- function(object, k = NULL, ..., cluster = NULL, annotation = NULL) {
  check_dots(...)
  k <- check_k(k %||% 1, length(check_tree(object)$order))
  marked <- marked_samples(leaf_names(object), sample_info(object), cluster, annotation)
  draw_tree(object, k, drawn_markings(marked))
}

draw_tree <- function(tree, k, markings) {
  leaves <- tree$order
  cluster <- stats::cutree(tree, k)
  markings <- lapply(markings, take_marking, leaves)
  branches <- tree_branches(tree, cluster)
  colour <- new_marking(branches$cluster, "Cluster")
  top <- max(branches$yend, .Machine$double.xmin)
  legends <- legend_layout(c(markings, if (k > 1) list(colour)))
  bars <- marking_bars(markings, -0.02 * top, -0.06 * top, legends$rows, if (k > 1) k else 0)
  width <- if (length(leaves) > 200) 0.25 else 0.5
  inside <- !is.na(branches$cluster)
  ends <- ggplot2::aes(.data$x, .data$y, xend = .data$xend, yend = .data$yend)
  ggplot2::ggplot(branches[inside, ], ends) +
    ggplot2::geom_segment(data = branches[!inside, ], colour = muted, linewidth = width) +
    ggplot2::geom_segment(
      if (k > 1) ggplot2::aes(colour = .data$cluster),
      linewidth = width, lineend = "square"
    ) +
    bars$layers +
    (if (k > 1) marking_scales(colour, key = list(linewidth = 1.5), order = length(markings) + 1)) +
    sample_axis(
      ggplot2::scale_x_continuous, leaf_names(tree)[leaves], factor(cluster[leaves]),
      expand = ggplot2::expansion(0.01, 0.5 * (length(markings) == 0))
    ) +
    ggplot2::scale_y_continuous(
      if (is_tangled(tree)) "Order of merging" else "Merge height",
      breaks = pretty(c(0, top)), expand = ggplot2::expansion(c(0, 0.04)), sec.axis = bars$axis
    ) +
    caption_of(inversion_caption(tree), missing_amounts(markings)) +
    plot_theme() +
    upright_labels(length(leaves)) +
    legends$theme +
    ggplot2::theme(legend.justification = "top")
}

# Heights that never fall, so that no branch hangs down through another, and a level line cuts the
# tree as cutree() does.
drawn_heights <- function(tree) {
  if (is_tangled(tree)) seq_along(tree$height) else cummax(tree$height)
}

# Whether raising the low merges would flatten most of the tree into one comb.
is_tangled <- function(tree) {
  levels <- cummax(tree$height)
  max(0, table(levels[levels > tree$height])) > max(length(levels) / 2, 2)
}

inversion_caption <- function(tree) {
  if (is_tangled(tree)) {
    "Most merges are lower than an earlier one (inversions), so heights are not drawn."
  } else if (is.unsorted(tree$height)) {
    "Merges that are lower than an earlier one (inversions) are drawn level with it."
  }
}

# Each merge is two risers and two half bars. A branch has the cluster of its
# leaves, or NA if they are in several.
tree_branches <- function(tree, cluster) {
  count <- length(tree$order)
  children <- ifelse(tree$merge < 0, -tree$merge, tree$merge + count)
  x <- c(order(tree$order), double(count - 1))
  y <- c(double(count), drawn_heights(tree))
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

#' @export
print.hybrid_hclust <- function(x, ...) {
  x <- check_tree(x)
  say("Hierarchical clustering of {big_number(length(x$order))} samples by
       {x$method} linkage")
  say("Last merges at heights
       {signif(rev(utils::tail(x$height, 5)), 3)}")
  say_debiasing(x)
  if (isTRUE(x$chained)) say_cautions(chain_caution)
  if (x$inversions > 0) {
    say("! {x$inversions} inversion{?s}: cut it with {.code cutree(k =)}, not
         {.code cutree(h =)}.")
  }
  if (!is.null(x$transform)) {
    overview <- summary(x$transform)
    say_shares("Variation", overview$totss)
    say_cautions(overview$cautions)
  }
  invisible(x)
}

#' @export
summary.hybrid_hclust <- function(object, ...) {
  object <- check_tree(object)
  k <- seq(2, min(length(object$order), 8))
  sizes <- vapply(k, function(k) toString(tabulate(stats::cutree(object, k))), "")
  cuts <- data.frame(k = k, height = rev(object$height)[k - 1], sizes = sizes)
  structure(list(tree = object, cuts = cuts), class = "summary.hybrid_hclust")
}

#' @export
print.summary.hybrid_hclust <- function(x, ...) {
  print(x$tree)
  writeLines("")
  print(x$cuts, digits = 3, row.names = FALSE, right = FALSE)
  invisible(x)
}

#' @rdname tidiers
#' @export
tidy.hybrid_hclust <- function(x, ...) {
  check_dots(...)
  x <- check_tree(x)
  data.frame(
    step = seq_along(x$height), left = x$merge[, 1], right = x$merge[, 2],
    height = x$height, inversion = c(FALSE, diff(x$height) < 0)
  )
}

#' @rdname tidiers
#' @export
glance.hybrid_hclust <- function(x, ...) {
  data.frame(
    linkage = x$method, samples = length(x$order),
    height = max(tidy(x, ...)$height), inversions = x$inversions
  )
}

#' @rdname tidiers
#' @export
augment.hybrid_hclust <- function(x, data = NULL, group = NULL, k, ...) {
  check_dots(...)
  x <- check_tree(x)
  cluster <- unname(stats::cutree(x, check_k(k, length(x$order))))
  columns <- list(.cluster = factor(cluster))
  add_columns(columns, x, leaf_names(x), data, group %||% group_of(x$transform))
}
