# Samples that stay in their files until they are needed.
#
# The list holds paths. Its "source" says how to read one: the `input` and file `options`,
# any `preparation` to apply, and the `head` and any `panel` of the first sample. Samples that
# are derived from others have the source of the `whole` ones, some `chains` of stages, and under
# each path the position of its own `chain`.

# Lazy samples. Enough of the first is kept to tell its variables and to try `prepare` on.
open_files <- function(files, input, options, head_rows = 100) {
  if (is.list(input$mass)) fail_listed_mass()
  first <- read_sample_file(files[1], input, options)
  input$quiet <- TRUE
  rows <- first$rows
  head <- rows[seq_len(min(nrow(rows), head_rows)), , drop = FALSE]
  source <- list(input = input, options = options, head = head, panel = first$panel)
  structure(
    as.list(files),
    source = source, format = format_version, class = c("hybrid_files", "hybrid_samples")
  )
}

# The `rows` and the `panel` of the sample in one named `file`.
read_sample_file <- function(file, input, options, ...) {
  options$path <- unname(file)
  naming_file(file, as_one_sample(read_table(file, options), names(file), input, options, ...))
}

fail_listed_mass <- function() {
  fail(c(
    "For samples in files, {.arg mass} must be a column's name.",
    i = "To give a list, first read them all with {.fn as.list}."
  ))
}

# The arguments of read_samples() that changed these samples' rows, or NULL.
reading_of <- function(samples) {
  options <- attr(samples, "source")$options %||% attr(samples, "reading")
  options <- options[c("gate", "compensate", "linearize")]
  used <- Filter(function(value) !is.null(value) && !isFALSE(value), options)
  if (length(used) > 0) used
}

# New samples, to be read with whatever they lack of the `old` reading. That is NA for an argument
# whose value is not known. Rows that came from no file do not show how they were read.
with_reading <- function(samples, old) {
  absent <- setdiff(names(old), names(reading_of(samples)))
  added <- setdiff(names(reading_of(samples)), names(old))
  if (length(added) > 0) {
    (if (is.null(old)) inform else warn)(c(
      "The new samples are read with {.arg {added}}, which may not have been applied to the old.",
      i = "If it was not, they differ for that alone. Read all samples in the same way."
    ))
  }
  if (length(absent) == 0) {
    return(samples)
  }
  if (is_lazy(samples) && !anyNA(old[absent])) {
    inform("The new samples are read with the {.arg {reading_words(absent)}} of the old ones.")
    attr(samples, "source")$options[absent] <- old[absent]
    return(samples)
  }
  (if (is_lazy(samples) || !is.null(attr(samples, "reading"))) fail else inform)(c(
    "The old samples were read with {.arg {reading_words(absent)}}, and new ones must be too.",
    i = "Give the same to {.fn read_samples}, if you have not."
  ))
  samples
}

# Compensation implies `linearize`, so a user may never have written that.
reading_words <- function(arguments) prefer(arguments, arguments != "linearize")

# The cautions of reading all the `parts`, with a warning if their files are read in different ways.
joined_cautions <- function(parts) {
  readings <- lapply(Filter(is_lazy, parts), function(part) names(reading_of(part)))
  partial <- setdiff(unlist(readings), Reduce(intersect, readings))
  noted <- with_notes(if (length(partial) > 0) {
    warn(c(
      "Only some of the files are read with {.arg {partial}}, so they may differ for that alone.",
      i = "Read all of them in the same way."
    ))
  })
  cautions <- do.call(rbind, c(lapply(unname(parts), attr, "cautions"), list(new_cautions(noted))))
  if (!is.null(cautions)) unique(cautions)
}

# A table of the cautions among what was `noted`, or NULL. A report repeats them, since its reader
# has not seen them. One on the choice of variables holds only while there are that `count` of them.
new_cautions <- function(noted, count = NA) {
  kept <- is_caution(noted$said)
  variables <- ifelse(noted$classes == "hybridwass_doubts", count, NA)
  if (any(kept)) data.frame(note = noted$said[kept], variables = variables[kept])
}

# The samples with the size and times that their files have now, for check_unchanged().
with_stamps <- function(samples) {
  if (is_lazy(samples)) attr(samples, "source")$stamps <- file_stamps(file_paths(samples))
  samples
}

# What one pass learnt of a file must still hold in the next.
check_unchanged <- function(samples) {
  stamps <- attr(samples, "source")$stamps
  paths <- intersect(file_paths(samples), as.character(names(stamps)))
  changed <- paths[file_stamps(paths) != stamps[paths]]
  if (length(changed) > 0) {
    fail(c(
      "{.file {first_few(changed)}} changed while the samples were being analysed.",
      i = "Wait until nothing writes to {cli::qty(length(changed))}{?it/them}, and try again."
    ))
  }
}

