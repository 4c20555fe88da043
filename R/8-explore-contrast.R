#' Draw what separates two clusters
#'
#' Splits the squared distance between two clusters' average distributions (barycenters) into
#' location, scale and shape, and each of those by variable. A variable's part is the mean squared
#' movement along it when one barycenter is moved onto the other, so the bars add up to the whole.
#' The polynomial and abundance shapes have no such split, and get a bar of their own. With over 25
#' variables, the smallest are added together.
#'
#' @inheritParams plot_map
#' @param x A clustering, a `hybrid_transform`, or samples in a form that
#'   [as_samples()] takes.
#' @param between Two of the clusters' numbers or labels. The default is the first
#'   two.
#' @returns A ggplot object. Its `$data` holds the numbers.
#' @family plots
#' @examples
#' plot_contrast(iris, levels(iris$Species), c("versicolor", "virginica"), group = "Species")
#' @export
plot_contrast <- function(x, cluster = NULL, between = NULL, ...) {
  marked <- plot_input(x, cluster, ...)
  groups <- grouped(marked$colour, most = Inf)
  members <- split(seq_along(groups$values), groups$values)
  between <- as.character(between %||% utils::head(names(members), 2))
  between <- names(members)[match_names(between, names(members), paths = FALSE)]
  if (length(unique(between)) != 2 || length(between) != 2 || anyNA(between)) {
    fail(c(
      "{.arg between} must be two different clusters.",
      i = "There {cli::qty(length(members))}{?is only/are}
           {.val {first_few(names(members), 12)}}."
    ))
  }
  runtime <- new_runtime()
  parts <- contrast(barycenters(marked_transform(marked), members[between], runtime), runtime)
  parts <- parts[order(-rowSums(parts)), , drop = FALSE]
  if (nrow(parts) > 25) parts <- rbind(parts[1:24, ], "(others)" = colSums(parts[-(1:24), ]))
  bars <- data.frame(
    variable = factor(rownames(parts), rev(rownames(parts))),
    component = factor(rep(components, each = nrow(parts)), components), squared = c(parts)
  )
  titles <- group_titles(groups)[match(between, names(members))]
  distance <- sqrt(sum(parts))
  ggplot2::ggplot(bars, ggplot2::aes(.data$squared, .data$variable, fill = .data$component)) +
    ggplot2::geom_col(width = 0.7, position = ggplot2::position_stack(reverse = TRUE)) +
    marking_scales(new_marking(bars$component), "fill") +
    ggplot2::scale_x_continuous(expand = ggplot2::expansion(c(0, 0.05))) +
    ggplot2::scale_y_discrete(labels = shorten) +
    ggplot2::labs(
      x = "Part of the squared distance", y = NULL,
      subtitle = paste0(paste(titles, collapse = " against "), ": distance ", signif(distance, 3))
    ) +
    plot_theme()
}
