# Delimited text. data.table parses it, but is told the layout, since what it
# guesses on its own can drop lines.

read_text <- function(path, options) {
  scratch <- tempfile()
  on.exit(unlink(scratch))
  source <- list(
    path = open_text(path, scratch, options$encoding), scratch = scratch,
    threads = options$threads %||% 1
  )
  skip <- options$skip %||% count_keyword_lines(source$path)
  if (has_odd_line_ends(source$path, skip + sniffed_lines)) {
    source$path <- mend_line_ends(source$path, scratch)
    skip <- options$skip %||% count_keyword_lines(source$path)
  }
  lines <- checked_text(readLines(source$path, skip + sniffed_lines, warn = FALSE))
  lines <- sub("^\ufeff", "", replace(lines, seq_along(lines) <= skip, ""))
  if (!any(grepl("[^[:space:]]", lines))) fail_empty()
  check_not_markup(lines)
  source$sep <- options$sep %||% sniff_separator(lines)
  top <- split_lines(lines, source$sep)
  layout <- find_layout(top, options)
  source$skip <- layout$body - 1
  text <- which(stays_text(layout$names, options))
  dec <- options$dec %||% evident_mark(top[layout$body:nrow(top), ], source$sep)
  columns <- if (!isTRUE(options$untyped)) read_quickly(source, dec, text)
  build_table(columns %||% read_as_text(source), layout, options, source$sep)
}

# FlowJo can write a file's keywords above its events: hundreds of lines of a name and a value.
# The block ends with the last blank line or standard keyword that is near enough to another.
count_keyword_lines <- function(path, most = 1e4) {
  find <- function(lines) grep("^\"?[$][A-Z][A-Z0-9]+\"?[,;\t]", lines, useBytes = TRUE)
  if (length(find(readLines(path, sniffed_lines, warn = FALSE))) < 2) {
    return(0)
  }
  lines <- readLines(path, most, warn = FALSE)
  last <- max(find(lines))
  filled <- grepl("[^[:space:],;]", lines, useBytes = TRUE)
  numbers <- grepl("^[-+0-9.,;eE[:space:]\"]+$", lines, useBytes = TRUE) & filled
  events <- match(TRUE, numbers & seq_along(lines) > last)
  if (is.na(events)) 0 else max(last, which(!filled[seq_len(max(which(filled[1:(events - 1)])))]))
}

# The separator that splits the last lines most evenly. A comma comes late, since it may be a
# decimal mark. One that splits `nearly_all` lines beats one that splits half, and a space needs
# that many.
sniff_separator <- function(lines, judged = 50, nearly_all = 0.9) {
  lines <- lines[grepl("[^[:space:],;]", lines)]
  if (has_spaced_decimals(lines)) {
    return(" ")
  }
  lines <- utils::tail(lines, judged)
  for (needed in c(nearly_all, 1 / 2)) {
    for (sep in c("\t", ";", "|", ",")) {
      if (isTRUE(mean(count_fields(lines, sep) > 1) >= needed)) {
        return(sep)
      }
    }
  }
  if (isTRUE(mean(count_fields(lines, " ") > 1) >= nearly_all)) " " else ","
}

# Whether spaces split all lines alike, and commas are only ever inside numbers under a header.
has_spaced_decimals <- function(lines) {
  # Lines such as "1 234,5" may each be one number.
  if (all(grepl(grouped_by(" "), sub(",[0-9]+$", "", trimws(lines[-1]))))) {
    return(FALSE)
  }
  widths <- unique(count_fields(lines, " "))
  bare <- gsub("(?<![^ ])-?[0-9]+,[0-9]+([eE][-+]?[0-9]+)?(?![^ ])", "", lines, perl = TRUE)
  length(widths) == 1 && widths > 1 && bare[1] == lines[1] && !any(grepl("[\t;|,]", bare))
}

# A matrix of cells with a row for each line, blank ones included.
split_lines <- function(lines, sep) {
  plain <- sep != " " & lines != "" & !grepl("\"", lines, fixed = TRUE)
  cells <- vector("list", length(lines))
  # This is far quicker than scan(), but drops the last cell if it is empty.
  cells[plain] <- strsplit(paste0(lines, sep)[plain], sep, fixed = TRUE)
  cells[!plain] <- lapply(lines[!plain], function(line) {
    # An open quote is a cell that runs on to the next line, which does not matter here.
    suppressWarnings(scan(
      text = line, what = "", sep = if (sep == " ") "" else sep, quote = "\"",
      na.strings = NULL, quiet = TRUE, encoding = "UTF-8"
    ))
  })
  width <- max(lengths(cells))
  padded <- vapply(cells, function(row) c(row, character(width - length(row))), character(width))
  table <- matrix(tidy_text(padded), ncol = width, byrow = TRUE)
  structure(table, widths = lengths(cells), sep = sep)
}