in_memory <- function(samples) {
  if (!is_lazy(samples)) {
    return(samples)
  }
  loaded <- new_samples(as.list(samples), attr(samples, "labels"))
  check_unchanged(samples)
  with_alignment(structure(loaded, panel = panel_in(samples)), alignment_of(samples))
}

# As in_memory(), and each sample from an FCS file knows which of its events it has.
traced_samples <- function(samples) {
  if (!is_lazy(samples)) {
    return(samples)
  }
  attr(samples, "source")$options$traced <- TRUE
  loaded <- with_origin(in_memory(samples), origin_of(samples)$files)
  source <- attr(samples, "source")
  with_tubes(loaded, file_paths(samples), source$options, source$input)
}

# Some rows of the first sample, without reading a file.
first_rows <- function(samples) {
  if (!is_lazy(samples)) {
    return(samples[[1]])
  }
  source <- attr(samples, "source")
  prepare_sample(source$head, names(samples)[1], source$preparation)
}

# The same files, with fewer variables or another mass.
reopen <- function(samples, input) {
  if (!is.null(input$group)) fail_needless_group(samples)
  if (is.list(input$mass)) fail_listed_mass()
  source <- attr(samples, "source")
  if (input$na == "omit") source$input$na <- "omit"
  source$input$weighting <- input$weighting %||% source$input$weighting
  if (!is.null(source$whole) && !is.null(c(input$mass, input$population))) {
    fail(c(
      "The samples are split or aligned already.",
      i = "Give {.arg mass} and {.arg population} before that."
    ))
  }
  if (!is.null(input$population)) {
    source$input$population <- input$population
    others <- respell(colnames(source$head), input$population) != input$population
    if (!all(others)) input$vars <- input$vars %||% colnames(source$head)[others]
    input$population <- NULL
  }
  if (!is.null(c(input$vars, input$mass))) {
    source$head <- with_marker_names(source$head, source$panel, input$vars)
    source$head <- as_sample(source$head, names(samples)[1], input$mass, input)
    source$input$mass <- input$mass %||% source$input$mass
    source$input$vars <- colnames(source$head)
  }
  structure(samples, source = source)
}

# The same files, with each one's rows passed through its own `chain`, a position among some lists
# of stages. The `head` is as those leave it.
derived_samples <- function(samples, chains, chain = 1L, head = first_rows(samples)) {
  source <- attr(samples, "source")
  chain <- stats::setNames(rep_len(chain, length(samples)), file_paths(samples))
  source[c("whole", "chains", "chain", "head")] <- list(source, chains, chain, head)
  source$preparation <- NULL
  structure(samples, source = source)
}

# The same samples, whose reader is free to give only the rows at random_positions() of these
# `sizes` and `seeds`. It is not, if anything else decides which rows a sample has or how they
# count.
with_random_parts <- function(samples, sizes, seeds) {
  source <- attr(samples, "source")
  plain <- is_lazy(samples) && is.null(c(source$whole, source$options$gate, source$input$mass)) &&
    source$input$na != "omit" && !anyDuplicated(file_paths(samples))
  if (plain) {
    parts <- Map(list, size = sizes, seed = seeds)
    attr(samples, "source")$options$parts <- stats::setNames(parts, file_paths(samples))
  }
  samples
}

# Reads, aligns and prepares the jth sample.
load_sample <- function(samples, j) {
  source <- attr(samples, "source")
  name <- names(samples)[j]
  file <- stats::setNames(.subset2(samples, j), name)
  variables <- variables_of(source$head)
  rows <- if (is.null(source$whole)) {
    source$input$vars <- pin_vars(source$input$vars, variables)
    read_sample_file(file, source$input, source$options, source$panel, length(variables))$rows
  } else {
    source$whole$options <- source$options
    whole <- load_sample(structure(samples, source = source$whole), j)
    rows <- prepare_sample(whole, name, stages = source$chains[[source$chain[[file]]]])
    narrowed <- !anyNA(variables) && !identical(colnames(rows), variables)
    if (narrowed) select_variables(rows, name, variables, source$panel) else rows
  }
  rows <- naming_file(file, align_sample(rows, name, variables, "the first file"))
  prepare_sample(rows, name, source$preparation)
}

#' @export
`[[.hybrid_files` <- function(x, i) {
  load_sample(x, locate(i, names(x))[1])
}

#' @export
`$.hybrid_files` <- function(x, name) {
  x[[name]]
}

#' @export
as.list.hybrid_files <- function(x, ...) {
  stats::setNames(lapply(seq_along(x), load_sample, samples = x), names(x))
}
