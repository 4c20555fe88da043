# A report as one HTML page. Users' text reaches it only through htmltools, which escapes it.

report_asset <- function(name) {
  lines <- readLines(system.file("report", name, package = "hybridwass"))
  htmltools::HTML(paste(lines, collapse = "\n"))
}

write_page <- function(report, path, runtime) {
  # R would compile many of ggplot2's closures, which takes longer than running them a few times.
  compiling <- compiler::enableJIT(0)
  on.exit(compiler::enableJIT(compiling), add = TRUE)
  shown <- report$sections[names(report$sections) != "cautions"]
  advance <- new_progress(length(shown), runtime)
  sections <- Map(shown, names(shown), f = function(section, id) {
    on.exit(advance(1))
    page_section(section, id, report$samples)
  })
  body <- tag(
    "body",
    tag("main",
      tag("h1", as_utf8(report$title)), page_summary(report$sections), page_contents(shown),
      unname(sections)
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
  write_bytes(list(charToRaw(enc2utf8(paste0(page, "\n", collapse = "")))), path)
}

section_link <- function(section, id) tag("a", href = paste0("#", id), section$title)

page_summary <- function(sections) {
  sections <- Filter(function(section) !isTRUE(section$minor), sections)
  entries <- Map(sections, names(sections), f = function(section, id) {
    is_cautions <- id == "cautions"
    tag("div",
      class = if (is_cautions) "cautions",
      tag("dt", if (is_cautions) section$title else section_link(section, id)),
      tag("dd", page_lead(section$lead))
    )
  })
  tag("section", id = "summary", "aria-label" = "Summary", tag("dl", unname(entries)))
}

page_contents <- function(sections) {
  tag("nav", "aria-label" = "Contents", unname(Map(section_link, sections, names(sections))))
}

page_lead <- function(lead) {
  bullets <- rlang::names2(lead) == "*"
  runs <- split(seq_along(lead), cumsum(c(TRUE, diff(bullets) != 0)))
  lapply(unname(runs), function(run) {
    if (bullets[run[1]]) tag("ul", elements("li", lead[run])) else elements("p", lead[run])
  })
}

page_section <- function(section, id, samples) {
  parts <- lapply(section$parts, function(part) {
    if (!is.null(part$table)) {
      return(page_table(part))
    }
    if (is.null(part$draw)) page_map(part, samples) else page_figure(part)
  })
  cautions <- plain_notes(section$notes[is_caution(section$notes)])
  tag(
    "section",
    id = id, tag("h2", section$title), tag("div", class = "lead", page_lead(section$lead)),
    elements("p", cautions, "caution"),
    elements("p", setdiff(plain_notes(section$notes), cautions), "note"),
    elements("p", section$guide, "guide"), parts,
    if (!is.null(section$references)) {
      list(tag("h3", "References"), tag("ul", class = "guide", elements("li", section$references)))
    }
  )
}

page_figure <- function(part, width = 7.5, dots = 144) {
  path <- tempfile(fileext = ".png")
  on.exit(unlink(path))
  height <- min(part$height, 3 * width)
  ggplot2::ggsave(path, part$draw(), width = width, height = height, dpi = dots, bg = "white")
  bytes <- read_bytes(path)
  # The last chunk of a PNG file is its name and a checksum.
  check_written(identical(utils::tail(bytes, 8)[1:4], charToRaw("IEND")), path)
  tag("figure", tag(
    "img",
    src = base64enc::dataURI(bytes, mime = "image/png"), alt = as_utf8(part$description),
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
