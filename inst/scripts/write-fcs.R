# Writes an FCS 3.0 file in any layout, to try a reader on. To write data, use write_samples().
#
# `events` is a matrix whose column names are the channels. With `bits`, one number or one for
# each channel, they are stored as whole numbers, and otherwise as floats. The named `keywords`
# add to those that are required, or replace them.
write_fcs <- function(events, path, keywords = NULL, bits = NULL, endian = "little") {
  package <- asNamespace("hybridwass")
  events <- as.matrix(events)
  of_channels <- function(name, values) package$channel_text(name, values, colnames(events))
  text <- c(
    "$BYTEORD" = if (endian == "little") "1,2,3,4" else "4,3,2,1",
    "$DATATYPE" = if (is.null(bits)) "F" else "I",
    of_channels("B", if (is.null(bits)) 32 else bits),
    of_channels("R", sprintf("%.0f", if (is.null(bits)) 2^18 else 2^bits))
  )
  text[names(keywords)] <- keywords
  data <- fcs_data(events, bits, endian)
  file <- list(channels = colnames(events), count = nrow(events), text = text, bytes = length(data))
  package$write_bytes(list(package$fcs_header(file, "3.0", "/"), data), path)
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
