# Events become an FCS 3.1 file.
#
# A channel has one range in all the files of a study, which is known only after the last. So a
# file's events are written first, after some room for the header.

# Writes the `values` of some `channels`, a table of each one's `name`, `marker`, `range` and
# `amplifier`. A range that is NA follows from the values. The `type` is "I" for whole numbers, "D"
# for double precision, or NULL for what the values need. Returns what finish_fcs_files() takes.
start_fcs_file <- function(values, channels, keywords, path, type = NULL) {
  runtime <- without_progress(new_runtime())
  needs <- cpp_column_needs(values, runtime)
  type <- type %||% if (are_single_enough(needs)) "F" else "D"
  data <- cpp_fcs_data(values, type, runtime)
  names <- fcs_channel_names(channels$name)
  renamed <- which(names != channels$name)
  text <- c(
    "$DATATYPE" = type, keywords, channel_text("B", if (type == "D") 64 else 32, names),
    channel_text("E", channels$amplifier, names), channel_text("S", channels$marker, names),
    numbered_keywords("CHANNEL_NAME", channels$name[renamed], renamed)
  )
  fitted <- ceiling(pmin(pmax(needs$highest, 0), limits$magnitude)) + 1
  file <- list(
    path = path, channels = names, count = nrow(values), text = text, bytes = length(data),
    ranges = ifelse(is.na(channels$range), fitted, channels$range),
    # The range of a logarithmic channel is a part of its scale.
    fixed = channels$amplifier != linear_amplifier
  )
  file$room <- length(fcs_header(file)) + longest_range * length(names)
  # The zeros at the end stand for no checksum.
  write_bytes(list(raw(file$room), data, charToRaw("00000000")), path)
  file
}

linear_amplifier <- "0,0"

# The most bytes of a keyword such as $P12R, with a value of up to 1e100.
longest_range <- 120

# Single precision must keep every whole number, and four digits of each channel's spread.
are_single_enough <- function(needs) {
  largest <- pmax(-needs$lowest, needs$highest)
  spans <- needs$highest - needs$lowest
  near <- largest < 1e38 & largest > 1e-30 & (spans == 0 | largest < 1e3 * spans)
  all(needs$single | (near & !needs$whole))
}

finish_fcs_files <- function(files) {
  widest <- tapply(
    unlist(lapply(files, `[[`, "ranges")), unlist(lapply(files, `[[`, "channels")), max
  )
  for (file in files) {
    ranges <- ifelse(file$fixed, file$ranges, widest[match(file$channels, names(widest))])
    file$text <- c(file$text, channel_text("R", sprintf("%.0f", ceiling(ranges)), file$channels))
    rewrite_start(fcs_header(file), file$path)
  }
}

# One keyword for each channel, such as $P1N, $P2N and so on.
channel_text <- function(name, values, channels) {
  stats::setNames(rep_len(values, length(channels)), paste0("$P", seq_along(channels), name))
}

# The bytes before the events of a `file`, which has so many `bytes` for a `count` of events in some
# `channels`. They fill any `room` that it has. The keywords of its `text` add to those that every
# file needs. Each word ends in the first of the `delimiters` that no word holds, if there is one.
fcs_header <- function(file, delimiters = c("|", "/", "\\", "!", "\f", "\036")) {
  channels <- file$channels
  all <- c(
    "$BYTEORD" = "1,2,3,4", "$MODE" = "L", "$NEXTDATA" = 0, "$PAR" = length(channels),
    "$TOT" = sprintf("%.0f", file$count), "$BEGINANALYSIS" = 0, "$ENDANALYSIS" = 0,
    "$BEGINSTEXT" = 0, "$ENDSTEXT" = 0, channel_text("N", channels, channels), file$text
  )
  # An empty value would read as an escaped delimiter.
  all <- all[!is.na(all) & nzchar(all)]
  holds <- function(mark) any(grepl(mark, c(names(all), all), fixed = TRUE, useBytes = TRUE))
  mark <- Find(Negate(holds), delimiters, nomatch = delimiters[1])
  # Offsets have a fixed width, so that the text's length does not depend on them.
  as_bytes <- function(offsets) {
    all[c("$BEGINDATA", "$ENDDATA")] <- sprintf("%012.0f", offsets)
    words <- gsub(mark, strrep(mark, 2), c(rbind(names(all), all)), fixed = TRUE, useBytes = TRUE)
    c(charToRaw(mark), unlist(lapply(words, function(word) c(charToRaw(word), charToRaw(mark)))))
  }
  end <- 58 + length(as_bytes(c(0, 0)))
  span <- (file$room %||% end) + c(0, file$bytes - 1)
  # Offsets of over eight digits stand only in the text.
  offsets <- sprintf("%8.0f", c(58, end - 1, span * (span[2] < 1e8), 0, 0))
  first <- paste0("FCS3.1    ", paste(offsets, collapse = ""))
  c(charToRaw(first), as_bytes(span), charToRaw(strrep(" ", span[1] - end)))
}
