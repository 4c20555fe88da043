# Writes an FCS 3.0 file in any layout, with none of the package's code.
#
# `events` is a matrix whose column names are the channels. With `bits`, one number or one for
# each channel, they are stored as whole numbers, and otherwise as floats. The named `keywords`
# add to those that are required, or replace them.
write_fcs <- function(events, path, keywords = NULL, bits = NULL, endian = "little") {
  events <- as.matrix(events)
  channels <- paste0("$P", seq_len(ncol(events)))
  described <- rbind(
    N = colnames(events), E = "0,0", B = if (is.null(bits)) 32 else bits,
    R = sprintf("%.0f", 2^if (is.null(bits)) 18 else bits)
  )
  text <- c(
    "$BYTEORD" = if (endian == "little") "1,2,3,4" else "4,3,2,1", "$MODE" = "L", "$NEXTDATA" = 0,
    "$PAR" = ncol(events), "$TOT" = sprintf("%d", nrow(events)), "$BEGINANALYSIS" = 0,
    "$ENDANALYSIS" = 0, "$BEGINSTEXT" = 0, "$ENDSTEXT" = 0,
    "$DATATYPE" = if (is.null(bits)) "F" else "I",
    stats::setNames(c(t(described)), outer(channels, rownames(described), paste0))
  )
  text[names(keywords)] <- keywords
  text <- c(text[!is.na(text)], "$BEGINDATA" = strrep("0", 12), "$ENDDATA" = strrep("0", 12))
  data <- fcs_data(events, bits, endian)
  first <- 58 + length(fcs_segment(text))
  last <- first + length(data) - 1
  text[length(text) - 1:0] <- sprintf("%012.0f", c(first, last))
  header <- sprintf("FCS3.0    %8d%8.0f%8.0f%8.0f%8d%8d", 58L, first - 1, first, last, 0L, 0L)
  writeBin(c(charToRaw(header), fcs_segment(text), data), path)
  invisible(path)
}

fcs_segment <- function(text) {
  slash <- charToRaw("/")
  words <- lapply(rbind(names(text), text), function(word) {
    bytes <- charToRaw(word)
    c(rep(bytes, 1 + (bytes == slash)), slash)
  })
  c(slash, unlist(words))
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

# IFC changes the locale and leaves it so, and then finds no file whose path has an accent.
read_by_ifc <- function(path, ...) {
  categories <- c("LC_COLLATE", "LC_CTYPE", "LC_MONETARY", "LC_TIME")
  copy <- withr::local_tempfile(tmpdir = ".", fileext = ".fcs")
  file.copy(path, copy)
  withr::with_locale(sapply(categories, Sys.getlocale), {
    quietly(IFC::readFCS(copy, display_progress = FALSE, ...))[[1]]
  })
}
