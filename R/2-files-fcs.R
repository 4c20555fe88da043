# Flow Cytometry Standard files. IFC parses them, or else flowCore.

# The events, under their channels' names. The table also has the `markers` of its columns,
# and the file's `spillover` matrix.
read_fcs <- function(path, options) {
  parse <- fcs_parser()
  scratch <- tempfile()
  on.exit(unlink(scratch))
  path <- decompress(path, scratch)
  if (!is_fcs(path)) {
    fail(c(
      if (file.size(path) == 0) "It is empty." else "It does not start as an FCS file does.",
      i = "Copy or export it again."
    ))
  }
  fcs <- parse(path, options$dataset %||% 1)
  if (isTRUE(fcs$disputed) && is_news(options, "disputed")) {
    warn(c(
      "The header and the keywords of {.file {basename(options$path)}} disagree on where its events
       start.",
      i = "The header is believed if it has room for them all. Look at a plot of the values."
    ))
  }
  keywords <- tidy_keywords(fcs$keywords, options)
  check_fcs_layout(keywords)
  of_channels <- function(letter) unname(keywords[paste0("$P", seq_along(fcs$events), letter)])
  channels <- make.unique(of_channels("N"))
  events <- stats::setNames(lapply(fcs$events, as.double), channels)
  amplifiers <- list(log = of_channels("E"), range = of_channels("R"), gain = of_channels("G"))
  amplifiers$whole <- identical(keywords[["$DATATYPE"]], "I")
  amplifiers$gain[tolower(channels) == "time"] <- NA
  spillover <- spillover_of(keywords, channels)
  if (isTRUE(options$linearize)) {
    events <- rlang::exec(Map, linearized, events, !!!amplifiers)
  }
  note_unapplied(amplifiers, spillover, any(names(keywords) %in% spillover_keywords), options)
  structure(list2DF(events), markers = of_channels("S"), spillover = spillover)
}

fcs_parser <- function() {
  if (!is_installed("IFC") && is_installed("flowCore")) {
    return(parse_with_flowcore)
  }
  need_package("IFC", "to read FCS files")
  parse_with_ifc
}

# Each parser returns the `keywords`, and a data frame of the `events` as they are stored.
parse_with_ifc <- function(path, dataset) {
  keep_random_state()
  # In the C locale IFC takes any byte for a character. It cannot put a locale back itself.
  path <- enc2native(path)
  Encoding(path) <- "unknown"
  keep_locale()
  Sys.setlocale("LC_CTYPE", "C")
  found <- tryCatch(run_ifc(path, dataset), error = function(error) {
    copy <- with_whole_bytes(path) %||% fail_fcs(error)
    on.exit(unlink(copy))
    tryCatch(run_ifc(copy, dataset), error = fail_fcs)
  })
  if (is.null(found)) fail(c("It has no dataset {dataset}.", i = "Lower {.arg dataset}."))
  if (nrow(found$data) == 0) {
    fail(c("It has no list of events.", i = "Remove the file, or export it again in list mode."))
  }
  span <- c(found$header$data_beg, found$header$data_end)
  if (isTRUE(found$options$force_header) && all(span > 0)) {
    found$text[c("$BEGINDATA", "$ENDDATA")] <- sprintf("%.0f", span)
  }
  list(keywords = found$text, events = found$data, disputed = found$disputed)
}

# A file says twice where its events are. Where the two differ IFC only warns, and believes the
# keywords. In the instruments' files that do this, the header is right, unless it is too short.
run_ifc <- function(path, dataset, by_header = NULL) {
  on_warning <- function(warning) {
    text <- conditionMessage(warning)
    if (is.null(by_header) && startsWith(text, "discrepancies between HEADER")) {
      invokeRestart("dispute", as.numeric(regmatches(text, gregexpr("[0-9]+", text))[[1]]))
    }
    invokeRestart("muffleWarning")
  }
  withRestarts(
    withCallingHandlers(warning = on_warning, Find(is.list, IFC::readFCS(
      path,
      display_progress = FALSE, dataset = dataset, apply_scale = FALSE, text_empty = TRUE,
      text_trim = "both", force_header = isTRUE(by_header)
    ))),
    dispute = function(offsets) {
      by_header <- offsets[2] - offsets[1] >= offsets[4] - offsets[3] - 1
      c(run_ifc(path, dataset, by_header), list(disputed = offsets[1] != offsets[3]))
    }
  )
}

# Beckman Coulter's CXP says 10 bits and writes 16. Returns the path of a copy that says 16, or
# NULL if the file has no such width.
with_whole_bytes <- function(path) {
  start <- readBin(path, "raw", 1e5)
  at <- grepRaw("[$]P[0-9]+B.1[0-5][^0-9]", start, all = TRUE)
  if (length(at) > 0) {
    sizes <- lengths(grepRaw("[$]P[0-9]+B.1[0-5]", start, all = TRUE, value = TRUE))
    bytes <- readBin(path, "raw", file.size(path))
    bytes[at + sizes - 1] <- charToRaw("6")
    writeBin(bytes, copy <- tempfile())
    copy
  }
}

parse_with_flowcore <- function(path, dataset) {
  frame <- tryCatch(error = fail_fcs, flowCore::read.FCS(
    path,
    transformation = FALSE, truncate_max_range = FALSE, emptyValue = FALSE, dataset = dataset
  ))
  keywords <- flowCore::keyword(frame)
  check_flowcore_widths(unlist(keywords[grepl("^[$]P[0-9]+B$", names(keywords))]))
  list(keywords = keywords, events = as.data.frame(flowCore::exprs(frame)))
}

