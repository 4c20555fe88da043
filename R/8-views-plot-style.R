# The look that all plots share.

# Colours for colour-blind readers: Okabe and Ito's, less a yellow that is lost on
# white, and then five of Paul Tol's. With the symbols they repeat only after 60
# clusters.
cluster_colours <- c(
  "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#000000",
  "#882255", "#999933", "#332288", "#44AA99", "#EE8866"
)
cluster_symbols <- c(16, 17, 15, 18, 1)
muted <- "grey55"
no_label <- "(missing)"

# More clusters than this are named on the plot, and not in a legend.
most_in_legend <- 12

plot_theme <- function() {
  ggplot2::theme_bw() +
    ggplot2::theme(
      panel.grid.minor = ggplot2::element_blank(),
      panel.grid.major = ggplot2::element_line(colour = "grey94"),
      panel.border = ggplot2::element_rect(colour = "grey80", fill = NA),
      strip.background = ggplot2::element_rect(fill = "grey95", colour = NA),
      axis.ticks = ggplot2::element_line(colour = "grey80")
    )
}

# A fit's clusters as a factor, in which cluster 0 comes last, as "trimmed".
cluster_factor <- function(fit) {
  k <- seq_along(fit$size)
  droplevels(factor(unname(fit$cluster), c(k, 0), c(k, "trimmed")))
}

# Only a fit's clusters have that `title`. A user's own label "trimmed" is like any other.
is_trimmed <- function(cluster, title) {
  identical(title, "Cluster") & cluster == "trimmed"
}

# Scales for the levels of `cluster`, which share one legend.
cluster_scales <- function(cluster, aesthetics = "colour", title = "Cluster") {
  levels <- levels(cluster)
  styles <- list(
    colour = rep_len(cluster_colours, length(levels)),
    shape = rep_len(cluster_symbols, length(levels))
  )
  aside <- is_trimmed(levels, title) | levels == no_label
  styles$colour[aside] <- muted
  styles$shape[aside] <- 4
  styles$fill <- styles$colour
  listed <- length(levels) > 1 && length(levels) <= most_in_legend
  lapply(aesthetics, function(aesthetic) {
    ggplot2::scale_discrete_manual(
      aesthetic,
      name = unclass(title), values = stats::setNames(styles[[aesthetic]], levels),
      breaks = levels, labels = shorten, guide = if (listed) "legend" else "none"
    )
  })
}

# Keys that can be seen, however fine the marks are.
bold_legend <- function(cluster, ...) {
  if (nlevels(cluster) > 1 && nlevels(cluster) <= most_in_legend) {
    ggplot2::guides(colour = ggplot2::guide_legend(override.aes = list(...)))
  }
}

# Long names lose their middle, since they tend to differ at the ends.
shorten <- function(names, width = 20) {
  names <- as.character(names)
  half <- (width - 2) %/% 2
  long <- !is.na(names) & nchar(names) > width
  names[long] <- paste0(
    substr(names[long], 1, half), "..",
    substring(names[long], nchar(names[long]) - half + 1)
  )
  names
}

short_labels <- function(labels) {
  lapply(labels, shorten)
}

# A caption, if not everything is drawn.
shown_of <- function(shown, all, unit) {
  if (shown < all) paste(big_number(shown), "of", big_number(all), unit, "are drawn.")
}

# Smaller the more points there are.
point_size <- function(count) {
  min(2.6, max(0.4, 22 / sqrt(count)))
}

# An axis with a place for each sample, named if the names can be read. Clusters
# that are too many for a legend are named here too.
sample_axis <- function(scale, names, cluster, most, unit = "samples", ...) {
  crowded <- nlevels(cluster) > most_in_legend && unit == "samples"
  if (length(names) <= most) {
    labels <- paste0(shorten(names), if (crowded) paste0(" (", cluster, ")"))
    return(scale(NULL, breaks = seq_along(names), labels = labels, ...))
  }
  title <- paste(big_number(length(names)), unit)
  if (nlevels(cluster) <= most_in_legend) {
    return(scale(title, breaks = NULL, ...))
  }
  middles <- sort(tapply(seq_along(cluster), cluster, mean))
  scale(
    if (crowded) paste0(title, ", by cluster") else title,
    breaks = as.vector(middles), labels = shorten(names(middles)),
    guide = ggplot2::guide_axis(check.overlap = TRUE), ...
  )
}

upright_labels <- function(size = NULL) {
  ggplot2::theme(
    axis.text.x = ggplot2::element_text(angle = 90, hjust = 1, vjust = 0.5, size = size),
    panel.grid.major.x = ggplot2::element_blank()
  )
}

# The plot() method of every class that has an autoplot() method.
draw <- function(x, ...) {
  plot <- autoplot(x, ...)
  print(plot)
  invisible(plot)
}

#' @export
plot.hybrid_clustering <- draw

#' @export
plot.hybrid_transform <- draw

#' @export
plot.hybrid_elbow <- draw

#' @export
plot.hybrid_pca <- draw

#' @export
plot.hybrid_test <- draw

#' @export
plot.hybrid_check <- draw
