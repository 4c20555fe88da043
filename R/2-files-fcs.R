# Flow Cytometry Standard files. The core parses them, and this gives their keywords a meaning.

# A cytometer's events, of which only the wanted channels are decoded: the names of the `channels`,
# their `markers`, the `keywords`, and read(columns), which gives a matrix under the names of
# `columns`.
new_events <- function(channels, keywords, markers, read) {
  structure(
    list(channels = channels, markers = markers, keywords = keywords, read = read),
    class = "hybridwass_events"
  )
}

is_events <- function(x) inherits(x, "hybridwass_events")

#' @export
as.data.frame.hybridwass_events <- function(x, ...) {
  as.data.frame(x$read(stats::setNames(seq_along(x$channels), x$channels)), optional = TRUE)
}

# Events that are in memory already.
matrix_events <- function(values, keywords, markers) {
  new_events(colnames(values), keywords, markers, function(columns) {
    structure(values[, columns, drop = FALSE], dimnames = list(NULL, names(columns)))
  })
}

# One of each channel's keywords, such as $P1N, $P2N and so on.
channel_keywords <- function(keywords, name, count) {
  unname(keywords[paste0("$P", seq_len(count), name)])
}

is_clock <- function(keywords, count) {
  says_time <- function(name) tolower(channel_keywords(keywords, name, count)) %in% "time"
  says_time("N") | says_time("TYPE")
}

# Of a file that is among the options' `parts`, only a random part is decoded.
read_fcs <- function(path, options) {
  scratch <- tempfile()
  on.exit(unlink(scratch))
  plain <- enc2native(path.expand(decompress(path, scratch)))
  start <- dataset_start(plain, options)
  header <- without_fault(cpp_fcs_header(plain, start))
  if (header$events == 0) {
    fail(c("It has no events.", i = "Remove the file, or export it again."))
  }
  warn_of_layout(header, options)
  keywords <- decode_keywords(header, options$encoding)
  of_channels <- function(name) channel_keywords(keywords, name, length(header$whole))
  channels <- of_channels("N")
  channels[is.na(channels)] <- paste0("P", which(is.na(channels)))
  channels <- with_original_names(channels, keywords)
  amplifiers <- amplifiers_of(keywords, header$whole, options)
  part <- options$parts[[options$path]]
  rows <- if (is.null(part)) integer() else random_positions(header$events, part$size, part$seed)
  events <- new_events(make.unique(channels), keywords, of_channels("S"), function(columns) {
    found <- without_fault(cpp_fcs_events(plain, start, columns, rows, reading_runtime(options)))
    linearized(found$events, amplifiers[columns[isTRUE(options$linearize)], , drop = FALSE])
  })
  if (!file.exists(scratch)) {
    return(events)
  }
  matrix_events(as.matrix(as.data.frame(events)), keywords, events$markers)
}

reading_runtime <- function(options) {
  without_progress(new_runtime(options$threads %||% getOption("hybridwass.threads", 2L)))
}

without_fault <- function(found) {
  if (!is.null(found$fault)) fail(c("{found$fault}", i = "Copy or export it again."))
  found
}

dataset_start <- function(path, options) {
  starts <- without_fault(cpp_fcs_datasets(path))$start
  dataset <- options$dataset %||% 1
  if (dataset > length(starts)) {
    fail(c(
      "It has no dataset {dataset}.",
      i = "Set {.arg dataset} to at most {length(starts)}, or copy it again if it is cut short."
    ))
  }
  if (length(starts) > 1 && !isTRUE(options$dataset_chosen) && is_news(options, "datasets")) {
    inform(c(
      "{.file {basename(options$path)}} has {length(starts)} datasets, and the first is read.",
      i = "Choose one with {.arg dataset}."
    ))
  }
  starts[dataset]
}

warn_of_layout <- function(header, options) {
  if (header$disputed && is_news(options, "disputed")) {
    warn(c(
      "The offsets in {.file {basename(options$path)}} disagree on where its events start.",
      i = "The header is believed if it has room for them all. Look at a plot of the values."
    ))
  }
  if (header$miscounted && is_news(options, "miscounted")) {
    warn(c(
      "{.file {basename(options$path)}} holds more data than its count of events says, and
       {big_number(header$events)} events are read.",
      i = "If it misstates its channels instead, the values are wrong. Look at a plot of them."
    ))
  }
}

# The header's keywords as UTF-8 values under their names. Those that were left blank are dropped.
# Any bytes that are not UTF-8 are shown as such, unless the user has given their `encoding`.
decode_keywords <- function(header, encoding = NULL) {
  decode <- function(text) {
    foreign <- !validUTF8(text)
    text[foreign] <- iconv(text[foreign], encoding %||% "UTF-8", "UTF-8", sub = "byte")
    tidy_text(as_utf8(text))
  }
  values <- stats::setNames(decode(header$values), decode(header$names))
  values[values != ""]
}

keyword_numbers <- function(text) suppressWarnings(as.numeric(text))

# A row for each channel: the `decades` and `offset` of a logarithmic amplifier, the `range`, and
# the `gain` of a linear one. The standard lets only `whole` numbers be logarithmic.
amplifiers_of <- function(keywords, whole, options) {
  of_channels <- function(name) channel_keywords(keywords, name, length(whole))
  positive <- function(text, otherwise) {
    values <- keyword_numbers(text)
    replace(values, !is.finite(values) | values <= 0, otherwise)
  }
  undone <- undone_by_flowcore(keywords)
  decades <- positive(sub(",.*", "", of_channels("E")), 0) * !undone[["logarithms"]]
  if (any(decades[!whole] > 0) && is_news(options, "floats")) {
    inform("{.file {basename(options$path)}} says that some floating-point channels are logarithmic.
            The standard defines those as linear, so they are taken as linear.")
  }
  if (any(decades[whole] > 0) && !isTRUE(options$linearize) && is_news(options, "logarithmic")) {
    inform(c(
      "{.file {basename(options$path)}} has log amplification, which is not undone: values are as
       stored.",
      i = "To undo it, set {.code linearize = TRUE}."
    ))
  }
  divided <- is_clock(keywords, length(whole)) | undone[["gains"]]
  gains <- replace(positive(of_channels("G"), 1), divided, 1)
  cbind(
    decades = decades * whole, offset = positive(sub(".*,", "", of_channels("E")), 1),
    range = positive(of_channels("R"), NA), gain = gains
  )
}

# flowCore says in keywords of its own what it has done to the values, and may leave the others.
undone_by_flowcore <- function(keywords) {
  done <- tolower(keywords["TRANSFORMATION"]) %in% c("applied", "custom")
  c(logarithms = done, gains = done && "FLOWCORE_FCSPNGTRANSFORM" %in% names(keywords))
}

# How each of so many channels is stored: "I" or "A" for whole numbers, and "F" or "D" for others.
channel_types <- function(keywords, count) {
  types <- channel_keywords(keywords, "DATATYPE", count)
  toupper(replace(types, is.na(types), keywords["$DATATYPE"]))
}

# Undoes the amplifier of each column of `values`.
linearized <- function(values, amplifiers) {
  for (k in which(amplifiers[, "decades"] > 0 | amplifiers[, "gain"] != 1)) {
    own <- as.list(amplifiers[k, ])
    if (own$decades > 0 && is.na(own$range)) {
      fail(c("A logarithmic channel has no range.", i = "Leave {.arg linearize} out."))
    }
    values[, k] <- if (own$decades > 0) {
      own$offset * 10^(own$decades * values[, k] / own$range)
    } else {
      values[, k] / own$gain
    }
  }
  values
}
