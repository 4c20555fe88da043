# Channels and their markers. A panel has each column's marker, or NA, under the channel's name.

# The panel of a table or of events. The user's markers override the file's.
panel_of <- function(contents, options) {
  markers <- options$markers
  channels <- if (is_events(contents)) contents$channels else names(contents)
  panel <- if (is_events(contents)) contents$markers else exported_markers(channels)
  given <- match_names(channels, names(markers), paths = FALSE)
  if (length(markers) > 0 && all(is.na(given))) {
    fail(c(
      "{.arg markers} names none of its channels.",
      i = "Its channels are {.val {first_few(channels, 12)}}."
    ))
  }
  moved <- if (length(markers) > 0) {
    own <- match(plain_name(panel), plain_name(markers), incomparables = NA)
    which(plain_name(markers[own]) != plain_name(markers[given]))
  }
  if (length(moved) > 0 && is_news(options, "overruled", moved)) {
    warn(c(
      "{.file {basename(options$path)}} has {.val {panel[moved]}} on other channels than
       {.arg markers} says. The channels in {.arg markers} are used.",
      i = "If the file is right, leave {.arg markers} out."
    ))
  }
  panel[!is.na(given)] <- markers[given[!is.na(given)]]
  stats::setNames(replace(panel, which(panel == channels), NA), channels)
}

# FlowJo heads a column of its CSV files "Comp-FITC-A :: CD4".
exported_markers <- function(columns) {
  replace(sub("^.+? :: ", "", columns, perl = TRUE), !grepl(". :: .", columns), NA)
}

