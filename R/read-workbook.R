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
  cells <- read_sheet(path, options$sheet %||% only_sheet(path))
  if (length(cells) == 0) fail_empty()
  skip <- options$skip %||% 0
  text <- lapply(cells, function(column) replace(cell_text(column), seq_along(column) <= skip, ""))
  top <- utils::head(do.call(cbind, text), skip + sniffed_lines)
  layout <- find_layout(top, options)
  body <- layout$body:nrow(cells)
  columns <- lapply(seq_along(cells), function(k) {
    numbers <- all(vapply(cells[[k]][body], is.numeric, TRUE))
    if (numbers && !tolower(layout$names[k]) %in% tolower(options$text)) {
      unlist(cells[[k]][body])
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

only_sheet <- function(path) {
  sheets <- readxl::excel_sheets(path)
  if (length(sheets) > 1) {
    filled <- Filter(function(sheet) length(read_sheet(path, sheet, sniffed_lines)) > 0, sheets)
    if (length(filled) > 0) sheets <- filled
  }
  if (length(sheets) > 1) {
    fail(c("It has data in the sheets {.val {sheets}}.", i = "Choose one with {.arg sheet}."))
  }
  sheets
}

# Numbers keep every digit, and are written so that no mark in them is ambiguous.
cell_text <- function(cells) {
  text <- character(length(cells))
  numeric <- vapply(cells, is.numeric, TRUE)
  values <- as.double(unlist(cells[numeric]))
  short <- sprintf("%.15g", values)
  short <- ifelse(as.double(short) == values, short, sprintf("%.17g", values))
  text[numeric] <- ifelse(grepl(grouped_by("."), short), paste0(short, "0"), short)
  text[!numeric] <- vapply(cells[!numeric], function(x) if (is.na(x)) "" else format(x), "")
  tidy_text(text)
}
