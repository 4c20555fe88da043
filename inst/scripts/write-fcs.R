# Writes a small FCS 3.0 file, for the vignette, the tests and the benchmarks.
#
# `events` is a matrix whose column names are the channels. With `bits`, one number or one for
# each channel, they are stored as whole numbers, and otherwise as floats. The named `keywords`
# add to those that are required, or replace them.
write_fcs <- function(events, path, keywords = NULL, bits = NULL, endian = "little") {
  events <- as.matrix(events)
  data <- fcs_data(events, bits, endian)
  of_channels <- function(letter, values) {
    stats::setNames(rep_len(values, ncol(events)), paste0("$P", seq_len(ncol(events)), letter))
  }
  text <- c(
    "$BYTEORD" = if (endian == "little") "1,2,3,4" else "4,3,2,1",
    "$DATATYPE" = if (is.null(bits)) "F" else "I", "$MODE" = "L", "$NEXTDATA" = 0,
    "$PAR" = ncol(events), "$TOT" = nrow(events), "$BEGINANALYSIS" = 0, "$ENDANALYSIS" = 0,
    "$BEGINSTEXT" = 0, "$ENDSTEXT" = 0, of_channels("N", colnames(events)),
    of_channels("B", if (is.null(bits)) 32 else bits), of_channels("E", "0,0"),
    of_channels("R", sprintf("%.0f", if (is.null(bits)) 2^18 else 2^bits))
  )
  text[names(keywords)] <- keywords
  # Offsets have a fixed width, so that the text's length does not depend on them.
  as_bytes <- function(offsets) {
    text[c("$BEGINDATA", "$ENDDATA")] <- sprintf("%012d", offsets)
    words <- gsub("/", "//", c(rbind(names(text), text)), fixed = TRUE, useBytes = TRUE)
    slash <- charToRaw("/")
    c(slash, unlist(lapply(words, function(word) c(charToRaw(word), slash))))
  }
  start <- 58 + length(as_bytes(c(0, 0)))
  span <- c(start, start + length(data) - 1)
  offsets <- paste(sprintf("%8d", c(58, start - 1, span, 0, 0)), collapse = "")
  writeBin(c(charToRaw(paste0("FCS3.0    ", offsets)), as_bytes(span), data), path)
  invisible(path)
}

fcs_data <- function(events, bits, endian) {
  if (is.null(bits)) {
    return(writeBin(as.double(t(events)), raw(), size = 4, endian = endian))
  }
  bytes <- Map(asplit(events, 2), bits / 8, f = function(values, width) {
    places <- if (endian == "little") seq_len(width) else rev(seq_len(width))
    outer(256^(places - 1), c(values), function(place, value) value %/% place %% 256)
  })
  as.raw(do.call(rbind, bytes))
}