# The markers under their channels' names, from such a vector, a table or a sheet.
read_markers <- function(markers, encoding) {
  if (is.null(markers) || (is.character(markers) && !is.null(names(markers)))) {
    return(markers)
  }
  table <- as_sheet(markers, "markers", c("channel", "marker", "antigen"), encoding)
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

# The column `names`, with a channel renamed to its marker wherever it is `wanted` by marker. It is
# left to later steps to refuse a name that a plain table lacks, unless it has `channels`.
name_by_marker <- function(names, panel, wanted, channels = !all(is.na(panel)), options = NULL) {
  for (marker in if (is.character(wanted)) setdiff(wanted, names)) {
    found <- find_marker(marker, names, panel, options)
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
  absent <- if (is.character(wanted)) setdiff(wanted, respell(names, wanted))
  if (channels && length(absent) > 0) fail_no_marker(absent, panel)
  names
}

# The marker on each of the `variables`, or NA.
markers_on <- function(variables, panel) {
  stats::setNames(as.character(panel)[match(variables, names(panel))], variables)
}

# The variables' names, with the marker in place of each channel that has one of its own.
marker_names <- function(variables, panel) {
  markers <- unname(markers_on(variables, panel))
  ifelse(markers %in% c(NA, variables, markers[duplicated(markers)]), variables, markers)
}

# The `rows` of a sample with that `panel`. Columns that `vars` names by marker get those names.
with_marker_names <- function(rows, panel, vars) {
  if (!is.null(panel) && is.character(vars)) {
    colnames(rows) <- name_by_marker(colnames(rows), markers_on(colnames(rows), panel), vars)
  }
  rows
}

# The channels that have the marker: spelt the same, or nearly, or among tags such as the isotope.
find_marker <- function(marker, names, panel, options) {
  for (found in list(which(panel == marker), which(plain_name(panel) == plain_name(marker)))) {
    if (length(found) > 0) {
      return(found)
    }
  }
  if (plain_name(marker) %in% plain_name(names)) {
    return(integer())
  }
  labels <- unname(ifelse(is.na(panel), names(panel), panel))
  found <- which(vapply(bare_markers(labels), is.element, TRUE, el = letters_in(marker)))
  if (length(found) == 1 && is_news(options, "marker", marker, labels[found])) {
    inform("{.val {marker}} is taken to be {.val {labels[found]}}.")
  }
  found
}

letters_in <- function(text) gsub("[-_. ]", "", plain_name(text))

# For each label, its marker without remarks in brackets, an isotope or a dye at either end. After
# an isotope, underscores may separate several names of one marker, as in "141Pr_CD196_CCR6".
# One is then a CD number, and none is as short as the "RA" of "CD45_RA".
bare_markers <- function(labels) {
  isotope <- "(89|[12][0-9]{2})[A-Z][a-z]?|[A-Z][a-z](89|[12][0-9]{2})(Di|Dd)?"
  dye <- paste0(
    "(?i:FITC|PE|APC|PerCP|ECD|Texas Red|Pacific (Blue|Orange)|(Cy|PC)[357]([.]5)?|H7|",
    "(B[UBV]V?|AF|Alexa( Fluor)?|eF(luor)?|V|CF|Dazzle|Fire|Vio) ?[0-9]{3})(-[AH])?"
  )
  tag <- paste(isotope, dye, sep = "|")
  bare <- gsub(" ?[([][^])]*[])]", "", as_utf8(labels))
  outer_tags <- sprintf("^((%s)[-_ :/]+)+|([-_ :/]+(%s|[12][0-9]{2}))+$", tag, tag)
  bare <- gsub(outer_tags, "", bare, perl = TRUE)
  aliased <- grepl(sprintf("^(%s)_", isotope), labels, perl = TRUE) &
    grepl("(^|_)CD[0-9]", bare) & !grepl("(^|_)[^_]{1,2}(_|$)", bare)
  Map(c, letters_in(bare), lapply(strsplit(ifelse(aliased, bare, ""), "_"), letters_in))
}

# Many instruments' files name no markers, which must then come from a sheet.
fail_no_marker <- function(absent, panel) {
  channels <- "{.val {first_few(names(panel), 50)}}."
  if (all(is.na(panel))) {
    fail(c(
      "It has no channel {.val {first_few(absent)}}, and names no markers.",
      i = paste("Give each channel's marker in {.arg markers}, or choose a channel:", channels)
    ))
  }
  fail(c(
    "It has no channel or marker {.val {first_few(absent)}}.",
    i = "Its markers are {.val {first_few(unname(stats::na.omit(panel)), 50)}}.",
    i = paste("Its channels are", channels)
  ))
}

# Of a mass cytometer's channels, those that describe the pulse, the beads or the cell's state.
housekeeping_channels <- function(panel) {
  if (!any(grepl("^[(]?[A-Z][a-z]?[0-9]{2,3}[)]?D[id]$", names(panel)))) {
    return(character())
  }
  pulse <- "^((event|cell)_?length|center|offset|width|residual|amplitude|bead_?dist|file_?num.*)$"
  controls <- "(^|[^a-z])(dna[12]?|beads?|eq|bckg|cisplatin|viability|live|dead|barcode|bc[0-9])"
  labels <- tolower(paste(names(panel), panel, ""))
  names(panel)[grepl(pulse, plain_name(names(panel))) | grepl(paste0(controls, "[^a-z]"), labels)]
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
  check_same_markers(panel[other], first[names(panel)[other]], options)
  names <- names(panel)
  displaced <- names %in% channels[moved]
  names[displaced] <- paste(names[displaced], "(other)")
  replace(names, moved, channels[moved])
}

# Channels that are compared must have one marker, whatever its dye or isotope is called.
check_same_markers <- function(own, theirs, options) {
  bare <- function(labels) lapply(bare_markers(labels), gsub, pattern = "/", replacement = "")
  opening <- function(labels) as.list(letters_in(sub(" .*", "", labels)))
  meet <- function(a, b) lengths(Map(intersect, a, b)) > 0
  other <- if (length(own) > 0) {
    same <- meet(bare(own), bare(theirs))
    which(!same & !meet(bare(own), opening(theirs)) & !meet(opening(own), bare(theirs)))
  }
  if (length(other) > 0) {
    fail(c(
      "{.file {basename(options$path)}} has {.val {unname(own[other])}} where the first file has
       {.val {unname(theirs[other])}}.",
      i = "Choose the markers that all files share with {.arg vars}, when you read them.",
      i = "If they are the same, give {.val {names(own)[other]}} one name in {.arg markers}."
    ))
  }
}

# The panel of samples that were read from files, or NULL if it has no marker.
panel_in <- function(samples) if_marked(attr(samples, "source")$panel %||% attr(samples, "panel"))

if_marked <- function(panel) if (!all(is.na(panel))) panel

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
  followed <- new_samples(lapply(samples, `colnames<-`, channels), attr(samples, "labels"))
  followed <- with_origin_of(structure(followed, panel = stats::setNames(own, channels)), samples)
  with_alignment(followed, alignment_of(samples))
}
