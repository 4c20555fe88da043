# The mark of samples whose batches were aligned.
#
# Their rows have been prepared and mapped, or are as they are read. Their "alignment" attribute has
# the fit, whose `record` is all that results built on them keep:
#
#   batch      the name of the annotation that was aligned
#   keep       the annotations that helped to fit the maps, if any
#   fun        the `prepare` that came first, if any
#   variables  those that it was applied to
#   signature  a number that tells this fit from others

alignment_of <- function(samples) attr(samples, "alignment")

with_alignment <- function(samples, alignment) {
  if (is.null(alignment)) {
    return(samples)
  }
  structure(samples, alignment = alignment, class = union("hybrid_aligned", class(samples)))
}

# The alignment that all the `parts` share, or else NULL, with a warning if any has one.
shared_alignment <- function(parts) {
  alignments <- lapply(parts, alignment_of)
  signatures <- lapply(alignments, function(alignment) alignment$record$signature)
  if (length(unique(signatures)) == 1) {
    maps <- unlist(lapply(unname(alignments), `[[`, "maps"), recursive = FALSE)
    return(if (length(maps) > 0) replace(alignments[[1]], "maps", list(maps[unique(names(maps))])))
  }
  warn(c(
    "Aligned samples are put beside others that were not aligned with them, and may differ for that
     alone.",
    i = "Align the others with {.code predict(aligned, others)}."
  ))
  NULL
}

#' @export
`[<-.hybrid_aligned` <- function(x, i, value) {
  shared_alignment(list(x, value))
  NextMethod()
}

#' @export
`[[<-.hybrid_aligned` <- function(x, i, value) {
  warn(c(
    "The new rows are taken to be prepared and aligned, as the others are.",
    i = "If they are not, align them with {.code predict(aligned, others)}, and use {.fn c}."
  ))
  NextMethod()
}

#' @export
`$<-.hybrid_aligned` <- function(x, name, value) { # nolint: object_name_linter.
  x[[name]] <- value
  x
}
