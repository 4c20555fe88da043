# The map of a report's page.

# The map is drawn by the browser, so that its points can be pointed at and recoloured. Each has its
# colour under every marking, and its annotations as lines of a title.
page_map <- function(part, samples, size = c(640, 480), most = 5000) {
  map <- part$map
  markings <- part$markings
  shown <- union(thinned(nrow(samples), most), which(samples$Flagged))
  ranges <- apply(map$points, 2, range)
  zoom <- 0.92 / max(diff(ranges) / size, .Machine$double.xmin)
  place <- function(axis, sign) {
    round(size[axis] / 2 + sign * zoom * (map$points[shown, axis] - mean(ranges[, axis])), 1)
  }
  colours <- lapply(markings, function(marking) css_colours(sample_colours(marking)[shown]))
  if (length(colours) == 0) colours <- list(cluster_colours[1])
  circles <- sprintf(
    "<circle cx='%s' cy='%s' fill='%s' data-colours='%s' r='%s'%s><title>%s</title></circle>",
    decimal(place(1, 1)), decimal(place(2, -1)), colours[[1]], do.call(paste, colours),
    decimal(2.8 * point_size(length(shown))),
    ifelse(samples$Flagged[shown], " class='flagged'", ""),
    htmltools::htmlEscape(point_titles(samples)[shown])
  )
  lines <- subject_lines(paste(decimal(place(1, 1)), decimal(place(2, -1))), part$subjects[shown])
  titles <- lapply(markings, function(marking) tag("option", as_utf8(marking$title)))
  tag(
    "figure",
    class = "map", if (length(markings) > 0) tag("label", "Colour by ", tag("select", titles)),
    unname(Map(page_legend, markings, seq_along(markings) > 1)),
    tag("div", class = "frame",
      tag("svg",
        viewBox = paste(0, 0, size[1], size[2]), role = "img",
        "aria-label" = "A map of the samples",
        htmltools::HTML(paste(c(lines, circles), collapse = "\n"))
      ),
      tag("div", class = "tip", hidden = NA)
    ),
    tag("figcaption", paste(
      "Left to right shows", percent(map$share[1]), "of the variation, and bottom to top",
      paste0(percent(map$share[2]), "."), shown_of(length(shown), nrow(samples), "samples")
    ))
  )
}

# A line through the `points` of each subject that has several.
subject_lines <- function(points, subjects) {
  paths <- Filter(function(own) length(own) > 1, if (!is.null(subjects)) split(points, subjects))
  sprintf("<polyline points='%s'></polyline>", vapply(paths, paste, "", collapse = " "))
}

# With a point, whatever R's OutDec is.
decimal <- function(x) sprintf("%.1f", x)

css_colours <- function(colours) grDevices::rgb(t(grDevices::col2rgb(colours)), maxColorValue = 255)

point_titles <- function(samples) {
  facts <- samples[setdiff(names(samples), c("Sample", "Flagged", "Map 1", "Map 2"))]
  lines <- Map(facts, names(facts), USE.NAMES = FALSE, f = function(column, name) {
    text <- as_utf8(shown_text(column))
    ifelse(text == "", "", paste0("\n", name, ": ", text))
  })
  do.call(paste0, c(list(as_utf8(samples$Sample)), lines))
}

page_legend <- function(marking, hidden) {
  values <- marking$values
  keys <- if (is.factor(values)) {
    list(label = levels(values), colour = group_colours(marking))
  } else {
    ends <- range(values, na.rm = TRUE)
    stops <- amount_stops(values) %||% seq(ends[1], ends[2], length.out = 5)
    list(
      label = c(amount_labels(stops), if (anyNA(values)) no_label),
      colour = sample_colours(marking, c(stops, if (anyNA(values)) NA))
    )
  }
  tag("ul", class = "legend", hidden = if (hidden) NA, unname(Map(function(label, colour) {
    tag("li", tag("span", style = paste0("background: ", colour)), label)
  }, as_utf8(keys$label), css_colours(keys$colour))))
}
