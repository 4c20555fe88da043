# The mark of samples whose batches were aligned.
#
# Their rows have been prepared and mapped, or are as they are read. Their "alignment" attribute has
# the fit, whose `record` describes it:
#
#   batch      the name of the annotation that was aligned
#   keep       the annotations that helped to fit the maps, if any
#   fun        the `prepare` that came first, if any
#   variables  those that it was applied to
#   signature  a number that tells this fit from others

alignment_of <- function(samples) attr(samples, "alignment")

# What results keep of it: the record, and what it takes to align more samples of the same batches.
alignment_record <- function(samples) {
  fit <- alignment_of(samples)
  c(fit$record, fit[c("maps", "preparation", "model")])
}

with_alignment <- function(samples, alignment) {
  if (is.null(alignment)) {
    return(samples)
  }
  structure(samples, alignment = alignment, class = union("hybrid_aligned", class(samples)))
}

# The alignment that all the `parts` share, or NULL if none has any.
shared_alignment <- function(parts) {
  alignments <- lapply(parts, alignment_of)
  signatures <- lapply(alignments, function(alignment) alignment$record$signature)
  if (length(unique(signatures)) == 1) {
    maps <- unlist(lapply(unname(alignments), `[[`, "maps"), recursive = FALSE)
    return(if (length(maps) > 0) replace(alignments[[1]], "maps", list(maps[unique(names(maps))])))
  }
  fail(c(
    "Aligned samples cannot be put beside others that were not aligned with them, since they would
     differ for that alone.",
    i = "Align the others with {.code predict(aligned, others)}.",
    i = "To compare them as they are, pass each through {.fn as.list}."
  ))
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
