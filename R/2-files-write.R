# Writing files: FCS and CSV, whole or not at all.

# write(path) fills a file beside the `target`, which takes its place only once it is whole.
write_whole <- function(target, write) {
  draft <- tempfile(".draft-", dirname(target))
  on.exit(unlink(draft))
  withCallingHandlers(write(draft), error = function(error) {
    fail(parent = error, c(
      "{.file {target}} could not be written.",
      i = "Any older file of that name is unchanged."
    ))
  })
  if (file.exists(target)) Sys.chmod(draft, file.mode(target), use_umask = FALSE)
  if (!suppressWarnings(file.rename(draft, target))) {
    fail(c("{.file {target}} cannot be replaced.", i = "Close it in any program that has it open."))
  }
}

# Distinct names that every file system takes, and that differ from those `taken`, in any letter
# case.
safe_file_names <- function(names, taken = NULL, longest = 60) {
  safe <- gsub("[^\\p{L}\\p{N}_.+ ()-]", "_", as_utf8(names), perl = TRUE)
  if (!l10n_info()[["UTF-8"]]) safe <- iconv(safe, "UTF-8", "ASCII", "_")
  safe <- gsub("^[. +-]|[. ]$", "_", substr(safe, 1, longest))
  devices <- grepl("^(con|prn|aux|nul|com[0-9]|lpt[0-9])?([.]|$)", safe, ignore.case = TRUE)
  safe[devices] <- paste0("_", safe[devices])
  distinct <- utils::tail(make.unique(tolower(c(taken, safe)), "_"), length(safe))
  paste0(safe, substring(distinct, nchar(tolower(safe)) + 1))
}

# A table in UTF-8. Text is quoted, and a missing value is an empty cell.
write_csv <- function(table, path) {
  is_text <- !vapply(table, function(column) is.numeric(column) || is.logical(column), TRUE)
  table[is_text] <- lapply(table[is_text], function(column) guard_formulas(as.character(column)))
  names(table) <- guard_formulas(names(table))
  if (is_installed("data.table")) {
    return(data.table::fwrite(table, path, quote = TRUE, showProgress = FALSE))
  }
  utils::write.csv(table, path, row.names = FALSE, na = "", fileEncoding = "UTF-8")
}

guard_formulas <- function(text) {
  sub(paste0("^(?='*", formula_start, ")"), "'", as_utf8(text), perl = TRUE)
}

# An FCS 3.1 file of floating-point `values`, with the channels' `markers` or NA, and further
# `keywords`. Single precision is used unless it would lose a part of some channel's spread.
write_fcs_file <- function(values, markers, keywords, path) {
  ranges <- apply(values, 2, range)
  largest <- pmax(-ranges[1, ], ranges[2, ])
  spans <- ranges[2, ] - ranges[1, ]
  single <- all(largest < 1e38, largest == 0 | largest > 1e-30, spans == 0 | largest < 1e3 * spans)
  size <- if (single) 4 else 8
  # The standard allows no comma in a channel's name.
  channels <- make.unique(gsub(",", "_", as_utf8(colnames(values)), fixed = TRUE), "_")
  text <- c(
    "$DATATYPE" = if (single) "F" else "D", keywords, channel_text("B", 8 * size, channels),
    channel_text("R", sprintf("%.0f", ceiling(pmax(ranges[2, ], 0)) + 1), channels),
    channel_text("S", markers, channels)
  )
  data <- writeBin(c(t(values)), raw(), size, endian = "little")
  write_fcs_bytes(data, channels, nrow(values), text, path)
}

# One keyword for each channel, such as $P1N, $P2N and so on.
channel_text <- function(name, values, channels) {
  stats::setNames(rep_len(values, length(channels)), paste0("$P", seq_along(channels), name))
}

# The `data` of so many events, under the keywords that every file needs. Those of `text` add to
# them or replace them. Each word ends in the first of the `delimiters` that no word holds, if there
# is one.
write_fcs_bytes <- function(data, channels, count, text, path, version = "3.1",
                            delimiters = c("|", "/", "\\", "!", "\f", "\036")) {
  all <- c(
    "$BYTEORD" = "1,2,3,4", "$MODE" = "L", "$NEXTDATA" = 0, "$PAR" = length(channels),
    "$TOT" = sprintf("%.0f", count), "$BEGINANALYSIS" = 0, "$ENDANALYSIS" = 0, "$BEGINSTEXT" = 0,
    "$ENDSTEXT" = 0, channel_text("N", channels, channels), channel_text("E", "0,0", channels)
  )
  all[names(text)] <- text
  # An empty value would read as an escaped delimiter.
  all <- all[!is.na(all) & (nzchar(all) | length(delimiters) == 1)]
  holds <- function(mark) any(grepl(mark, c(names(all), all), fixed = TRUE, useBytes = TRUE))
  mark <- Find(Negate(holds), delimiters, nomatch = delimiters[1])
  # Offsets have a fixed width, so that the text's length does not depend on them.
  as_bytes <- function(offsets) {
    all[c("$BEGINDATA", "$ENDDATA")] <- sprintf("%012.0f", offsets)
    words <- gsub(mark, strrep(mark, 2), c(rbind(names(all), all)), fixed = TRUE, useBytes = TRUE)
    c(charToRaw(mark), unlist(lapply(words, function(word) c(charToRaw(word), charToRaw(mark)))))
  }
  start <- 58 + length(as_bytes(c(0, 0)))
  span <- c(start, start + length(data) - 1)
  # Offsets of over eight digits stand only in the text.
  offsets <- sprintf("%8.0f", c(58, start - 1, span * (span[2] < 1e8), 0, 0))
  header <- paste0("FCS", version, "    ", paste(offsets, collapse = ""))
  # A file of version 3.1 ends in a checksum, or in zeros for none.
  ending <- if (version == "3.1") charToRaw("00000000") else raw()
  bytes <- c(charToRaw(header), as_bytes(span), data, ending)
  writeBin(bytes, path)
  # A full disk is only a warning.
  if (!isTRUE(file.size(path) == length(bytes))) stop("Only a part of it was written.")
}
