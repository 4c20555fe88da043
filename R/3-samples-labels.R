# What a sample knows of each row. Its labels are a factor in its "population" attribute. While an
# FCS file is read with the option `traced`, its "events" are the rows' positions in that file.

row_labels <- function(rows) attr(rows, "population")

row_events <- function(rows) attr(rows, "events")

with_row_labels <- function(rows, labels) with_row_part(rows, "population", labels)

with_row_events <- function(rows, events) with_row_part(rows, "events", events)

# Setting an attribute would copy the rows, even to remove one that they lack.
with_row_part <- function(rows, part, values) {
  if (!identical(attr(rows, part), values)) attr(rows, part) <- values
  rows
}

# New `rows` that stand for the `old` ones, with the labels and events of those.
like_rows <- function(rows, old, labels = row_labels(old)) {
  with_row_events(with_row_labels(rows, labels), row_events(old))
}

# Some rows with their labels and events, and without their masses.
pick_rows <- function(rows, i) {
  picked <- with_row_labels(rows[i, , drop = FALSE], row_labels(rows)[i])
  with_row_events(picked, row_events(rows)[i])
}

# The same with their masses.
subset_rows <- function(rows, i) {
  mass <- attr(rows, "mass")
  picked <- pick_rows(rows, i)
  if (!is.null(mass)) attr(picked, "mass") <- structure(mass[i], tallied = attr(mass, "tallied"))
  picked
}

# Whether any sample's rows have a `part`, "mass" or "population". Samples in files have it if it
# is among their reading options.
rows_have <- function(samples, part) {
  source <- attr(samples, "source")
  !is.null(if (is.null(source)) Find(length, lapply(samples, attr, part)) else source$input[[part]])
}

has_row_labels <- function(samples) rows_have(samples, "population")

# A bundle has one value for each sample, so each sample's levels are packed into one string. It is
# NA for a sample without labels.
packed_levels <- function(samples) {
  vapply(unname(samples), FUN.VALUE = "", function(rows) {
    labels <- row_labels(rows)
    if (is.null(labels)) NA_character_ else paste0(levels(labels), "\037", collapse = "")
  })
}

# All the levels. They keep their order if the samples agree on it.
unpacked_levels <- function(packed) {
  sets <- strsplit(unique(packed), "\037", fixed = TRUE)
  if (length(sets) == 1) sets[[1]] else sort_by_numbers(unique(unlist(sets)))
}
