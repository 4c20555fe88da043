# A collection of samples, and its list-like methods.

# Named, checked and aligned samples from a list of tables. `labels` has a row for each.
collect_samples <- function(tables, input, labels = NULL) {
  if (length(tables) == 0) fail_no_samples()
  warn_of_counts(tables)
  if (NROW(labels) != length(tables)) labels <- NULL
  names <- rlang::names2(tables)
  names[names == ""] <- which(names == "")
  masses <- match_masses(input$mass, names)
  named <- if (is.numeric(input$vars)) Find(function(x) length(colnames(x)) > 0, tables)
  if (!is.null(named)) input$vars <- pin_vars(input$vars, variables_of(named)[input$vars])
  samples <- Map(as_sample, tables, names, masses, MoreArgs = list(input))
  inform_of_weights(samples, input)
  new_samples(align_samples(stats::setNames(samples, names)), labels)
}

new_samples <- function(samples, labels = NULL) {
  structure(samples, labels = labels, format = format_version, class = "hybrid_samples")
}

sample_sizes <- function(samples) {
  vapply(samples, nrow, 1L, USE.NAMES = FALSE)
}

#' @export
`[.hybrid_samples` <- function(x, i) {
  i <- locate(i, names(x))
  kept <- attributes(x)
  kept$names <- names(x)[i]
  kept$labels <- table_rows(kept$labels, i)
  if (!is.null(kept$origin$tubes)) kept$origin$tubes <- kept$origin$tubes[i]
  x <- unclass(x)[i]
  attributes(x) <- kept
  x
}

#' @export
`[[.hybrid_samples` <- function(x, i, ...) {
  .subset2(x, if (rlang::is_string(i)) match_names(i, names(x)) else i)
}

#' @export
as.list.hybrid_samples <- function(x, ...) {
  attributes(x) <- list(names = names(x))
  x
}

# The positions that a subscript picks.
locate <- function(i, names) {
  positions <- seq_along(names)
  if (!missing(i)) {
    flagged <- if (is.logical(i) && !anyDuplicated(names)) match_names(names, rlang::names2(i))
    if (length(flagged) > 0 && !anyNA(flagged)) i <- i[flagged]
    positions <- if (is.character(i) || is.factor(i)) match_names(paste(i), names) else positions[i]
  }
  check_positions_exist(positions, names, gaps = !missing(i) && anyNA(i))
}

check_positions_exist <- function(positions, names, gaps) {
  if (anyNA(positions) || length(positions) == 0) {
    fail(c(
      "The subscript must pick at least one sample, and only ones that exist.",
      i = if (gaps) "It has {.code NA}, which {.fn which} would drop.",
      i = "The {length(names)} sample{?s} {?is/are} {.val {first_few(names)}}."
    ))
  }
  positions
}

# Whether the samples are still in their files.
is_lazy <- function(samples) {
  inherits(samples, "hybrid_files")
}

file_paths <- function(samples) unlist(unclass(samples), use.names = FALSE)

# The same, or NULL for samples that are not in files.
paths_of <- function(samples) if (is_lazy(samples)) file_paths(samples)
