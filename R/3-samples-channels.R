# What is done to a file's table before its variables are chosen: compensation, the gate, and
# naming channels by their markers.
#
# A panel has the marker of each column, or NA, under the channel's name.

# The file's table `x`, ready for its variables to be chosen, the `input` that then reads it, and
# its `panel`. Markers go to the channels that they have in the `first` file's panel.
as_events <- function(contents, input, options, first = NULL) {
  plain <- list(x = contents, input = input)
  if (is_cells(contents)) {
    plain <- cells_table(contents, input, features_for_gate(contents, options))
  } else if (!is.null(c(input$assay, input$dimred))) {
    fail("{.arg assay} and {.arg dimred} need an AnnData file or a single-cell object.")
  }
  panel <- panel_of(plain$x, options)
  table <- gated(compensated(plain$x, panel, options$compensate %||% FALSE), panel, options$gate)
  if (!is.null(first)) names(table) <- channels_by_marker(panel, first, input$vars, options)
  if (!is.null(attr(plain$x, "markers"))) check_channels_suffice(panel, input$vars)
  names(table) <- name_by_marker(names(table), panel, input$vars)
  list(x = table, input = plain$input, panel = panel)
}

read_events <- function(path, input, options, first = NULL) {
  options$path <- unname(path)
  as_events(read_table(path, options), input, options, first)
}

# The user's markers count for more than the file's.
panel_of <- function(table, options) {
  markers <- options$markers
  panel <- attr(table, "markers") %||% rep(NA_character_, length(table))
  given <- match_names(names(table), names(markers), paths = FALSE)
  if (length(markers) > 0 && all(is.na(given))) {
    fail(c(
      "{.arg markers} names none of its channels.",
      i = "Its channels are {.val {first_few(names(table), 12)}}."
    ))
  }
  own <- match(plain_name(panel), plain_name(markers), incomparables = NA)
  moved <- which(plain_name(markers[own]) != plain_name(markers[given]))
  if (length(moved) > 0 && is_news(options, "overruled", moved)) {
    warn(c(
      "{.file {basename(options$path)}} has {.val {panel[moved]}} on other channels than
       {.arg markers} says, which is believed.",
      i = "If the file is right, leave {.arg markers} out."
    ))
  }
  panel[!is.na(given)] <- markers[given[!is.na(given)]]
  stats::setNames(replace(panel, which(panel == names(table)), NA), names(table))
}

# The markers under their channels' names, from such a vector, a table or a sheet.
read_markers <- function(markers) {
  if (is.null(markers) || (is.character(markers) && !is.null(names(markers)))) {
    return(markers)
  }
  table <- as_sheet(markers, "markers", c("channel", "marker", "antigen"))
  find <- function(words) match(TRUE, grepl(words, plain_name(names(table))))
  columns <- c(
    find("^(channel|fcs_?colname|name$)"), find("^(marker|antigen|desc(ription)?)[ _.]?(s|name)?$")
  )
  if (length(table) == 2 && anyNA(columns)) {
    columns <- if (any(columns == 2:1, na.rm = TRUE)) 2:1 else 1:2
  }
  if (anyNA(columns)) {
    fail(c(
      "{.arg markers} must have the columns {.val channel} and {.val marker}.",
      x = "It has {.val {first_few(names(table), 12)}}."
    ))
  }
  text <- lapply(table[columns], function(column) tidy_text(as_utf8(column)))
  named <- !is_missing_text(text[[2]]) & !is.na(text[[2]])
  markers <- stats::setNames(text[[2]], text[[1]])[named]
  if (anyDuplicated(names(markers))) {
    fail(c(
      "{.arg markers} has several rows for {.val {names(markers)[duplicated(names(markers))]}}.",
      i = "Keep one row for each channel."
    ))
  }
  markers
}

# Many instruments' files leave the markers to a sheet.
check_channels_suffice <- function(panel, wanted) {
  absent <- if (is.character(wanted)) setdiff(wanted, respell(names(panel), wanted))
  if (length(absent) > 0 && all(is.na(panel))) {
    fail(c(
      "It has no channel {.val {first_few(absent)}}, and names no markers.",
      i = "Give each channel's marker in {.arg markers}, or choose among its channels:
           {.val {first_few(names(panel), 50)}}."
    ))
  }
}

