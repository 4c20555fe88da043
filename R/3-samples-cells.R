# Single-cell objects and wide matrices, of which only the chosen features are made dense.

# `x` as new_cells(), or NULL if it is no such object.
as_cells <- function(x, input) {
  if (is_cells(x)) {
    return(x)
  }
  if (is_from(x, "SeuratObject")) {
    return(seurat_cells(x, input))
  }
  if (isS4(x) && inherits(x, "SummarizedExperiment")) experiment_cells(x, input)
}

matrix_cells <- function(values, about) {
  new_cells(colnames(values) %||% paste0("V", seq_len(ncol(values))), about, function(columns) {
    values[, columns, drop = FALSE]
  })
}

# From features by cells.
assay_cells <- function(values, about) {
  new_cells(rownames(values) %||% paste0("V", seq_len(nrow(values))), about, function(columns) {
    t(as.matrix(values[columns, , drop = FALSE]))
  })
}

# A long table `x` of the chosen features and all that is known of the cells, with the `input`
# that reads it. The `spare` features come too.
cells_table <- function(cells, input, spare = NULL) {
  header <- matrix(0, 0, length(cells$features), dimnames = list(NULL, cells$features))
  mass <- if (is.character(input$mass)) match(input$mass, cells$features, 0) else 0
  everything <- seq_along(cells$features)
  chosen <- if (is.null(input$vars)) setdiff(everything, mass) else find_columns(header, input$vars)
  check_limit(
    length(chosen), "variables", "variables",
    "Choose features with {.arg vars}, or a reduced dimension with {.arg dimred}."
  )
  read <- setdiff(c(chosen, mass, match(spare, cells$features, 0)), 0)
  table <- as.data.frame(unname(as.matrix(cells$read(read))))
  names(table) <- cells$features[read]
  about <- cells$about[!names(cells$about) %in% setdiff(names(table), input$group)]
  input$vars <- seq_along(chosen)
  list(x = new_table(c(table, Filter(Negate(is.data.frame), about))), input = input)
}

check_cell_group <- function(about, input, where) {
  if (is.null(input$group)) {
    fail(c(
      paste("{.arg group} must name the column of", where, "that tells the samples apart."),
      i = "Choose among {.val {first_few(names(about), 12)}}."
    ))
  }
  find_columns(about, input$group)
  about
}

experiment_cells <- function(x, input) {
  need_package("SummarizedExperiment", "for this object", bioconductor = TRUE)
  about <- as.data.frame(SummarizedExperiment::colData(x), optional = TRUE)
  check_cell_group(about, input, "{.fn colData}")
  if (is.null(input$dimred)) {
    assays <- SummarizedExperiment::assays(x)
    chosen <- choose_part(input$assay, assays, "assay")
    return(assay_cells(assays[[chosen]], about))
  }
  if (!inherits(x, "SingleCellExperiment") || !is.null(input$assay)) {
    fail("{.arg dimred} needs a SingleCellExperiment, and no {.arg assay}.")
  }
  reduced <- SingleCellExperiment::reducedDims(x)
  chosen <- choose_part(input$dimred, reduced, "dimred")
  matrix_cells(reduced[[chosen]], about)
}

seurat_cells <- function(x, input) {
  need_package("SeuratObject", "for this object")
  if (!inherits(x, "Seurat")) fail("{.arg x} must be a whole Seurat object, not {describe(x)}.")
  about <- x[[]]
  if ("ident" %in% input$group) about$ident <- about[["ident"]] %||% SeuratObject::Idents(x)
  check_cell_group(about, input, "its metadata")
  pick <- function(choice, parts, arg) parts[choose_part(choice, stats::setNames(nm = parts), arg)]
  if (!is.null(input$dimred)) {
    if (!is.null(input$assay)) fail("Give {.arg assay} or {.arg dimred}, and not both.")
    name <- pick(input$dimred, SeuratObject::Reductions(x), "dimred")
    values <- SeuratObject::Embeddings(x, name)
    return(matrix_cells(values, about[rownames(values), , drop = FALSE]))
  }
  name <- pick(input$assay %||% SeuratObject::DefaultAssay(x), SeuratObject::Assays(x), "assay")
  values <- seurat_values(x[[name]], name)
  assay_cells(values, about[colnames(values), , drop = FALSE])
}

# The normalized data, or else the counts. Seurat 5 may hold either in a layer for each batch.
seurat_values <- function(assay, name) {
  layer <- "data"
  if (inherits(assay, "Assay")) {
    values <- assay@data
  } else {
    seurat <- asNamespace("SeuratObject")
    kinds <- sub("[.].*", "", seurat$Layers(assay))
    if (!layer %in% kinds) layer <- "counts"
    if (sum(kinds == layer) > 1) assay <- seurat$JoinLayers(assay, layers = layer, new = layer)
    values <- seurat$LayerData(assay, layer = layer)
  }
  if (ncol(values) < ncol(assay)) {
    fail(c(
      "Only {ncol(values)} of the {ncol(assay)} cells have a {.val {layer}} layer.",
      i = "Normalize the whole object, or take a subset."
    ))
  }
  inform("Using the {.val {layer}} layer of the assay {.val {name}}.")
  values
}

# Whether `group` has a value for each row or cell of `x`, and does not name its columns.
is_row_group <- function(x, group) {
  tabular <- any(is.matrix(x), is.data.frame(x), is_sparse(x))
  count <- if (tabular) nrow(x) else if (has_cells(x)) ncol(x)
  is.atomic(group) && isTRUE(length(group) == count & count > 1) &&
    !all(is.character(group), !anyDuplicated(group), group %in% colnames(x))
}

has_cells <- function(x) isS4(x) && inherits(x, c("Seurat", "SummarizedExperiment"))

is_sparse <- function(x) isS4(x) && inherits(x, "Matrix")

is_from <- function(x, package) isS4(x) && identical(attr(class(x), "package"), package)

# `x` with the values of `group` as one more column, called "group". They may go by name.
with_row_group <- function(x, group) {
  rows <- if (has_cells(x)) colnames(x) else rownames(x)
  if (length(rows) > 0 && !anyDuplicated(rows) && all(rows %in% names(group))) group <- group[rows]
  about <- list2DF(list(group = unname(c(group))))
  if (has_cells(x)) {
    x$group <- about$group
    return(x)
  }
  if (is.data.frame(x)) new_table(c(x[names(x) != "group"], about)) else matrix_cells(x, about)
}
