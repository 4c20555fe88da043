# Where samples came from, so that writing never replaces it, and can copy what was not analysed.
#
# A collection's "origin" has the `files` that were read for it, sheets included. Samples in memory
# also have their `tubes`, with an entry for each. That is NULL, or for a sample from an FCS file
# its `path` and `stamp`, the `options` that decoded it, and the positions of its `events`. The
# options also name the channels that had the `roles` of mass and label.

origin_of <- function(samples) attr(samples, "origin")

source_files <- function(samples) c(paths_of(samples), origin_of(samples)$files)

tubes_of <- function(samples, count = length(samples)) {
  tubes <- origin_of(samples)$tubes
  if (length(tubes) == count) tubes else vector("list", count)
}

with_origin <- function(samples, files, tubes = origin_of(samples)$tubes) {
  known <- list(files = unique(files), tubes = if (any(lengths(tubes) > 0)) unname(tubes))
  known <- Filter(length, known)
  attr(samples, "origin") <- if (length(known) > 0) known
  samples
}

with_sources <- function(samples, more) with_origin(samples, c(origin_of(samples)$files, more))

# The full paths among some arguments that may be tables or the paths of sheets.
sheet_paths <- function(...) resolved_paths(unlist(Filter(rlang::is_string, list(...))))

# The `samples`, whose rows are those of the `old` ones unless they are fewer.
with_origin_of <- function(samples, old) {
  if (is.null(origin_of(old))) {
    return(samples)
  }
  tubes <- tubes_of(old)
  tubes[sample_sizes(samples) != sample_sizes(old)] <- list(NULL)
  with_origin(samples, source_files(old), tubes)
}

# Samples that were just read from some `paths` with these `options` and `input`. The positions that
# their rows carry move to their tubes.
with_tubes <- function(samples, paths, options, input) {
  decoding <- options[intersect(decoding_options, names(options))]
  decoding$roles <- named_columns(input[c("mass", "population")])
  tubes <- Map(as.list(samples), paths, file_stamps(paths), f = function(rows, path, stamp) {
    events <- row_events(rows)
    if (!is.null(events)) list(path = path, stamp = stamp, options = decoding, events = events)
  })
  plain <- lapply(samples, with_row_events, NULL)
  attributes(plain) <- attributes(samples)
  with_origin(plain, c(source_files(samples), paths), tubes)
}

decoding_options <- c("dataset", "encoding", "linearize", "compensate", "markers")

# Some `rows` of a sample's tube.
subset_tube <- function(tube, rows) {
  if (!is.null(tube)) tube$events <- tube$events[rows]
  tube
}

# The size and modification time of each file. A cloud folder alters the time of its last change of
# status whenever it fetches a file, so that does not count.
file_stamps <- function(paths) {
  info <- file.info(paths, extra_cols = FALSE)
  stats::setNames(sprintf("%.0f %.9f", info$size, info$mtime), paths)
}

# A sample that the user has replaced may have other rows, so it no longer has a tube.
after_edit <- function(samples, old, value) {
  if (is_lazy(old)) {
    return(samples)
  }
  same <- seq_len(min(length(samples), length(old)))
  same <- same[vapply(same, function(j) identical(samples[[j]], old[[j]]), TRUE)]
  tubes <- replace(vector("list", length(samples)), same, tubes_of(old)[same])
  with_origin(samples, c(source_files(old), source_files(value)), tubes)
}

#' @export
`[<-.hybrid_samples` <- function(x, i, value) after_edit(NextMethod(), x, value)

#' @export
`[[<-.hybrid_samples` <- function(x, i, value) after_edit(NextMethod(), x, value)

#' @export
`$<-.hybrid_samples` <- function(x, name, value) { # nolint: object_name_linter.
  x[[name]] <- value
  x
}