# The column `names`, with each that is `wanted` as a marker, and not as a channel, so called.
name_by_marker <- function(names, panel, wanted) {
  if (!is.character(wanted) || all(is.na(panel))) {
    return(names)
  }
  for (marker in setdiff(wanted, names)) {
    found <- which(panel == marker)
    if (length(found) == 0) found <- which(plain_name(panel) == plain_name(marker))
    if (length(found) > 1) {
      fail(c(
        "The marker {.val {marker}} is on the channels {.val {names(panel)[found]}}.",
        i = "Put one of those in {.arg vars}."
      ))
    }
    if (any(names[found] %in% wanted)) {
      fail("{.arg vars} has both {.val {marker}} and its channel {.val {names[found]}}.")
    }
    names[found] <- marker
  }
  absent <- setdiff(wanted, respell(names, wanted))
  if (length(absent) > 0) {
    fail(c(
      "It has no channel or marker {.val {first_few(absent)}}.",
      i = "Its markers are {.val {first_few(unname(stats::na.omit(panel)), 50)}}.",
      i = "Its channels are {.val {first_few(names(panel), 50)}}."
    ))
  }
  names
}

# The channel names under which this panel's columns go with those of the `first`.
channels_by_marker <- function(panel, first, vars, options) {
  own <- plain_name(panel)
  theirs <- plain_name(first)
  unclear <- c(NA, own[duplicated(own)], theirs[duplicated(theirs)])
  channels <- names(first)[match(own, theirs, incomparables = unclear)]
  moved <- which(channels != names(panel))
  used <- if (is.character(vars)) vars else attr(vars, "pinned") %||% names(first)
  if (any(channels[moved] %in% used) && is_news(options, "moved", panel[moved], moved)) {
    inform("{.file {basename(options$path)}} has {.val {unname(panel[moved])}} on other channels
            than the first file, so its columns are matched by marker.")
  }
  differs <- own != theirs[match(names(panel), names(first))] & is.na(channels)
  other <- which(differs & names(panel) %in% setdiff(used, channels[moved]))
  if (length(other) > 0 && is_news(options, "other", panel[other], other)) {
    warn(c(
      "{.file {basename(options$path)}} has {.val {unname(panel[other])}} where the first file has
       {.val {unname(first[names(panel)[other]])}}, and they are compared as if the same.",
      i = "If they are not, choose shared markers with {.arg vars}."
    ))
  }
  names <- names(panel)
  displaced <- names %in% channels[moved]
  names[displaced] <- paste(names[displaced], "(other)")
  replace(names, moved, channels[moved])
}

check_compensate <- function(compensate) {
  if (rlang::is_bool(compensate)) {
    return(compensate)
  }
  if (!is.matrix(compensate) && !is.data.frame(compensate)) {
    fail("{.arg compensate} must be {.code TRUE}, {.code FALSE} or a spillover matrix,
          not {describe(compensate)}.")
  }
  spillover <- check_matrix(compensate)
  if (nrow(spillover) != ncol(spillover)) fail("{.arg compensate} must be a square matrix.")
  rows <- match(tolower(make.names(colnames(spillover))), tolower(make.names(rownames(spillover))))
  if (length(rows) > 0 && !anyNA(rows)) spillover[rows, , drop = FALSE] else spillover
}

# Row i of a spillover matrix is what dye i puts into each channel.
compensated <- function(table, panel, compensate) {
  if (isFALSE(compensate)) {
    return(table)
  }
  own <- attr(table, "spillover")
  spillover <- if (isTRUE(compensate)) own else compensate
  channels <- colnames(spillover) %||% if (identical(dim(spillover), dim(own))) colnames(own)
  if (is.null(channels)) {
    fail(c(
      if (isTRUE(compensate)) "It has no spillover matrix." else "The matrix names no channels.",
      i = "Give {.arg compensate} a matrix whose column names are channels, or leave it out."
    ))
  }
  columns <- spillover_columns(channels, panel)
  # Some programs give percentages.
  if (isTRUE(all(diag(spillover) == 100))) spillover <- spillover / 100
  inverse <- tryCatch(solve(spillover), error = function(error) NA)
  if (anyNA(inverse)) {
    fail(c("The spillover matrix has no inverse.", i = "Give {.arg compensate} a sound one."))
  }
  table[columns] <- as.data.frame(numeric_columns(table, columns, "1") %*% inverse)
  table
}

# read.csv() turns the spaces and hyphens of a matrix's names into points.
spillover_columns <- function(channels, panel) {
  columns <- match_names(channels, names(panel), paths = FALSE)
  for (names in list(make.names(names(panel)), unname(panel))) {
    columns[is.na(columns)] <- match(channels[is.na(columns)], names)
  }
  if (anyNA(columns) || anyDuplicated(columns)) {
    fail(c(
      "The spillover matrix has channels that the file lacks:
       {.val {first_few(channels[is.na(columns) | duplicated(columns)])}}.",
      i = "Give {.arg compensate} a matrix for {.val {first_few(names(panel), 12)}}."
    ))
  }
  columns
}

# The names and strings in a gate's code, and in the variables that it uses.
gate_words <- function(gate, depth = 3) {
  if (!is.function(gate)) {
    return(c(names(gate), if (is.character(gate)) gate))
  }
  used <- if (depth > 0 && !isNamespace(environment(gate))) as.list(environment(gate))
  c(words_in(list(formals(gate), body(gate))), unlist(lapply(used, gate_words, depth - 1)))
}

# All of the cells' features, unless they would be more than the `most` numbers when dense.
features_for_gate <- function(cells, options, most = 1e7) {
  if (is.null(options$gate)) {
    return(NULL)
  }
  if (as.double(nrow(cells$about)) * length(cells$features) <= most) {
    return(cells$features)
  }
  if (is_news(options, "gate")) {
    inform("The matrix is too large to make dense, so {.arg gate} sees only those features that
            it or {.arg vars} names.")
  }
  intersect(gate_words(options$gate), cells$features)
}

# The rows that the `gate` keeps. Each marker is a column too.
gated <- function(table, panel, gate) {
  if (is.null(gate)) {
    return(table)
  }
  taken <- c(names(table), panel[duplicated(panel)])
  marked <- which(!panel %in% c(taken, NA))
  shown <- list2DF(c(table, stats::setNames(table[marked], panel[marked])))
  # Or x$CD4 would silently be CD44, in a file that lacks it.
  rlang::local_options(warnPartialMatchDollar = TRUE)
  keep <- withCallingHandlers(gate(shown), error = function(error) {
    fail("{.arg gate} failed.", parent = error)
  })
  if (!is.logical(keep) || length(keep) != nrow(table)) {
    fail("{.arg gate} must return {.code TRUE} or {.code FALSE} for each of the {nrow(table)}
          row{?s}, not {describe(keep)}.")
  }
  if (!any(keep, na.rm = TRUE)) {
    fail(c("{.arg gate} keeps none of its rows.", i = "Widen the gate, or leave the file out."))
  }
  list2DF(lapply(table, `[`, which(keep)))
}

# The panel of samples that were read from files, or NULL if it has no marker.
panel_in <- function(samples) {
  panel <- attr(samples, "source")$panel %||% attr(samples, "panel")
  if (!all(is.na(panel))) panel
}

# Samples that were read on their own, with their markers on the channels of the `first` panel.
follow_panel <- function(samples, first) {
  own <- panel_in(samples)
  if (is.null(own) || is.null(first)) {
    return(samples)
  }
  if (is_lazy(samples)) {
    attr(samples, "source")$panel <- first
    return(samples)
  }
  columns <- colnames(samples[[1]])
  own <- stats::setNames(own[columns], columns)
  channels <- channels_by_marker(own, first, columns, list(path = names(samples)[1]))
  new_samples(lapply(samples, `colnames<-`, channels), attr(samples, "labels"))
}
