# How markings are drawn: as colours, as symbols, or as bars along an axis.

# The first few go with the colours, for those who see none.
symbols <- c(16, 17, 15, 18, 1, 2, 0, 5, 3, 8, 6, 7, 9, 10, 11, 12, 13, 14)
paired_symbols <- 4
cross <- 4

# The groups that are drawn as grey crosses.
is_aside <- function(marking) {
  groups <- levels(marking$values)
  is_trimmed(marking, groups) | groups %in% c(no_label, no_cluster)
}

# A colour for each group. The first few may be `taken` by other markings, if enough of the first
# `distinct` ones are left.
group_colours <- function(marking, taken = 0, palette = "viridis", distinct = 8) {
  aside <- is_aside(marking)
  count <- sum(!aside)
  colours <- stats::setNames(rep(muted, length(aside)), levels(marking$values))
  if (taken + count > distinct) taken <- 0
  colours[!aside] <- if (is.ordered(marking$values)) {
    ramp_colours(count, palette)
  } else {
    rep_len(cluster_colours, taken + count)[taken + seq_len(count)]
  }
  colours
}

# Each round of the colours starts on another symbol, so that no pair repeats for long.
group_symbols <- function(marking, paired) {
  i <- seq_len(nlevels(marking$values)) - 1
  if (paired) i <- (i + i %/% length(cluster_colours)) %% paired_symbols
  stats::setNames(replace(symbols[i + 1], is_aside(marking), cross), levels(marking$values))
}

# Whether a legend can tell the groups apart. Symbols double what colours can do.
fits_legend <- function(marking, with_symbols = FALSE) {
  nlevels(marking$values) <= length(cluster_colours) * (1 + with_symbols)
}

# The `key` sets how its marks are drawn, since those of the plot may be too fine to see.
legend_guide <- function(marking, key = list(), order = 1) {
  columns <- legend_columns(count_keys(marking), marking$rows %||% 20)
  ggplot2::guide_legend(ncol = columns, override.aes = key, order = order)
}

# A colour bar has none.
count_keys <- function(marking) {
  length(if (is.factor(marking$values)) levels(marking$values) else amount_stops(marking$values))
}

legend_columns <- function(keys, rows) pmax(1, ceiling(keys / rows))

scale_title <- function(marking) if (!is.null(marking$title)) shorten(marking$title)

# Scales for a marking's `aesthetics`, which share one legend. All but "shape" take colours.
marking_scales <- function(marking, aesthetics = "colour", key = list(), order = 1, taken = 0,
                           palette = "viridis") {
  if (!is.factor(marking$values)) {
    return(amount_scale(marking, setdiff(aesthetics, "shape"), key, order, palette))
  }
  groups <- levels(marking$values)
  listed <- length(groups) > 1 && fits_legend(marking, "shape" %in% aesthetics)
  lapply(aesthetics, function(aesthetic) {
    values <- if (aesthetic == "shape") {
      group_symbols(marking, paired = length(aesthetics) > 1)
    } else {
      group_colours(marking, taken, palette)
    }
    own_key <- if (aesthetic == aesthetics[1]) key else list()
    ggplot2::scale_discrete_manual(
      aesthetic,
      name = scale_title(marking), values = values, breaks = groups, labels = shorten(groups),
      guide = if (listed) legend_guide(marking, own_key, order) else "none"
    )
  })
}

# Amounts at which colours are evenly spaced: each of a `few`, the quartiles of skewed ones, or
# else NULL. Doses go up in factors, and on an even scale all but the highest would look alike.
amount_stops <- function(values, few = 8, skewed = 0.1) {
  distinct <- sort(unique(values))
  if (length(distinct) <= few) {
    return(distinct)
  }
  quartiles <- stats::quantile(distinct, 0:4 / 4, type = 1, names = FALSE)
  if (abs((quartiles[3] - distinct[1]) / diff(range(distinct)) - 0.5) > 0.5 - skewed) quartiles
}

amount_scale <- function(marking, aesthetics, key, order, palette) {
  stops <- amount_stops(marking$values)
  scale <- function(...) {
    ggplot2::scale_colour_gradientn(
      name = scale_title(marking), aesthetics = aesthetics, na.value = muted, ...
    )
  }
  if (length(stops) < 2) {
    bar <- ggplot2::guide_colourbar(order = order, available_aes = aesthetics)
    return(scale(colours = ramp_colours(9, palette), n.breaks = 4, guide = bar))
  }
  scale(
    colours = ramp_colours(length(stops), palette),
    values = (stops - stops[1]) / diff(range(stops)), limits = range(stops), breaks = stops,
    labels = amount_labels(stops), guide = legend_guide(marking, key, order)
  )
}

