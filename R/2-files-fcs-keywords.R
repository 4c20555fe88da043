# Which keywords of an FCS file are copied to one that is made from it.

# The instrument, its clock and its settings, by which other programs scale and label the channels.
# Any other keyword may identify a person, as a date or a tube's name does.
instrument_keywords <- paste0("^(", paste(collapse = "|", c(
  "[$](CYT|CYTSN|TIMESTEP|BTIM|ETIM|VOL|FLOWRATE|TR|LOST|ABRT|WELLID)", "CREATOR", "TIMETICKS",
  "THRESHOLD", "TRANSFORMATION", "#?LASER[0-9]+(NAME|DELAY|ASF|COLOR)", "POPULATION_[A-Z0-9]+",
  "FLOWCORE_FCSPNGTRANSFORM",
  "[$]P[0-9]+(G|V|L|F|O|T|P|D|TYPE|DET|TAG|ANALYTE|FEATURE|CALIBRATION)", "P[0-9]+(DISPLAY|BS|MS)"
)), ")$")

# These describe the old file's bytes, its compensation or its gates. The writer has its own.
layout_keywords <- paste0("^(", paste(collapse = "|", c(
  "[$](BEGIN|END)(DATA|STEXT|ANALYSIS)", "[$](BYTEORD|DATATYPE|MODE|NEXTDATA|PAR|TOT|UNICODE)",
  "[$](FIL|ORIGINALITY|COMP|DFC.*|GAT(E|ING)|[GR][0-9]+[A-Z]|PKN?[0-9]+)", "FLOWCORE_[$].*",
  "[$]P[0-9]+(B|E|N|R|S|DATATYPE)", "CHANNEL_NAME_[0-9]+", ".*SPILL.*", "APPLY.COMPENSATION"
)), ")$")

# Those of the instrument, and those that are `requested` by name, or all if that is TRUE. A channel
# that is `rescaled` loses its gain.
copied_keywords <- function(keywords, requested, rescaled) {
  names <- names(keywords)
  wanted <- grepl(instrument_keywords, names) | isTRUE(requested) |
    names %in% toupper(requested[is.character(requested)])
  stale <- grepl(layout_keywords, names) | names %in% sprintf("$P%dG", which(rescaled))
  keywords[wanted & !stale]
}

# The keywords of a file of which only some channels are `kept`, in that order.
renumbered_keywords <- function(keywords, kept) {
  pattern <- "^([$#@]?|[A-Z]+_?[$])P([0-9]+)([A-Z].*)$"
  numbered <- grepl(pattern, names(keywords))
  part <- function(k) sub(pattern, paste0("\\", k), names(keywords)[numbered])
  places <- match(as.double(part(2)), kept)
  moved <- stats::setNames(keywords[numbered], sprintf("%sP%d%s", part(1), places, part(3)))
  c(keywords[!numbered], moved[!is.na(places)])
}
