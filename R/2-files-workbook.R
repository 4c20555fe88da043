# Spreadsheets, which readxl parses and writexl writes.

read_workbook <- function(path, format, options) {
  need_package("readxl", "to read spreadsheets")
  if (file_format(path) != format) {
    # readxl chooses its parser by the ending.
    renamed <- tempfile(fileext = paste0(".", format))
    on.exit(unlink(renamed))
    write_bytes(list(read_bytes(path)), renamed)
    path <- renamed
  }
  sheet <- options$sheet %||% only_sheet(path, options)
  cells <- read_sheet(path, sheet)
  if (length(cells) == 0) fail_empty()
  skip <- options$skip %||% 0
  text <- lapply(cells, function(column) replace(cell_text(column), seq_along(column) <= skip, ""))
  top <- utils::head(do.call(cbind, text), skip + sniffed_lines)
  layout <- find_layout(top, options)
  body <- layout$body:nrow(cells)
  has_blanks <- any(vapply(text, function(column) any(column[body] == ""), TRUE))
  merges <- if (format == "xlsx" && has_blanks) merged_ranges(path, sheet)
  columns <- lapply(seq_along(cells), function(k) {
    rows <- rows_with_merges(body, merges[merges$column == k, ], layout$names[k], options)
    column <- cells[[k]][rows]
    if (stays_text(layout$names[k], options)) {
      cell_text(column, padded = FALSE)
    } else if (all(vapply(column, is.numeric, TRUE))) {
      unlist(column)
    } else {
      text[[k]][rows]
    }
  })
  build_table(columns, layout, options, sep = "")
}

# The `column`, and the `first` and `last` row, of each merged cell of an xlsx sheet. readxl does
# not report them.
merged_ranges <- function(path, sheet) {
  parts <- utils::unzip(path, list = TRUE)
  tags_in <- function(part, tag) {
    xml <- rawToChar(zipped_bytes(path, parts[endsWith(parts$Name, part), ][1, ]))
    found <- gregexpr(sprintf("<(\\w+:)?%s\\s[^>]*", tag), xml, perl = TRUE, useBytes = TRUE)
    regmatches(xml, found)[[1]]
  }
  value_of <- function(tags, name) {
    sub(sprintf("(?s).*[\\s:]%s=[\"']([^\"']*).*", name), "\\1", tags, perl = TRUE, useBytes = TRUE)
  }
  book <- basename(grep("workbook[0-9]*[.]xml$", parts$Name, value = TRUE)[1])
  if (is.character(sheet)) sheet <- match(sheet, readxl::excel_sheets(path))
  links <- tags_in(paste0(book, ".rels"), "Relationship")
  link <- links[value_of(links, "Id") == value_of(tags_in(book, "sheet")[sheet], "id")]
  ranges <- value_of(tags_in(sub("^/", "", value_of(link, "Target")), "mergeCell"), "ref")
  ends <- list(column = "", first = 1L, last = 1L)
  ranges <- utils::strcapture("^([A-Z]+)([0-9]+):[A-Z]+([0-9]+)$", ranges, ends)
  ranges$column <- vapply(strsplit(ranges$column, ""), FUN.VALUE = 1, function(letters) {
    sum(match(letters, LETTERS) * 26^(rev(seq_along(letters)) - 1))
  })
  stats::na.omit(ranges)
}

# One `part` of a zip archive: a row of its listing.
zipped_bytes <- function(path, part) {
  input <- unz(path, part$Name, "rb")
  on.exit(close(input))
  readBin(input, "raw", part$Length)
}

# writexl zips temporary files without checking them, so each XML part must close its root element.
write_workbook_file <- function(sheets, path) {
  writexl::write_xlsx(sheets, path)
  parts <- zip_listing(path)
  check_written(!is.null(parts), path)
  for (k in grep("[.](xml|rels)$", parts$Name)) {
    xml <- rawToChar(zipped_bytes(path, parts[k, ]))
    root <- sub("(?s)^<[?].*?[?]>\\s*<([^\\s>]+).*", "\\1", xml, perl = TRUE, useBytes = TRUE)
    closed <- grepl(paste0("</", root, ">"), xml, fixed = TRUE, useBytes = TRUE)
    check_written(closed, file.path(tempdir(), basename(parts$Name[k])))
  }
}

# For each row of the `body`, the row that holds its value in a column with these `merges`.
rows_with_merges <- function(body, merges, name, options) {
  rows <- body
  for (m in which(merges$first %in% body)) {
    rows[body > merges$first[m] & body <= merges$last[m]] <- merges$first[m]
  }
  if (any(rows != body) && is_news(options, "merged", name)) {
    inform("Each merged cell of {.field {name}} is taken to apply to all of its rows.")
  }
  rows
}

# Every cell from A1 on, in its own type.
read_sheet <- function(path, sheet, rows = NA) {
  readxl::read_excel(
    path, sheet,
    range = readxl::cell_limits(c(1, 1), c(rows, NA)),
    col_names = FALSE, col_types = "list", .name_repair = "minimal"
  )
}

# The one sheet that has anything in it, or most of the `clues`, or else numbers.
only_sheet <- function(path, options) {
  sheets <- readxl::excel_sheets(path)
  if (length(sheets) == 1) {
    return(sheets)
  }
  tops <- lapply(sheets, function(sheet) {
    unlist(lapply(read_sheet(path, sheet, sniffed_lines), cell_text))
  })
  found <- vapply(tops, function(cells) {
    sum(!is.na(match_names(as.character(options$clues), unique(as.character(cells)))))
  }, 1)
  filled <- prefer(seq_along(sheets), lengths(tops) > 0 & found == max(found))
  numeric <- vapply(tops[filled], function(cells) any(looks_numeric(cells)), TRUE)
  notes <- sheets[setdiff(filled, prefer(filled, numeric))]
  sheets <- sheets[prefer(filled, numeric)]
  if (length(sheets) > 1) {
    remedy <- "Choose one with {.arg sheet}."
    if (!is.null(options$clues)) remedy <- "Read the right one yourself, and pass the data frame."
    fail(c("It has data in the sheets {.val {sheets}}.", i = remedy))
  }
  if (length(notes) > 0 && is_news(options, "sheets", notes)) {
    inform("Reading the sheet {.val {sheets}}, since {.val {notes}} ha{?s/ve} no numbers.")
  }
  sheets
}

# Numbers keep every digit. If `padded`, 1.234 gets a zero, so that its point is a decimal one.
cell_text <- function(cells, padded = TRUE) {
  text <- character(length(cells))
  numeric <- vapply(cells, is.numeric, TRUE)
  values <- as.double(unlist(cells[numeric]))
  short <- sprintf(c("%.15g", "%.0f")[1 + (values == trunc(values) & abs(values) < 1e17)], values)
  short <- ifelse(as.double(short) == values, short, sprintf("%.17g", values))
  text[numeric] <- ifelse(padded & grepl(grouped_by("."), short), paste0(short, "0"), short)
  text[!numeric] <- vapply(cells[!numeric], function(x) if (is.na(x)) "" else format(x), "")
  tidy_text(text)
}
