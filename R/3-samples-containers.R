# Other packages' ways of holding many samples.

# The same samples as a list or a long table, with the `input` that reads it.
unpack <- function(x, input) {
  cells <- as_cells(x, input)
  if (!is.null(cells)) {
    return(cells_table(cells, input))
  }
  if (!is.null(c(input$assay, input$dimred))) {
    fail("{.arg assay} and {.arg dimred} need a SummarizedExperiment, not {describe(x)}.")
  }
  if (is_sparse(x)) {
    fail(c(
      "{.arg x} is {describe(x)}, so {.arg group} must have a value for each of its rows.",
      i = "Rows must be cells. If they are features, pass {.code Matrix::t(x)}."
    ))
  }
  if (inherits(x, c("grouped_df", "rowwise_df")) && is.null(input$group)) {
    keys <- setdiff(names(attr(x, "groups")), ".rows")
    if (length(keys) > 0) input$group <- keys
  }
  if (is_nested(x, input)) unnest(as.data.frame(x), input) else list(x = x, input = input)
}

# Whether `x` is a flowSet, a flowFrame, a subclass of either, or a list of flowFrames.
is_flow <- function(x) {
  is_frame <- function(x) isS4(x) && inherits(x, "flowFrame")
  (isS4(x) && inherits(x, c("flowSet", "flowFrame"))) ||
    (is.list(x) && !is.object(x) && length(x) > 0 && is.null(Find(Negate(is_frame), x)))
}

# Their frames are read as the FCS files that they came from would be.
flow_samples <- function(x, input, options) {
  need_package("flowCore", "for flow cytometry objects", bioconductor = TRUE)
  if (!is.null(input$group)) fail_needless_group(x)
  is_set <- inherits(x, "flowSet")
  if (!is_set && !is.list(x)) x <- list(x)
  names <- if (is_set) flowCore::sampleNames(x) else rlang::names2(x)
  names[names == ""] <- which(names == "")
  options$told <- list()
  listed <- if (is.list(input$mass)) input$mass
  if (!is.null(listed)) input["mass"] <- list(NULL)
  first <- NULL
  rows <- lapply(seq_along(names), function(j) {
    options$path <- names[j]
    own <- c(input, quiet = j > 1)
    if (j > 1) own$vars <- pin_vars(input$vars, variables_of(first$rows))
    read <- as_one_sample(unwrap_flow_frame(x[[j]], options), names[j], own, options, first$panel)
    first <<- first %||% read
    read$rows
  })
  input[c("vars", "mass")] <- list(NULL, listed)
  samples <- collect_samples(stats::setNames(rows, names), input, if (is_set) flowCore::pData(x))
  structure(samples, panel = if_marked(first$panel))
}

list_columns <- function(x) {
  which(vapply(x, function(column) is.list(column) && !is.data.frame(column), TRUE))
}

# A list column that `vars` leaves out is one more label of a long table.
is_nested <- function(x, input) {
  if (!is.data.frame(x) || length(list_columns(x)) == 0) {
    return(FALSE)
  }
  !is.character(input$vars) || !all(input$vars %in% names(x)[-list_columns(x)])
}

# What unpack() returns for a data frame with a list column of samples.
unnest <- function(x, input) {
  nested <- list_columns(x)
  if (length(nested) > 1) {
    fail(c(
      "{.arg x} has the list columns {.val {names(nested)}}.",
      i = "Keep only the one that holds the samples."
    ))
  }
  keys <- if (is.null(input$group)) x[-nested] else x[find_columns(x, input$group)]
  samples <- stats::setNames(lapply(x[[nested]], identity), if (length(keys) > 0) key_names(keys))
  input["group"] <- list(NULL)
  list(x = samples, input = input, labels = x[-nested])
}
