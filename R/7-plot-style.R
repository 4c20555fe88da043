# The look that all plots share.

# Okabe and Ito's colours, less a yellow that is lost on white. Each later one is as far as can be
# from those before it, in normal sight and in all three kinds of colour blindness.
cluster_colours <- c(
  "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#000000", "#772200",
  "#223366", "#DDCC99", "#885566", "#666644", "#AA4400", "#663344", "#5588EE", "#FFAACC",
  "#2244AA", "#AAAA66", "#886688", "#55DDFF"
)
muted <- "grey55"

# From dark to light, for what has an order. The palest end would be lost on white.
ramp_colours <- function(count, palette = "viridis") {
  ramp <- grDevices::hcl.colors(100, palette)[5:92]
  ramp[round(seq(1, length(ramp), length.out = count))]
}

# A theme takes a twentieth of a second to build, so it is built once.
plot_theme <- local({
  built <- NULL
  function() {
    built <<- built %||% new_plot_theme()
    built
  }
})

new_plot_theme <- function() {
  ggplot2::theme_bw() +
    ggplot2::theme(
      panel.grid.minor = ggplot2::element_blank(),
      panel.grid.major = ggplot2::element_line(colour = "grey94"),
      panel.border = ggplot2::element_rect(colour = "grey80", fill = NA),
      strip.background = ggplot2::element_rect(fill = "grey95", colour = NA),
      axis.ticks = ggplot2::element_line(colour = "grey80"),
      legend.key.size = ggplot2::unit(0.8, "lines"),
      legend.spacing = ggplot2::unit(0.6, "lines"),
      legend.margin = ggplot2::margin(),
      legend.box.just = "left",
      legend.title = ggplot2::element_text(size = ggplot2::rel(0.85)),
      plot.caption = ggplot2::element_text(colour = "grey30"),
      plot.caption.position = "plot"
    )
}

# A sentence, if not everything is drawn.
shown_of <- function(shown, all, unit, verb = "drawn") {
  if (shown < all) paste0(big_number(shown), " of ", big_number(all), " ", unit, " are ", verb, ".")
}

# One caption from some sentences, or none.
caption_of <- function(...) {
  ggplot2::labs(caption = if (length(c(...)) > 0) paste(c(...), collapse = "\n"))
}

effect_title <- function(effects) paste("Effect of", term_words(effects$term))

share_labels <- function(shares) paste0(signif(100 * shares, 2), "%")

# Smaller the more points there are.
point_size <- function(count) {
  min(2.6, max(0.4, 30 / sqrt(count)))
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
