#' Draw each cluster's barycenter over its members
#'
#' A panel for each cluster shows its members in grey, and their average distribution (barycenter)
#' in colour. Up to 30 members are drawn in a panel.
#'
#' For one variable the curves are densities, all smoothed alike. The barycenter is that of this
#' variable alone: each of its quantiles is the mean of the members'. For two variables, 3,000 of
#' the members' rows are drawn under the [hybrid_points()] of their [hybrid_barycenter()].
#'
#' @inheritParams plot_boxplots
#' @param x Samples, in any form that [as_samples()] takes. Or a clustering or a
#'   transform, whose [hybrid_points()] then stand for the members, and lack their far tails.
#' @param show The names or positions of one or two variables. The default is the
#'   first two.
#' @inherit plot_map return
#' @family plots
#' @examples
#' set.seed(1)
#' x <- paper_example("circles")$samples
#' plot_barycenters(x, hybrid_kmeans(x, k = 4))
#' @export
plot_barycenters <- function(x, cluster = NULL, show = NULL, ...) {
  from_rows <- !is_transform(x) && !inherits(x, c("hybrid_clustering", "hybrid_hclust"))
  if (from_rows) {
    x <- plot_samples(x, cluster, ...)
    marked <- marked_samples(names(x), sample_info(x), cluster)
  } else {
    marked <- plot_input(x, cluster, ...)
    x <- marked_transform(marked)
  }
  show <- shown_variables(show, if (from_rows) variables_of(first_rows(x)) else variables_in(x))
  groups <- grouped(marked$colour)
  members <- split(seq_along(groups$values), groups$values)
  drawn <- lapply(members, function(i) i[thinned(length(i), 30)])
  layers <- (if (length(show) == 1) slice_layers else point_layers)(x, members, drawn, show)
  labeller <- ggplot2::as_labeller(stats::setNames(group_titles(groups), names(members)))
  distribution_panels(layers, show) +
    (if (length(members) > 1) ggplot2::facet_wrap("cluster", labeller = labeller)) +
    marking_scales(groups) +
    ggplot2::guides(colour = "none") +
    caption_of(shown_of(length(unlist(drawn)), length(x), "samples"))
}

# Points that are only a background, and need no caution on their range.
rough_points <- function(x) suppressMessages(hybrid_points(x), classes = "hybridwass_range")

# Layers have `members` and `centers`, each with a list of sets for each cluster. Here a set is
# some points.
point_layers <- function(x, members, drawn, show) {
  shown <- seq_len(length(x)) %in% unlist(drawn)
  rider <- new_rider(drawn_batch, shown = shown, id = seq_along(shown))
  placed <- place_study(fit_study(as_study(x)), list(rows = rider))
  found <- placed$found$rows
  points <- function(i) {
    if (is_transform(x)) {
      return(rough_points(x[i]))
    }
    lapply(i, function(j) t(found$rows[, found$id == j, drop = FALSE]))
  }
  centers <- hybrid_points(barycenters(placed$x, members, new_runtime()))
  list(members = lapply(drawn, points), centers = lapply(centers, list))
}

# So many of the members' rows are drawn in a panel.
most_drawn <- 3000

# A rider's task that gives as many `rows` of each sample that is shown, a column each.
drawn_batch <- function(samples, bundle, runtime, like) {
  rows <- lapply(unname(samples[bundle$shown]), function(rows) {
    t(rows[thinned(nrow(rows), most_drawn), , drop = FALSE])
  })
  list(rows = do.call(cbind, rows), id = rep(bundle$id[bundle$shown], vapply(rows, ncol, 1L)))
}

# Here it is one variable's slices_of().
slice_layers <- function(x, members, drawn, show) {
  slices <- if (is_transform(x)) {
    # The points of a few hundred members fix their average as well as the eye can tell.
    members <- Map(function(i, own) union(own, i[thinned(length(i), 300)]), members, drawn)
    used <- unlist(members)
    replace(vector("list", length(x)), used, lapply(hybrid_points(x[used]), slices_of, show))
  } else {
    asplit(over_samples(x, slice_batch, NULL, new_runtime(task = "Reading"), show), 2)
  }
  list(
    members = lapply(drawn, function(i) slices[i]),
    centers = lapply(members, function(i) list(Reduce(`+`, slices[i]) / length(i)))
  )
}

# The means of equal slices of one variable's sorted values.
slices_of <- function(rows, variable, count = 1000) {
  values <- structure(rows[, variable, drop = FALSE], mass = attr(rows, "mass"))
  c(cpp_marginal_means(list(values), as_they_are(1, 1), 0:count / count, new_runtime(1)))
}

slice_batch <- function(samples, bundle, runtime, variable) {
  do.call(cbind, lapply(unname(as.list(samples)), slices_of, variable))
}

# Positions, under the variables' names.
shown_variables <- function(show, variables) {
  variables <- variable_labels(variables)
  show <- show %||% utils::head(variables, 2)
  positions <- match(show, seq_along(variables))
  if (is.character(show)) positions <- match_names(show, variables, paths = FALSE)
  if (anyNA(positions) || !length(positions) %in% 1:2) {
    fail("{.arg show} must be one or two of the variables
          {.val {first_few(variables, 12)}}, not {describe(show)}.")
  }
  stats::setNames(positions, variables[positions])
}

# `outline` turns one of a layer's sets into a matrix of x and y.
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
    rows[thinned(nrow(rows), most_drawn %/% count), show, drop = FALSE]
  })
  ggplot2::ggplot(frames$centers, ggplot2::aes(.data$x, .data$y)) +
    ggplot2::geom_point(data = frames$members, colour = muted, size = 0.3, alpha = 0.3) +
    ggplot2::geom_point(ggplot2::aes(colour = .data$cluster), size = 0.9) +
    ggplot2::labs(x = names(show)[1], y = names(show)[2])
}

# All curves have one bandwidth, Silverman's for the typical member, and span the whole range.
density_panels <- function(layers, show, steps = 512) {
  members <- unlist(layers$members, recursive = FALSE)
  span <- range(unlist(layers))
  width <- stats::median(vapply(members, FUN.VALUE = 1, function(slices) {
    distinct <- max(sum(diff(slices) > 1e-9 * diff(span)) / 2, 20)
    0.9 * stats::sd(slices) / distinct^0.2
  }))
  if (width == 0) width <- if (diff(span) > 0) diff(span) / 20 else 1
  width <- max(width, 2 * diff(span) / steps)
  ends <- span + c(-3, 3) * width
  frames <- lapply(layers, stack_sets, function(slices, count) {
    curve <- stats::density(slices, width, n = steps, from = ends[1], to = ends[2])
    cbind(curve$x, curve$y)
  })
  ggplot2::ggplot(frames$centers, ggplot2::aes(.data$x, .data$y, group = .data$set)) +
    ggplot2::geom_line(data = frames$members, colour = muted, linewidth = 0.25, alpha = 0.6) +
    ggplot2::geom_line(ggplot2::aes(colour = .data$cluster), linewidth = 0.9) +
    ggplot2::labs(x = names(show), y = "Density")
}
