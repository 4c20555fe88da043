# A sample becomes the contents of an FCS file: the user's own file, with the sample's values in
# place of those that were analysed.
#
# The contents are `values`, their `channels` and `keywords`, and any `type`, as start_fcs_file()
# takes them.

# The contents for a sample's `values` and its `tube`, which may be NULL. The `job` has the `panel`
# of the samples, their `scale`, whether `all_channels` are wanted, and any further `keywords`.
exported_contents <- function(values, tube, job) {
  if (is.null(tube)) {
    return(list(values = values, channels = new_channels(colnames(values), job$panel)))
  }
  source <- read_tube(tube)
  places <- quietly(channel_positions(colnames(values), source$panel, job$panel))
  own <- !is.na(places)
  # A clock is no marker, so neither `prepare` nor an alignment applies to it.
  replaced <- own & !places %in% which(source$clocks)
  # A channel of masses or labels is written anew.
  anew <- names(source$panel) %in% intersect(tube$options$roles, job$roles)
  kept <- if (job$all_channels) which(!anew | seq_along(anew) %in% places) else places[own]
  all <- source$read(kept)
  all[, match(places[replaced], kept)] <- values[, replaced]
  transformed <- seq_along(source$panel) %in% places[replaced] & job$scale == "transformed"
  channels <- source$channels
  channels[transformed, c("range", "amplifier")] <- list(NA, linear_amplifier)
  keywords <- copied_keywords(source$keywords, job$keywords, source$linearized | transformed)
  unmixed <- !isFALSE(tube$options$compensate) || any(transformed)
  contents <- list(
    values = all, channels = channels[kept, ], type = if (source$double) "D",
    keywords = c(renumbered_keywords(keywords, kept), if (!unmixed) spillover_text(source, kept))
  )
  with_channels(contents, values[, !own, drop = FALSE], job$panel)
}

# Channels for some `variables` that no file describes. One that was chosen by its marker in the
# `panel` goes back to its channel.
new_channels <- function(variables, panel = NULL) {
  places <- if (length(panel) > 0) quietly(channel_positions(variables, panel, NULL))
  known <- !is.na(places)
  data.frame(
    name = replace(variables, known, names(panel)[places[known]]),
    marker = as_utf8(replace(variables, known, panel[places[known]])),
    range = rep(NA_real_, length(variables)), amplifier = rep(linear_amplifier, length(variables))
  )
}

# The `contents` with more `values`. A channel that has the name of one of those gets another.
with_channels <- function(contents, values, panel = NULL) {
  if (length(values) == 0) {
    return(contents)
  }
  added <- new_channels(colnames(values), panel)
  old <- contents$channels
  old$name <- distinct_from(old$name, added$name)
  contents$channels <- rbind(old, added)
  contents$values <- cbind(contents$values, values)
  contents
}

# The position in a file's `panel` of each of the `variables`, which are named as in the `first`.
channel_positions <- function(variables, panel, first) {
  names <- names(panel)
  if (!is.null(first)) names <- channels_by_marker(panel, first, variables, NULL)
  names <- tryCatch(
    name_by_marker(names, panel, variables, FALSE),
    hybridwass_error = function(error) names
  )
  match(variables, respell(names, variables))
}

# What a tube's file holds. read(columns) gives the tube's events, decoded as the sample's were.
read_tube <- function(tube) {
  options <- c(tube$options, path = tube$path)
  quietly({
    events <- naming_file(tube$path, read_fcs(tube$path, options))
    panel <- panel_of(events, options)
    unmixing <- unmixing_for(events, panel, options)
  })
  keywords <- events$keywords
  types <- channel_types(keywords, length(panel))
  amplifiers <- quietly(amplifiers_of(keywords, types %in% c("I", "A"), options))
  clocks <- is_clock(keywords, length(panel))
  undone <- isTRUE(options$linearize) & !clocks
  ranges <- amplifiers[, "range"]
  if (isTRUE(options$linearize)) ranges <- c(linearized(rbind(ranges), amplifiers))
  logarithmic <- amplifiers[, "decades"] > 0 & !undone
  list(
    panel = panel, keywords = keywords, spillover = spillover_of(events), clocks = clocks,
    linearized = undone, double = any(types == "D"),
    channels = data.frame(
      name = names(panel), marker = unname(ifelse(is.na(panel), events$markers, panel)),
      range = ranges,
      amplifier = ifelse(logarithmic, amplifier_text(amplifiers), linear_amplifier)
    ),
    read = function(columns) {
      values <- unmixed_columns(events$read, columns, unmixing, reading_runtime(options))
      if (nrow(values) > length(tube$events)) values[tube$events, , drop = FALSE] else values
    }
  )
}

amplifier_text <- function(amplifiers) {
  sprintf("%.15g,%.15g", amplifiers[, "decades"], amplifiers[, "offset"])
}

# The matrix of a tube's `source`, if all its channels are `kept`.
spillover_text <- function(source, kept) {
  spillover <- source$spillover
  columns <- if (!is.null(spillover)) spillover_columns(colnames(spillover), source$panel)
  if (length(columns) > 0 && all(columns %in% kept)) {
    names <- fcs_channel_names(names(source$panel)[columns])
    fields <- c(length(columns), names, sprintf("%.17g", t(spillover)))
    c("$SPILLOVER" = paste(fields, collapse = ","))
  }
}

# Only whole numbers can be logarithmic. So a file with such a channel is written as the instrument
# would have: its channels are rounded, and kept within their ranges. That cannot be done if it has
# other channels that are not whole numbers.
with_amplifiers_settled <- function(contents) {
  channels <- contents$channels
  if (all(channels$amplifier == linear_amplifier)) {
    return(contents)
  }
  values <- contents$values
  measured <- !is.na(channels$range)
  if (!all(values[, !measured] %% 1 == 0 & values[, !measured] >= 0, values < 2^32)) {
    fail(c(
      "FCS cannot hold logarithmic channels beside fractional or negative numbers.",
      i = "Read the files with {.code linearize = TRUE}, or write CSV files."
    ))
  }
  # A reader keeps the bits up to the next power of two.
  highest <- ifelse(measured, 2^ceiling(log2(channels$range)) - 1, Inf)
  contents$values <- pmin(pmax(round(values), 0), rep(highest, each = nrow(values)))
  contents$type <- "I"
  c(contents, lost = if (any(contents$values != values)) "fractions")
}
