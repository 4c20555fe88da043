# print(), the tidiers and the plot of an elbow.

#' @export
print.hybrid_elbow <- function(x, ...) {
  x <- check_stored(x, "elbow")
  if (is.na(x$best_k)) {
    say("No elbow: finding one needs three or more values of k.")
  } else {
    say("Elbow at k = {x$best_k}")
  }
  say_debiasing(x)
  say_cautions(c(cloud_caution(x), distance_caution(x$dominant, x$noise)))
  writeLines("")
  print(summary(x), digits = 3, row.names = FALSE)
  invisible(x)
}

# An elbow without a p-value has only its bends to go by.
cloud_caution <- function(x, slight = 1.25) {
  if (is_like_cloud(x)) {
    paste0(
      "The samples may not form clear clusters: the clustering is not significantly stronger than ",
      "in uniform random data (p = ", signif(x$p.value, 2), ")."
    )
  } else if (is.na(x$p.value) && !is.na(x$best_k) && max(x$bend, na.rm = TRUE) < slight) {
    "The samples may not form clear clusters: the bend is slight."
  }
}

#' @export
summary.hybrid_elbow <- function(object, ...) {
  as.data.frame(object[c("k", "tot.withinss", "bend", "silhouette")])
}

#' @rdname tidiers
#' @export
tidy.hybrid_elbow <- function(x, ...) {
  check_dots(...)
  x <- check_stored(x, "elbow")
  summary(x)
}

#' @rdname tidiers
#' @export
glance.hybrid_elbow <- function(x, ...) {
  best <- tidy(x, ...)[match(x$best_k, x$k), -1]
  data.frame(best_k = x$best_k, best, row.names = NULL)
}

#' @rdname tidiers
#' @export
augment.hybrid_elbow <- function(x, data = NULL, group = NULL, k = x$best_k, ...) {
  check_dots(...)
  x <- check_stored(x, "elbow")
  if (!is_number(k) || !k %in% x$k) {
    fail("{.arg k} must be one of those tried: {x$k}.")
  }
  at <- match(k, x$k)
  columns <- list(.cluster = factor(unname(x$cluster[, at])), .silhouette = unname(x$widths[, at]))
  add_columns(columns, x, rownames(x$cluster), data, group %||% x$group)
}

#' @rdname hybrid_elbow
#' @param object A `hybrid_elbow` object.
#' @param inverse `TRUE` to plot \eqn{1 / S_k}, which can show the elbow better.
#' @export
autoplot.hybrid_elbow <- function(object, inverse = FALSE, ...) {
  check_dots(...)
  object <- check_stored(object, "elbow")
  sums <- object$tot.withinss
  curve <- data.frame(k = object$k, y = if (check_flag(inverse)) 1 / sums else sums)
  curve <- curve[is.finite(curve$y), ]
  breaks <- curve$k[seq_along(curve$k) %% ceiling(nrow(curve) / 10) == 0]
  slight <- !is.null(cloud_caution(object))
  bend <- if (slight) "Slight bend" else "Elbow"
  widths <- object$silhouette[match(breaks, object$k)]
  ggplot2::ggplot(curve, ggplot2::aes(.data$k, .data$y)) +
    (if (nrow(curve) > 1) ggplot2::geom_line(colour = cluster_colours[1])) +
    ggplot2::geom_point(colour = cluster_colours[1], size = 2) +
    ggplot2::geom_point(
      data = curve[curve$k %in% object$best_k, ],
      colour = cluster_colours[2], shape = 1, size = 5, stroke = 1
    ) +
    ggplot2::scale_x_continuous(
      "Number of clusters, k",
      breaks = breaks, sec.axis = ggplot2::dup_axis(
        name = "Mean silhouette width", labels = ifelse(is.na(widths), "", sprintf("%.2f", widths))
      )
    ) +
    ggplot2::expand_limits(y = 0) +
    ggplot2::labs(
      y = if (inverse) "1 / sum of squares" else "Sum of squares",
      subtitle = if (!is.na(object$best_k)) paste(bend, "at k =", object$best_k),
      caption = if (slight) "The samples may not form clear clusters."
    ) +
    plot_theme()
}
