# Other packages' ways of holding many samples.

# The same samples as a list or a long table, with the `input` that reads it.
unpack <- function(x, input) {
  if (isS4(x) && identical(attr(class(x), "package"), "flowCore")) {
    return(list(x = flow_samples(x), input = input))
  }
  if (isS4(x) && inherits(x, "SummarizedExperiment")) {
    return(experiment_table(x, input))
  }
  if (!is.null(c(input$assay, input$dimred))) {
    fail("{.arg assay} and {.arg dimred} need a SummarizedExperiment, not {describe(x)}.")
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

# Cells are columns there, and become rows here.
experiment_table <- function(x, input) {
  need_package("SummarizedExperiment", "for this object", bioconductor = TRUE)
  about <- as.data.frame(SummarizedExperiment::colData(x), optional = TRUE)
  if (is.null(input$group)) {
    fail(c(
      "{.arg group} must name the column of {.fn colData} that tells the samples apart.",
      i = "Choose among {.val {first_few(names(about), 12)}}."
    ))
  }
  about <- about[find_columns(about, c(input$group, if (is.character(input$mass)) input$mass))]
  values <- if (is.null(input$dimred)) assay_values(x, input) else reduced_values(x, input)
  input$vars <- seq_len(ncol(values))
  list(x = cbind(as.data.frame(values), about), input = input)
}

# Features are chosen before a sparse assay is made dense.
assay_values <- function(x, input) {
  assays <- SummarizedExperiment::assays(x)
  position <- choose_part(input$assay, assays, "assay")
  values <- assays[[position]]
  features <- matrix(0, 0, nrow(values), dimnames = list(NULL, rownames(values)))
  chosen <- if (is.null(input$vars)) seq_len(nrow(values)) else find_columns(features, input$vars)
  check_limit(
    length(chosen), "variables", "variables",
    "Choose features with {.arg vars}, or a reduced dimension with {.arg dimred}."
  )
  t(as.matrix(values[chosen, , drop = FALSE]))
}

reduced_values <- function(x, input) {
  if (!inherits(x, "SingleCellExperiment") || !is.null(input$assay)) {
    fail("{.arg dimred} needs a SingleCellExperiment, and no {.arg assay}.")
  }
  reduced <- SingleCellExperiment::reducedDims(x)
  position <- choose_part(input$dimred, reduced, "dimred")
  values <- as.matrix(reduced[[position]])
  if (is.null(input$vars)) values else values[, find_columns(values, input$vars), drop = FALSE]
}

# The position of the assay or reduced dimension that the user chose, or of the only one.
choose_part <- function(choice, parts, arg) {
  if (is.null(choice) && length(parts) == 1) {
    return(1)
  }
  position <- match(choice, if (is.character(choice)) names(parts) else seq_along(parts))
  if (length(position) != 1 || is.na(position)) {
    fail(c(
      "{.arg {arg}} must pick one of the object's {length(parts)}, not {describe(choice)}.",
      i = if (length(names(parts)) > 0) "Choose {.or {.val {names(parts)}}}."
    ))
  }
  position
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
