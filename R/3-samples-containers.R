# Other packages' ways of holding many samples.

# The same samples as a list or a long table, with the `input` that reads it.
unpack <- function(x, input) {
  if (is_from(x, "flowCore")) {
    samples <- flow_samples(x)
    labels <- if (inherits(x, "flowSet")) flowCore::pData(x)
    return(list(x = samples, input = input, labels = labels))
  }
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

# A list of flowFrames.
flow_samples <- function(x) {
  need_package("flowCore", "for flow cytometry objects", bioconductor = TRUE)
  if (!inherits(x, "flowSet")) {
    return(list(x))
  }
  lapply(stats::setNames(nm = flowCore::sampleNames(x)), function(name) x[[name]])
}

list_columns <- function(x) {
  which(vapply(x, function(column) is.list(column) && !is.data.frame(column), TRUE))
}

# A list column that `vars` passes over is one more label of a long table.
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
