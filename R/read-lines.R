# Lines that data.table would count or split wrongly. Mending them takes a copy of the
# file, so it is done only on a sign of trouble.

# Whether a CR in the first `count` lines is anything but part of CR LF. R and data.table
# then disagree on the lines' numbers.
has_odd_line_ends <- function(path, count) {
  size <- sum(nchar(readLines(path, count, warn = FALSE), "bytes") + 2)
  bytes <- readBin(path, "raw", size)
  any(bytes[-length(bytes)] == charToRaw("\r") & bytes[-1] != charToRaw("\n"))
}

# Ends every line in LF alone, and returns `scratch`, where the copy is.
mend_line_ends <- function(path, scratch) {
  bytes <- readBin(path, "raw", file.size(path))
  text <- tryCatch(rawToChar(bytes), error = function(error) fail_binary())
  writeBin(charToRaw(gsub("\r*\n\r*|\r", "\n", text, perl = TRUE, useBytes = TRUE)), scratch)
  scratch
}

# The `source` of a copy of the body that starts with a blank row as wide as any, since
# data.table takes the width from a sample of the lines.
mend_body <- function(source) {
  lines <- readLines(mend_line_ends(source$path, source$scratch), warn = FALSE)
  lines <- lines[seq_along(lines) > source$skip]
  lines[1] <- sub("^\ufeff", "", lines[1], useBytes = TRUE)
  blank <- paste(rep("\"\"", max(count_fields(lines, source$sep))), collapse = source$sep)
  writeLines(c(blank, lines), source$scratch, useBytes = TRUE)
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
