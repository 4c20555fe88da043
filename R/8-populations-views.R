# print(), summary(), the tidier and the plots of populations.

#' @export
print.hybrid_populations <- function(x, ..., most = 30) {
  x <- check_transform(x)
  shape <- shape_of(x)
  table <- population_table(x)
  say("{nlevels(x)} {if (shape$labelled) 'labelled ' else ''}{cli::qty(nlevels(x))}population{?s} in
       {count_samples(length(x))} of {describe_range(round(row_counts(x)))} rows")
  labels <- marker_labels(x)
  if (length(shape$lineage) < length(labels)) {
    say("Lineage: {first_few(labels[shape$lineage], 20)}")
    say("State: {first_few(labels[-shape$lineage], 20)}")
  } else {
    say_variables(labels)
  }
  say_steps(preparation_words(x))
  for (said in unlabelled_sentence(x)) say("{said}")
  writeLines("")
  shown <- data.frame(
    population = marked_populations(table), "mean share" = share_labels(table$share),
    count = big_number(round(table$count)), samples = table$samples, check.names = FALSE
  )
  if (!shape$labelled) shown$stability <- sprintf("%.2f", table$stability)
  print(utils::head(shown, most), right = FALSE)
  if (nrow(shown) > most) say("... and {nrow(shown) - most} more in {.fn summary}")
  for (said in c(unstable_sentence(table), adjustment_caution(x))) say("{said}")
  invisible(x)
}

is_unstable <- function(table) (table$stability < least_stability) %in% TRUE

marked_populations <- function(table) paste0(table$population, ifelse(is_unstable(table), " *", ""))

unstable_sentence <- function(table) {
  if (any(is_unstable(table))) "* Unstable: its boundaries differ between runs of the clustering."
}

#' @export
summary.hybrid_populations <- function(object, ...) {
  summary <- NextMethod()
  summary$populations <- population_table(object)
  summary
}

#' @rdname hybrid_populations
#' @export
tidy.hybrid_populations <- function(x, ...) {
  check_dots(...)
  x <- check_transform(x)
  moments <- population_moments(x)
  means <- matrix(aperm(moments$mean, c(1, 3, 2)), ncol = dimension_of(x))
  means <- t(t(means) * (preparation_of(x)$spreads %||% 1))
  means[c(moments$count) %in% 0, ] <- NA
  table <- data.frame(
    sample = rep(names(x), each = nlevels(x)), population = factor(levels(x), levels(x)),
    count = c(moments$count), share = c(shares_of(x)), means
  )
  stats::setNames(table, make.unique(c(names(table)[1:4], variable_labels(variables_in(x)))))
}

#' @rdname hybrid_populations
#' @param cluster What to group the samples by in a composition, or to colour them by in a map, in
#'   any form that [plot_map()] takes.
#' @export
autoplot.hybrid_populations <- function(object, cluster = NULL, ...,
                                        type = c("markers", "composition", "map")) {
  object <- check_transform(object)
  type <- check_choice(type, c("markers", "composition", "map"))
  if (type == "map") {
    return(plot_map(object, cluster, ...))
  }
  check_dots(...)
  if (type == "composition") {
    return(draw_composition(object, cluster))
  }
  if (!is.null(cluster)) {
    fail("{.arg cluster} needs {.code type = \"composition\"} or {.code type = \"map\"}.")
  }
  draw_population_markers(object)
}

# Similar populations are next to each other. Numbers are their positions among the levels.
draw_population_markers <- function(x) {
  table <- population_table(x)
  lineage <- shape_of(x)$lineage
  means <- t(shape_of(x)$places)
  # Colours span the populations' means, or a few standard deviations if those hardly differ.
  within <- sqrt(colMeans(pooled_moments(x)$variance, na.rm = TRUE))
  lowest <- apply(means, 2, min)
  spans <- pmax(apply(means, 2, max) - lowest, 2 * within, .Machine$double.xmin, na.rm = TRUE)
  order <- if (nrow(means) > 2) {
    stats::hclust(stats::dist(means[, lineage, drop = FALSE]), "average")$order
  }
  titles <- paste0(
    seq_len(nrow(means)), ". ", shorten(table$population, 44), ifelse(is_unstable(table), " *", ""),
    " (", share_labels(table$share), ")"
  )
  labels <- make.unique(marker_labels(x))
  tiles <- data.frame(
    population = factor(titles, rev(titles[order %||% TRUE])),
    variable = factor(labels, labels[union(lineage, seq_along(labels))])[col(means)],
    role = ifelse(c(col(means)) %in% lineage, "Lineage", "State"), mean = c(means),
    scaled = c(t((t(means) - lowest) / spans))
  )
  ggplot2::ggplot(tiles, ggplot2::aes(.data$variable, .data$population, fill = .data$scaled)) +
    ggplot2::geom_tile(colour = "white", linewidth = 0.3) +
    (if (length(lineage) < length(labels)) {
      ggplot2::facet_grid(~role, scales = "free_x", space = "free_x")
    }) +
    ggplot2::scale_fill_viridis_c("Mean", limits = 0:1, breaks = 0:1, labels = c("low", "high")) +
    caption_of(
      "Each variable has its own colour scale. Percentages are mean shares.",
      unstable_sentence(table)
    ) +
    tile_style()
}

# Bars for the `most` samples, with the populations past the colours taken together.
draw_composition <- function(x, cluster, most = 200) {
  marked <- marked_samples(names(x), sample_info(x), cluster)
  groups <- grouped(marked$colour)
  shares <- shares_of(x)
  small <- rank(-rowMeans(shares), ties.method = "first") >= length(cluster_colours)
  names <- replace(levels(x), small & sum(small) > 1, "(others)")
  populations <- factor(names, c(setdiff(names, "(others)"), intersect(names, "(others)")))
  shown <- thinned(length(x), most)
  shares <- rowsum(shares[, shown, drop = FALSE], populations)
  samples <- make.unique(shorten(names(x)))[shown]
  bars <- data.frame(
    sample = factor(samples, samples)[col(shares)], share = c(shares),
    population = factor(rownames(shares), rownames(shares)),
    group = factor(groups$values, labels = group_titles(groups))[shown][col(shares)]
  )
  ggplot2::ggplot(bars, ggplot2::aes(.data$sample, .data$share, fill = .data$population)) +
    ggplot2::geom_col(width = 0.9) +
    (if (nlevels(bars$group) > 1) ggplot2::facet_grid(~group, scales = "free", space = "free")) +
    ggplot2::scale_fill_manual(
      NULL,
      values = cluster_colours, labels = function(names) shorten(names, 44)
    ) +
    ggplot2::scale_x_discrete(NULL, guide = ggplot2::guide_axis(angle = 90, check.overlap = TRUE)) +
    ggplot2::scale_y_continuous(paste("Share of", row_noun()), labels = percent, expand = c(0, 0)) +
    caption_of(shown_of(length(shown), length(x), "samples")) +
    plot_theme() +
    ggplot2::theme(legend.text = ggplot2::element_text(size = ggplot2::rel(0.7)))
}
