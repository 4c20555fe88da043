# Single-cell objects and wide matrices, of which only the chosen features are made dense.

# `x` as new_cells(), or NULL if it is no such object.
as_cells <- function(x, input) {
  if (is_cells(x)) {
    return(x)
  }
  if (isS4(x) && (inherits(x, "Seurat") || identical(attr(class(x), "package"), "SeuratObject"))) {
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
  kept <- c(input$group, input$population)
  about <- cells$about[!names(cells$about) %in% setdiff(names(table), kept)]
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
  if ("ident" %in% c(input$group, input$population)) {
    about$ident <- about[["ident"]] %||% SeuratObject::Idents(x)
  }
  check_cell_group(about, input, "its metadata")
  pick <- function(choice, parts, arg) parts[choose_part(choice, stats::setNames(nm = parts), arg)]
  if (!is.null(input$dimred)) {
    if (!is.null(input$assay)) fail("Give {.arg assay} or {.arg dimred}, and not both.")
    name <- pick(input$dimred, SeuratObject::Reductions(x), "dimred")
    values <- SeuratObject::Embeddings(x, name)
    return(matrix_cells(values, about[rownames(values), , drop = FALSE]))
  }
  name <- pick(input$assay[1] %||% SeuratObject::DefaultAssay(x), SeuratObject::Assays(x), "assay")
  layers <- seurat_layers(x[[name]], name, input$assay[-1])
  cells <- unlist(lapply(layers, colnames), use.names = FALSE)
  order <- order(match(cells, colnames(x)))
  features <- intersect(rownames(x[[name]]), unlist(lapply(layers, rownames), use.names = FALSE))
  new_cells(features, about[cells[order], , drop = FALSE], function(columns) {
    parts <- Map(layer_columns, layers, names(layers), MoreArgs = list(features[columns]))
    do.call(rbind, parts)[order, , drop = FALSE]
  })
}

# The matrices of the layer that was `chosen`, or of the normalized data, or else of the counts.
# Seurat 5 may split either into a layer for each batch, or hold several versions of it.
seurat_layers <- function(assay, name, chosen) {
  seurat <- asNamespace("SeuratObject")
  is_old <- inherits(assay, "Assay")
  names <- if (is_old) c("data", "counts") else seurat$Layers(assay)
  within <- function(kind) names[names == kind | startsWith(names, paste0(kind, "."))]
  kind <- c(chosen, Filter(function(kind) length(within(kind)) > 0, c("data", "counts")), "")[1]
  used <- prefer(within(kind), within(kind) == kind)
  if (length(used) == 0) {
    fail(c("The assay {.val {name}} has no layer to use.", i = "It has {.val {names}}."))
  }
  layers <- lapply(stats::setNames(nm = used), function(layer) {
    if (is_old) attr(assay, layer) else seurat$LayerData(assay, layer = layer)
  })
  overlapping <- anyDuplicated(unlist(lapply(layers, colnames))) > 0
  if (overlapping) layers <- layers[1]
  cells <- sum(vapply(layers, ncol, 1L))
  if (cells < ncol(assay)) {
    fail(c(
      "Only {cells} of the {ncol(assay)} cells have a {.val {kind}} layer.",
      i = "Normalize the whole object, or take a subset."
    ))
  }
  inform(c(
    "Using the {.val {first_few(names(layers))}} {cli::qty(length(layers))}layer{?s} of the assay
     {.val {name}}.",
    i = if (overlapping) "For another, write {.code assay = c(\"{name}\", \"{used[2]}\")}."
  ))
  layers
}

# Some `features` of one layer, as cells by features.
layer_columns <- function(layer, name, features) {
  known <- features %in% rownames(layer)
  if (!all(known)) {
    warn(c(
      "The layer {.val {name}} does not have {.val {first_few(features[!known])}}, which
       {cli::qty(sum(!known))}{?is/are} taken as zero in its cells.",
      i = "Unless that is true, choose features that all layers have with {.arg vars}."
    ))
  }
  values <- matrix(0, ncol(layer), length(features))
  values[, known] <- t(as.matrix(layer[features[known], , drop = FALSE]))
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

# Those of the `arguments` that may name a column, and have a value for each row instead.
row_vectors <- function(x, arguments) {
  arguments <- arguments[intersect(c("group", "population"), names(arguments))]
  Filter(function(values) is_row_group(x, values), arguments)
}

# `x` with some named `vectors` as further columns. Their values may go by name.
with_row_vectors <- function(x, vectors) {
  rows <- if (has_cells(x)) colnames(x) else rownames(x)
  about <- list2DF(lapply(vectors, function(values) {
    named <- length(rows) > 0 && !anyDuplicated(rows) && all(rows %in% names(values))
    unname(c(if (named) values[rows] else values))
  }))
  if (has_cells(x)) {
    for (name in names(about)) x[[name]] <- about[[name]]
    return(x)
  }
  if (!is.data.frame(x)) {
    return(matrix_cells(x, about))
  }
  new_table(c(x[!names(x) %in% names(about)], about))
}
