# A report as one HTML page. Users' text reaches it only through htmltools, which escapes it.

tag <- function(.name, ...) htmltools::tag(.name, list(...), .noWS = c("inside", "outside"))

report_asset <- function(name) {
  lines <- readLines(system.file("report", name, package = "hybridwass"))
  htmltools::HTML(paste(lines, collapse = "\n"))
}

write_page <- function(report, path, runtime) {
  advance <- new_progress(length(report$sections), runtime)
  # R would compile many of ggplot2's closures, which takes longer than running them a few times.
  compiling <- compiler::enableJIT(0)
  on.exit(compiler::enableJIT(compiling), add = TRUE)
  sections <- Map(report$sections, names(report$sections), f = function(section, id) {
    on.exit(advance(1))
    page_section(section, id, report$samples)
  })
  samples <- table_part("Samples", report$samples, integer())
  body <- tag(
    "body",
    tag("main",
      tag("h1", as_utf8(report$title)), page_summary(report$sections), unname(sections),
      tag("section", id = "samples", tag("h2", "All samples"), page_table(samples))
    ),
    tag("script", report_asset("report.js"))
  )
  # htmltools would move a head of its own making out of the page.
  head <- htmltools::tagList(
    tag("meta", charset = "utf-8"),
    tag("meta", name = "viewport", content = "width=device-width, initial-scale=1"),
    tag("meta", "http-equiv" = "Content-Security-Policy", content = paste(
      "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"
    )),
    tag("link", rel = "icon", href = "data:,"),
    tag("title", as_utf8(report$title)), tag("style", report_asset("report.css"))
  )
  render <- function(tags) htmltools::doRenderTags(tags, indent = FALSE)
  page <- c(
    "<!DOCTYPE html>", "<html lang=\"en\">", "<head>", render(head), "</head>", render(body),
    "</html>"
  )
  bytes <- charToRaw(enc2utf8(paste0(page, "\n", collapse = "")))
  suppressWarnings(writeBin(bytes, path))
  if (!isTRUE(file.size(path) == length(bytes))) fail("Only a part fitted on the disk.")
}

page_summary <- function(sections) {
  sections$methods <- NULL
  tag("nav", tag("dl", unname(Map(sections, names(sections), f = function(section, id) {
    link <- tag("a", href = paste0("#", id), section$title)
    list(tag("dt", link), tag("dd", as_utf8(section$lead)))
  }))))
}

page_section <- function(section, id, samples) {
  paragraphs <- function(text, class) lapply(as_utf8(text), tag, .name = "p", class = class)
  parts <- lapply(section$parts, function(part) {
    if (!is.null(part$table)) {
      return(page_table(part))
    }
    if (is.null(part$draw)) page_map(part$map, part$markings, samples) else page_figure(part)
  })
  tag(
    "section",
    id = id, tag("h2", section$title), paragraphs(section$lead, "lead"),
    paragraphs(section$notes, "note"), paragraphs(section$guide, "guide"), parts
  )
}

page_figure <- function(part, width = 7.5, dots = 160) {
  path <- tempfile(fileext = ".png")
  on.exit(unlink(path))
  height <- min(part$height, 3 * width)
  ggplot2::ggsave(path, part$draw(), width = width, height = height, dpi = dots, bg = "white")
  tag("figure", tag(
    "img",
    src = base64enc::dataURI(file = path, mime = "image/png"), alt = as_utf8(part$description),
    width = width * dots, height = round(height * dots)
  ))
}

# A longer table would make the page slow.
most_table_rows <- 2000

page_table <- function(part) {
  count <- nrow(part$table)
  all <- seq_len(min(count, most_table_rows))
  shown <- utils::head(part$shown, most_table_rows)
  folded <- if (length(shown) < count) {
    label <- if (length(all) < count) {
      paste("the first", big_number(length(all)), "of", big_number(count), "rows")
    } else {
      paste("all", counted(count, "row"))
    }
    summary <- tag("summary", paste0(part$name, ": ", label))
    tag("details", summary, table_tag(take_rows(part$table, all)))
  }
  list(if (length(shown) > 0) table_tag(take_rows(part$table, shown), part$name), folded)
}

# The rows are pasted, since a tag for each cell is slow.
table_tag <- function(table, caption = NULL) {
  classes <- ifelse(vapply(table, is.numeric, TRUE), " class=\"number\"", "")
  cells <- function(name, text, class) {
    paste0("<", name, class, ">", htmltools::htmlEscape(as_utf8(text)), "</", name, ">")
  }
  head <- paste(cells("th", names(table), classes), collapse = "")
  columns <- Map(cells, "td", lapply(table, shown_text), classes, USE.NAMES = FALSE)
  rows <- paste0("<tr>", do.call(paste0, columns), "</tr>", collapse = "\n")
  tag("div", class = "table", tabindex = 0, tag(
    "table",
    if (!is.null(caption)) tag("caption", caption),
    tag("thead", tag("tr", htmltools::HTML(head))), tag("tbody", htmltools::HTML(rows))
  ))
}

shown_text <- function(column) {
  text <- if (identical(attr(column, "form"), "share")) {
    percent(column)
  } else if (is.logical(column)) {
    ifelse(column, "yes", "no")
  } else if (is.double(column) && is.null(attributes(column))) {
    vapply(column, function(x) format(x, digits = 3, big.mark = ",", scientific = 3), "")
  } else {
    key_text(column)
  }
  replace(text, is.na(column), "")
}

# The map is drawn by the browser, so that its points can be pointed at and recoloured. Each has its
# colour under every marking, and its annotations as lines of a title.
page_map <- function(map, markings, samples, size = c(640, 480), most = 5000) {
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
  titles <- lapply(markings, function(marking) tag("option", as_utf8(marking$title)))
  tag(
    "figure",
    class = "map", if (length(markings) > 0) tag("label", "Colour by ", tag("select", titles)),
    unname(Map(page_legend, markings, seq_along(markings) > 1)),
    tag("div", class = "frame",
      tag("svg",
        viewBox = paste(0, 0, size[1], size[2]), role = "img",
        "aria-label" = "A map of the samples",
        htmltools::HTML(paste(circles, collapse = "\n"))
      ),
      tag("div", class = "tip", hidden = NA)
    ),
    tag("figcaption", paste(
      "Left to right shows", percent(map$share[1]), "of the variation, and bottom to top",
      paste0(percent(map$share[2]), "."), shown_of(length(shown), nrow(samples), "samples")
    ))
  )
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
