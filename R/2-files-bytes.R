# From a file's bytes to lines that a parser can take.

# A list of the `path` of an uncompressed file in which ASCII is ASCII, and a
# function to `decode` its strings to UTF-8. A copy, if needed, goes in `scratch`.
open_text <- function(path, scratch, options, sniffed_bytes = 4096) {
  path <- decompress(path, scratch)
  start <- readBin(path, "raw", sniffed_bytes)
  wide <- wide_encoding(start)
  if (!is.null(wide)) {
    text <- tryCatch(iconv(list(read_bytes(path)), wide, "UTF-8"), error = function(error) NA)
    if (is.na(text)) fail_binary()
    write_bytes(list(charToRaw(text)), scratch)
    return(list(path = scratch, decode = decoder("UTF-8", options)))
  }
  if (any(start == 0)) fail_binary()
  list(path = path, decode = decoder(options$encoding, options))
}

# The path of the file itself or, if it is compressed, of a plain copy in `scratch`.
decompress <- function(path, scratch, chunk_bytes = 2^22) {
  input <- file(path, "r")
  compressed <- summary(input)$class != "file"
  close(input)
  # data.table would try to decompress a ".gz" file that a browser has already unpacked.
  if (!compressed && without_compression(path) == basename(path)) {
    return(path)
  }
  input <- gzfile(path, "rb")
  on.exit(close(input))
  write_bytes(list(), scratch)
  repeat {
    bytes <- tryCatch(readBin(input, "raw", chunk_bytes), warning = function(w) fail_truncated())
    if (length(bytes) == 0) break
    write_bytes(list(bytes), scratch, append = TRUE)
  }
  if (compressed && summary(input)$class == "gzfile") check_gzip_end(path, file.size(scratch))
  scratch
}

# R reads a truncated gzip file without any warning. A complete one ends with the size of its last
# member, which is no more than the total size.
check_gzip_end <- function(path, size) {
  input <- file(path, "rb")
  on.exit(close(input))
  seek(input, max(file.size(path) - 4, 0))
  if (sum(as.integer(readBin(input, "raw", 4)) * 256^(0:3)) > size) fail_truncated()
}

# UTF-16 or UTF-32, by its byte-order mark or by where its zero bytes fall. In Latin text they are
# `most` of every other byte, and `few` of the rest.
wide_encoding <- function(bytes, most = 0.7, few = 0.1) {
  marks <- c(
    "UTF-32LE" = "fffe0000", "UTF-32BE" = "0000feff", "UTF-16LE" = "fffe", "UTF-16BE" = "feff"
  )
  marked <- startsWith(paste(utils::head(bytes, 4), collapse = ""), marks)
  zeros <- c(mean(bytes[c(FALSE, TRUE)] == 0), mean(bytes[c(TRUE, FALSE)] == 0))
  if (any(marked)) {
    names(marks)[marked][1]
  } else if (isTRUE(max(zeros) > most && min(zeros) < few)) {
    c("UTF-16LE", "UTF-16BE")[which.max(zeros)]
  }
}

# Without an `encoding`, strings are read as UTF-8, or as Windows-1252 if they are not valid UTF-8.
decoder <- function(encoding, options) {
  function(text) {
    decoded <- iconv(text, encoding %||% "UTF-8", "UTF-8")
    invalid <- is.na(decoded) & !is.na(text)
    if (any(invalid) && !is.null(encoding)) {
      fail(c("Its text is not valid {encoding}.", i = "Set {.arg encoding} to the right one."))
    }
    check_unmixed(text[invalid])
    if (any(invalid) && is_news(options, "encoding")) {
      inform(c(
        "{.file {basename(options$path)}} has text that is not UTF-8, which is read as
         Windows-1252.",
        i = "If its accents come out wrong, set {.arg encoding}."
      ))
    }
    replace(decoded, invalid, iconv(text[invalid], "windows-1252", "UTF-8", sub = "byte"))
  }
}

# Text that is UTF-8 but for a stray byte is damaged, and not in another encoding.
check_unmixed <- function(text) {
  readable <- iconv(text, "UTF-8", "UTF-8", sub = "")
  mixed <- readable[is.na(iconv(readable, "UTF-8", "ASCII"))]
  if (length(mixed) > 0) {
    fail(c(
      "The UTF-8 text {.val {substr(mixed[1], 1, 40)}} has a stray byte in it.",
      i = "Type it again, or set {.arg encoding} if the file is not UTF-8."
    ))
  }
}

# Whether a CR in the first `count` lines is anything but part of CR LF. R and data.table
# then disagree on the lines' numbers.
has_odd_line_ends <- function(path, count) {
  size <- sum(nchar(readLines(path, count, warn = FALSE), "bytes") + 2)
  bytes <- readBin(path, "raw", size)
  any(bytes[-length(bytes)] == charToRaw("\r") & bytes[-1] != charToRaw("\n"))
}

# Ends every line in LF alone, and returns `scratch`, where the copy is.
mend_line_ends <- function(path, scratch) {
  text <- tryCatch(rawToChar(read_bytes(path)), error = function(error) fail_binary())
  text <- gsub("\r*\n\r*|\r", "\n", text, perl = TRUE, useBytes = TRUE)
  write_bytes(list(charToRaw(text)), scratch)
  scratch
}
