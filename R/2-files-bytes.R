# From a file's bytes to lines that a parser can take.

# The path of an uncompressed file that should be in UTF-8. A copy, if needed, goes in `scratch`.
open_text <- function(path, scratch, encoding, sniffed_bytes = 4096) {
  path <- decompress(path, scratch)
  bytes <- if (!is.null(encoding)) read_bytes(path)
  # A study's sheet is often in UTF-8 where its instrument's files are not.
  if (any(bytes == 0) || !validUTF8(rawToChar(as.raw(bytes)))) {
    text <- tryCatch(iconv(list(bytes), encoding, "UTF-8"), error = function(error) NA)
    if (is.na(text)) fail_encoding(encoding)
    path <- scratch
    write_bytes(list(charToRaw(text)), path)
  }
  if (any(readBin(path, "raw", sniffed_bytes) == 0)) fail_encoding(encoding)
  path
}

# Strings from such a file, once they are known to be text.
checked_text <- function(text) {
  if (!all(validUTF8(text))) fail_encoding(NULL)
  Encoding(text) <- "UTF-8"
  text
}

# The path of the file itself or, if it is compressed, of a plain copy in `scratch`.
decompress <- function(path, scratch, chunk_bytes = 2^22) {
  compressed <- suspendInterrupts({
    input <- file(path, "r")
    tryCatch(summary(input)$class != "file", finally = close(input))
  })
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

# Whether a CR in the first `count` lines is anything but part of CR LF. R and data.table
# then disagree on the lines' numbers.
has_odd_line_ends <- function(path, count) {
  size <- sum(nchar(readLines(path, count, warn = FALSE), "bytes") + 2)
  bytes <- readBin(path, "raw", size)
  any(bytes[-length(bytes)] == charToRaw("\r") & bytes[-1] != charToRaw("\n"))
}

# Ends every line in LF alone, and returns `scratch`, where the copy is.
mend_line_ends <- function(path, scratch) {
  text <- tryCatch(rawToChar(read_bytes(path)), error = function(error) fail_encoding(NULL))
  text <- gsub("\r*\n\r*|\r", "\n", text, perl = TRUE, useBytes = TRUE)
  write_bytes(list(charToRaw(text)), scratch)
  scratch
}
