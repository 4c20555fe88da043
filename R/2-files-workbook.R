# Spreadsheets, which readxl parses.

read_workbook <- function(path, format, options) {
  need_package("readxl", "to read spreadsheets")
  if (file_format(path) != format) {
    # readxl believes the ending.
    renamed <- tempfile(fileext = paste0(".", format))
    on.exit(unlink(renamed))
    file.copy(path, renamed, copy.mode = FALSE)
    path <- renamed
  }
  cells <- read_sheet(path, options$sheet %||% only_sheet(path, options))
  if (length(cells) == 0) fail_empty()
  skip <- options$skip %||% 0
  text <- lapply(cells, function(column) replace(cell_text(column), seq_along(column) <= skip, ""))
  top <- utils::head(do.call(cbind, text), skip + sniffed_lines)
  layout <- find_layout(top, options)
  body <- layout$body:nrow(cells)
  columns <- lapply(seq_along(cells), function(k) {
    column <- cells[[k]][body]
    if (tolower(layout$names[k]) %in% tolower(options$text)) {
      cell_text(column, padded = FALSE)
    } else if (all(vapply(column, is.numeric, TRUE))) {
      unlist(column)
    } else {
      text[[k]][body]
    }
  })
  build_table(columns, layout, options, sep = "")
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
    remedy <- if (is.null(options$clues)) "Choose one with {.arg sheet}." else "Pass one's table."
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
  short <- sprintf("%.15g", values)
  short <- ifelse(as.double(short) == values, short, sprintf("%.17g", values))
  text[numeric] <- ifelse(padded & grepl(grouped_by("."), short), paste0(short, "0"), short)
  text[!numeric] <- vapply(cells[!numeric], function(x) if (is.na(x)) "" else format(x), "")
  tidy_text(text)
}