check_flowcore_widths <- function(bits) {
  bits <- unique(as.numeric(bits))
  if (length(bits) > 1 || !bits %in% c(8, 16, 32, 64)) {
    fail(c(
      "Its values have {paste(bits)} bits, which {.pkg flowCore} may misread.",
      i = "Install {.pkg IFC}, with {.code install.packages(\"IFC\")}."
    ))
  }
}

fail_fcs <- function(error) {
  fail(c(
    "This FCS file is damaged, cut short, or breaks the standard.",
    x = "{as_utf8(conditionMessage(error))}", i = "Copy or export it again."
  ))
}

# Trimmed UTF-8 values under names in upper case. Empty ones are dropped. flowCore has turned
# a spillover keyword into a matrix, which is turned back.
tidy_keywords <- function(keywords, options) {
  values <- vapply(keywords, FUN.VALUE = "", function(value) {
    if (is.matrix(value)) value <- c(ncol(value), colnames(value), t(value))
    paste(value, collapse = ",")
  })
  decode <- function(text) {
    decoded <- iconv(text, options$encoding %||% "UTF-8", "UTF-8")
    tidy_text(ifelse(is.na(decoded), iconv(text, "windows-1252", "UTF-8", sub = "byte"), decoded))
  }
  values <- stats::setNames(decode(values), toupper(decode(names(values))))
  values[values != ""]
}

# Refuses what a parser would read as other numbers than were written.
check_fcs_layout <- function(keywords) {
  types <- unique(keywords[grepl("^[$](P[0-9]+)?DATATYPE$", names(keywords))])
  if (length(types) > 1 || identical(types, "A")) {
    fail(c(
      "Its values are stored as text or in several types, which cannot be read.",
      i = "Export it as FCS 3.0 or 3.1, with floating-point values."
    ))
  }
  number <- function(keys) suppressWarnings(as.numeric(keywords[keys]))
  needed <- number("$TOT") * sum(number(paste0("$P", seq_len(number("$PAR")), "B"))) / 8
  # Many programs put the end one byte off.
  held <- number("$ENDDATA") - number("$BEGINDATA") + 2
  if (isTRUE(number("$ENDDATA") > 0 && held < needed)) {
    fail(c("It holds fewer events than it says.", i = "Copy or export it again."))
  }
}

# The decades and the offset of a logarithmic amplifier, or NULL for a linear one.
log_amplifier <- function(keyword) {
  parts <- suppressWarnings(as.numeric(strsplit(keyword, ",", fixed = TRUE)[[1]]))
  if (isTRUE(parts[1] > 0)) c(parts[1], if (isTRUE(parts[2] > 0)) parts[2] else 1)
}

# Undoes one channel's amplifier. Fractions far beyond the range have been through that already.
linearized <- function(values, log, range, gain, whole) {
  amplifier <- log_amplifier(log)
  range <- suppressWarnings(as.numeric(range))
  gain <- suppressWarnings(as.numeric(gain))
  if (is.null(amplifier)) {
    return(if (isTRUE(gain > 0)) values / gain else values)
  }
  if (!isTRUE(range > 0)) {
    fail(c("A logarithmic channel has no range.", i = "Leave {.arg linearize} out."))
  }
  done <- !whole && any(values > 2 * range, na.rm = TRUE)
  if (done) inform("A logarithmic channel goes far beyond its range, so it is taken as linear.")
  if (done) values else amplifier[2] * 10^(amplifier[1] * values / range)
}

spillover_keywords <- c("$SPILLOVER", "SPILL", "$SPILL", "SPILLOVER")

# The matrix, or NULL if the file has no sound one. It may name its channels by number.
spillover_of <- function(keywords, channels) {
  text <- stats::na.omit(keywords[spillover_keywords])[1]
  fields <- trimws(strsplit(text, ",", fixed = TRUE)[[1]])
  numbers <- suppressWarnings(as.numeric(fields))
  count <- numbers[1]
  if (!isTRUE(count >= 1 && length(fields) == 1 + count + count^2)) {
    return(NULL)
  }
  names <- fields[1 + seq_len(count)]
  if (!all(names %in% channels) && all(names %in% seq_along(channels))) {
    names <- channels[as.integer(names)]
  }
  matrix(numbers[-seq_len(1 + count)], count, byrow = TRUE, dimnames = list(names, names))
}

note_unapplied <- function(amplifiers, spillover, stated, options) {
  logs <- !isTRUE(options$linearize) && length(unlist(lapply(amplifiers$log, log_amplifier))) > 0
  idle <- !stated || identical(unname(spillover), diag(NROW(spillover)))
  spills <- isFALSE(options$compensate %||% FALSE) && !idle
  left <- c("a spillover matrix", "log amplification")[c(spills, logs)]
  if (length(left) > 0 && is_news(options, "unapplied")) {
    inform(c(
      "{.file {basename(options$path)}} has {left}, which {?is/are} not applied: values are as
       stored.",
      i = "To apply {cli::qty(left)}{?it/them}, set
           {.code {if (spills) 'compensate' else 'linearize'} = TRUE}."
    ))
  }
}

# The events of a flowFrame as a matrix. Anything else is left as it is.
unwrap_flow_frame <- function(x) {
  if (!isS4(x) || !inherits(x, "flowFrame")) {
    return(x)
  }
  values <- flowCore::exprs(x)
  matrix(values, nrow(values), ncol(values), dimnames = list(NULL, unname(colnames(values))))
}