# Lets data.table find the numbers. NULL if anything needs a closer look.
read_quickly <- function(source, dec, text) {
  if (is.na(dec) || dec == source$sep) {
    return(NULL)
  }
  body <- parse_body(source, dec = dec, colClasses = list(character = text))
  if (needs_mending(body)) {
    return(NULL)
  }
  columns <- tidy_columns(body$columns, source)
  is_plain <- function(column) {
    plain <- if (is.character(column)) !any(looks_numeric(unique(column))) else is.numeric(column)
    plain && !anyNA(column)
  }
  if (all(vapply(columns[setdiff(seq_along(columns), text)], is_plain, TRUE))) columns
}

# The body's columns with every cell as text, for build_table() to parse.
read_as_text <- function(source) {
  body <- parse_body(source, colClasses = "character")
  if (needs_mending(body)) body <- parse_body(mend_body(source), colClasses = "character")
  if (length(body$trouble) > 0) {
    fail(c(
      "Its lines do not form one table.",
      x = "{body$trouble[1]}",
      i = "Correct that line, or set {.arg sep} or {.arg skip}."
    ))
  }
  tidy_columns(body$columns, source)
}

# The `columns`, and the `trouble` that data.table warned of.
parse_body <- function(source, ...) {
  trouble <- NULL
  columns <- withCallingHandlers(
    data.table::fread(
      file = source$path, sep = source$sep, skip = source$skip, header = FALSE, fill = TRUE,
      blank.lines.skip = TRUE, na.strings = NULL, integer64 = "double", data.table = FALSE,
      nThread = source$threads, showProgress = FALSE, ...
    ),
    # Leaving fread() by an error would break its next call.
    warning = function(warning) {
      trouble <<- c(trouble, conditionMessage(warning))
      invokeRestart("muffleWarning")
    }
  )
  list(columns = columns, trouble = trouble)
}

# A CR in a cell is a line end that data.table did not take for one.
needs_mending <- function(body) {
  has_cr <- function(column) any(grepl("\r", column, fixed = TRUE, useBytes = TRUE))
  length(body$trouble) > 0 || any(vapply(Filter(is.character, body$columns), has_cr, TRUE))
}

# Decodes and trims the text columns.
tidy_columns <- function(columns, source) {
  lapply(columns, function(column) {
    if (!is.character(column)) {
      return(column)
    }
    by_value(column, function(cells) {
      cells <- check_quotes(checked_text(cells), source$sep, length(columns))
      tidy_text(gsub("\"\"", "\"", cells))
    })
  })
}

# A quoted cell may hold line breaks. One that holds a row of the table was opened by a
# stray quote.
check_quotes <- function(cells, sep, width) {
  for (cell in cells[grepl("[\r\n]", cells)]) {
    fields <- unlist(strsplit(strsplit(cell, "[\r\n]+")[[1]], sep, fixed = TRUE))
    if (count_fields(cell, sep) >= width && any(looks_numeric(trimws(fields)))) {
      fail(c(
        "A quotation mark is not closed, so the lines after it become part of one cell.",
        x = "The cell starts {.val {substr(cell, 1, 40)}}.",
        i = "Remove that mark, or close it on its own line."
      ))
    }
  }
  cells
}

check_not_markup <- function(lines) {
  opening <- "^\\s*(<([?]xml|!doctype|!--|html|head|meta|body|style|table|div)|MIME-Version:)"
  if (grepl(opening, paste(lines, collapse = " "), ignore.case = TRUE, perl = TRUE)) {
    fail(c(
      "It holds HTML or XML, and is neither a workbook nor a text table.",
      i = "Open it in a spreadsheet program and save it as xlsx or CSV, or pass a {.arg reader}."
    ))
  }
}

# The `source` of a copy of the body that starts with a blank row as wide as any, since
# data.table takes the width from a sample of the lines.
mend_body <- function(source) {
  lines <- readLines(mend_line_ends(source$path, source$scratch), warn = FALSE)
  lines <- lines[seq_along(lines) > source$skip]
  lines[1] <- sub("^\ufeff", "", lines[1], useBytes = TRUE)
  blank <- paste(rep("\"\"", max(count_fields(lines, source$sep))), collapse = source$sep)
  write_bytes(list(charToRaw(paste0(c(blank, lines), "\n", collapse = ""))), source$scratch)
  utils::modifyList(source, list(path = source$scratch, skip = 0))
}

count_fields <- function(lines, sep) {
  unquoted <- gsub("\"[^\"]*\"", "q", lines, perl = TRUE, useBytes = TRUE)
  if (sep == " ") {
    unquoted <- gsub("^\\s+|\\s+$| +(?= )", "", unquoted, perl = TRUE, useBytes = TRUE)
  }
  joined <- gsub(sep, "", unquoted, fixed = TRUE, useBytes = TRUE)
  1 + (nchar(unquoted, "bytes") - nchar(joined, "bytes")) / nchar(sep, "bytes")
}
