# flowCore's flowFrames, as the events of the files that they came from.

# The events of a flowFrame, with its markers and keywords. Anything else is left as it is.
unwrap_flow_frame <- function(x, options) {
  if (!isS4(x) || !inherits(x, "flowFrame")) {
    return(x)
  }
  need_package("flowCore", "for flow cytometry objects", bioconductor = TRUE)
  values <- flowCore::exprs(x)
  if (nrow(values) == 0) {
    fail(c(
      "The flowFrame {.val {basename(options$path)}} has no events.",
      i = "Leave it out, or widen the gate that emptied it."
    ))
  }
  values <- matrix(as.double(values), nrow(values), dimnames = list(NULL, unname(colnames(values))))
  keywords <- frame_keywords(flowCore::keyword(x), colnames(values))
  if (isTRUE(options$linearize)) {
    whole <- channel_types(keywords, ncol(values)) %in% c("I", "A")
    values <- linearized(values, amplifiers_of(keywords, whole, options))
  }
  markers <- tidy_text(as_utf8(flowCore::pData(flowCore::parameters(x))$desc))
  events <- matrix_events(values, keywords, replace(markers, markers %in% "", NA))
  events$is_frame <- TRUE
  events
}

# A frame's `keywords` as text. They keep the file's numbers when some `channels` are dropped.
frame_keywords <- function(keywords, channels) {
  # flowCore has turned a spillover keyword into a matrix, which is turned back.
  text <- vapply(keywords, FUN.VALUE = "", function(value) {
    if (is.matrix(value)) value <- c(ncol(value), colnames(value), sprintf("%.17g", t(value)))
    paste(value, collapse = ",")
  })
  names(text) <- toupper(names(keywords))
  named <- text[grepl("^[$]P[0-9]+N$", names(text))]
  numbers <- as.integer(gsub("\\D", "", names(named)))[match(channels, named)]
  if (anyNA(numbers)) text else renumbered_keywords(text, numbers)
}