# The colours that the scales give to some of a marking's `values`.
sample_colours <- function(marking, values = marking$values) {
  if (is.factor(values)) {
    return(unname(group_colours(marking))[values])
  }
  scale <- amount_scale(marking, "colour", list(), 1, "viridis")
  scale$train(marking$values)
  scale$map(values)
}

# No legend has a key for a missing amount.
missing_amounts <- function(markings) {
  gaps <- vapply(markings, function(marking) anyNA(marking$values), TRUE)
  if (any(gaps)) "Grey marks a missing value."
}

# The rows of a legend that shares the margin with others.
shared_rows <- 10

# A bar for each marking, along samples at 1, 2, ... The first starts at y = `from`, and each takes
# up a `step`. Legends have up to so many `rows`, and some colours may be `taken`. Returns the
# `layers`, and an `axis` that names the bars.
marking_bars <- function(markings, from, step, rows, taken = 0) {
  counts <- vapply(markings, function(marking) sum(!is_aside(marking)), 1)
  ramped <- vapply(markings, function(one) !is.factor(one$values) || is.ordered(one$values), TRUE)
  taken <- taken + cumsum(counts * !ramped) - counts * !ramped
  palettes <- c("viridis", "rocket", "mako")[(cumsum(ramped) - 1) %% 3 + 1]
  layers <- lapply(seq_along(markings), function(b) {
    aesthetic <- paste0("bar", b)
    markings[[b]]$rows <- rows
    list(
      bar_layer(markings[[b]]$values, aesthetic, from + step * (b - c(1, 0.15))),
      marking_scales(markings[[b]], aesthetic, order = b, taken = taken[b], palette = palettes[b])
    )
  })
  titles <- vapply(markings, function(marking) scale_title(marking) %||% "", "")
  middles <- from + step * (seq_along(markings) - 0.575)
  named <- titles != ""
  axis <- if (any(named)) {
    ggplot2::dup_axis(
      name = NULL, breaks = middles[named], labels = titles[named], guide = ggplot2::guide_axis()
    )
  }
  list(layers = layers, axis = axis %||% ggplot2::waiver())
}

# A plot has one scale for `fill`, so each bar is filled by an `aesthetic` of its own.
bar_layer <- function(values, aesthetic, span) {
  filled <- function(data) replace(data, "fill", data[aesthetic])
  geom <- ggplot2::ggproto(
    NULL, ggplot2::GeomRect,
    required_aes = c(ggplot2::GeomRect$required_aes, aesthetic),
    draw_panel = function(data, panel_params, coord) {
      ggplot2::GeomRect$draw_panel(filled(data), panel_params, coord)
    },
    draw_key = function(data, params, size) ggplot2::draw_key_rect(filled(data), params, size)
  )
  # One rectangle for each run of equal values leaves no seams.
  runs <- rle(match(values, values))
  ends <- cumsum(runs$lengths)
  bars <- data.frame(
    xmin = ends - runs$lengths + 0.5, xmax = ends + 0.5, ymin = min(span), ymax = max(span)
  )
  bars[[aesthetic]] <- values[ends]
  ggplot2::layer(
    geom, "identity", bars, ggplot2::aes(!!!rlang::syms(rlang::set_names(names(bars)))), "identity",
    inherit.aes = FALSE
  )
}

# The most `rows` that let all the legends stand one above another in so many `lines`, and the
# `theme` for them. If even the `fewest` do not, they go side by side. Five inches hold 31 lines.
legend_layout <- function(markings, lines = 31, fewest = 3) {
  keys <- vapply(markings, count_keys, 1)
  height <- function(rows) sum(2 + ifelse(keys == 0, 5, ceiling(keys / legend_columns(keys, rows))))
  rows <- Find(function(rows) height(rows) <= lines, shared_rows:fewest)
  theme <- ggplot2::theme(
    legend.box = if (is.null(rows)) "horizontal" else "vertical",
    legend.box.just = if (is.null(rows)) "top" else "left",
    axis.ticks.y.right = ggplot2::element_blank(),
    axis.text.y.right = ggplot2::element_text(size = 8)
  )
  list(rows = rows %||% shared_rows, theme = theme)
}
