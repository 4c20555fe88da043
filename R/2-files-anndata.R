# AnnData's .h5ad files, through hdf5r. To R, their dense matrices are transposed.

# A table of cells that is too wide to hold whole: the names of its `features`, a data frame
# `about` the cells, and read(columns), which gives those features as cells by columns.
new_cells <- function(features, about, read) {
  structure(list(features = features, about = about, read = read), class = "hybridwass_cells")
}

is_cells <- function(x) inherits(x, "hybridwass_cells")

read_anndata <- function(path, options) {
  need_package("hdf5r", "to read AnnData files")
  with_hdf5(path, function(file) {
    if (!all(c("obs", "var") %in% names(file))) {
      fail(c(
        "It is an HDF5 file, but not AnnData.",
        i = "Save it as {.file .h5ad}, or pass a {.arg reader}."
      ))
    }
    about <- anndata_frame(file, "obs")
    part <- anndata_part(file, options)
    new_cells(part$features, about, function(columns) {
      with_hdf5(path, function(file) part$read(file, columns, nrow(about)))
    })
  })
}

# The `features` of the matrix that the user chose, and a function to `read` some of them.
anndata_part <- function(file, options) {
  if (!is.null(options$dimred)) {
    return(anndata_embedding(file, options$dimred))
  }
  place <- "X"
  if (!is.null(options$assay) || !"X" %in% names(file)) {
    layers <- if ("layers" %in% names(file)) names(file[["layers"]])
    places <- c(
      if ("X" %in% names(file)) c(X = "X"), sapply(layers, sprintf, fmt = "layers/%s"),
      raw = c(if ("raw" %in% names(file)) "raw/X", intersect("raw.X", names(file)))
    )
    place <- places[[choose_part(options$assay, places, "assay")]]
  }
  genes <- if (grepl("^raw[./]X$", place)) sub("X", "var", place) else "var"
  list(
    features = anndata_index(file[[genes]]),
    read = function(file, columns, count) anndata_columns(file[[place]], columns, count)
  )
}

# Before anndata 0.7, all embeddings were fields of one dataset.
anndata_embedding <- function(file, dimred) {
  node <- if ("obsm" %in% names(file)) file[["obsm"]]
  parts <- if (is_hdf5_group(node)) names(node) else if (!is.null(node)) names(node[1])
  if (isTRUE(paste0("X_", dimred) %in% parts) && !dimred %in% parts) dimred <- paste0("X_", dimred)
  name <- parts[choose_part(dimred, stats::setNames(nm = as.character(parts)), "dimred")]
  values <- if (!is_hdf5_group(node)) {
    matrix(.subset2(node$read(), name), node$dims)
  } else if (!is_hdf5_group(node[[name]])) {
    stored <- node[[name]]$read(drop = FALSE)
    if (length(dim(stored)) == 2) t(stored) else matrix(stored, utils::tail(node[[name]]$dims, 1))
  } else if ("indptr" %in% names(node[[name]])) {
    shape <- as.numeric(hdf5r::h5attr(node[[name]], "shape"))
    anndata_columns(node[[name]], seq_len(shape[2]), shape[1])
  } else {
    table <- anndata_frame(node, name)
    as.matrix(without_int64(Filter(is.numeric, table)))
  }
  if (!is.numeric(values) || ncol(values) == 0) {
    fail(c("Its embedding {.val {name}} holds no numbers.", i = "Choose another {.arg dimred}."))
  }
  list(
    features = colnames(values) %||% paste0(name, "_", seq_len(ncol(values))),
    read = function(file, columns, count) values[, columns, drop = FALSE]
  )
}

# Some columns of a dense or sparse matrix of `count` rows. Few numbers are read at once.
anndata_columns <- function(node, columns, count, at_once = 4e6) {
  if (is_hdf5_group(node)) {
    return(sparse_columns(node, columns, count, at_once))
  }
  values <- matrix(0, count, length(columns))
  width <- node$dims[1]
  for (rows in in_chunks(count, at_once / width)) {
    slab <- read_slab(node, c(1, rows[1]), c(width, length(rows)))
    dim(slab) <- c(width, length(rows))
    values[rows, ] <- t(slab[columns, , drop = FALSE])
  }
  values
}

sparse_columns <- function(node, columns, count, at_once) {
  kind <- hdf5_attribute(node, "encoding-type") %||% hdf5_attribute(node, "h5sparse_format")
  by_row <- startsWith(kind, "csr")
  starts <- as.numeric(node[["indptr"]]$read())
  spans <- if (by_row) list(range(starts)) else lapply(columns, function(j) starts[j + 0:1])
  parts <- lapply(c(indices = "indices", data = "data"), function(name) node[[name]])
  places <- replace(integer(max(columns)), columns, seq_along(columns))
  values <- matrix(0, count, length(columns))
  for (span in Filter(diff, spans)) {
    for (first in seq(span[1], span[2] - 1, by = at_once)) {
      read <- function(part, ...) read_slab(part, first + 1, min(at_once, span[2] - first), ...)
      inner <- read(parts$indices, "H5T_NATIVE_INT") + 1L
      kept <- if (by_row) which(places[inner] > 0) else seq_along(inner)
      outer <- findInterval(first + kept - 1, starts)
      at <- if (by_row) cbind(outer, places[inner[kept]]) else cbind(inner, places[outer])
      cell <- at[, 1] + (at[, 2] - 1) * as.double(count)
      if (any(at[, 1] < 1 | at[, 1] > count)) fail_hdf5()
      entries <- read(parts$data)[kept]
      # Entries that are repeated add up.
      if (anyDuplicated(cell)) entries <- stats::ave(entries, match(cell, cell), FUN = sum)
      values[cell] <- values[cell] + entries
    }
  }
  values
}

# The names of the rows of `obs` or `var`. Before anndata 0.7 each was one dataset.
anndata_index <- function(node) {
  if (!is_hdf5_group(node)) {
    return(as.character(node$read()[[1]]))
  }
  as.character(anndata_column(as_marked(hdf5_attribute(node, "_index")), node))
}

# A table such as `obs`, without its index, which is slow to read. Before anndata 0.7, categories
# were kept in `uns`.
anndata_frame <- function(parent, name) {
  node <- parent[[name]]
  if (is_hdf5_group(node)) {
    columns <- as_marked(as.character(hdf5_attribute(node, "column-order")))
    index <- node[[hdf5_attribute(node, "_index")]]
    if (is_hdf5_group(index)) index <- index[[intersect(c("codes", "values"), names(index))[1]]]
    return(new_table(lapply(stats::setNames(nm = columns), anndata_column, node), index$dims))
  }
  table <- node$read()
  known <- if ("uns" %in% names(parent)) names(parent[["uns"]])
  for (column in names(table)[paste0(names(table), "_categories") %in% known]) {
    categories <- parent[[paste0("uns/", column, "_categories")]]
    table[[column]] <- as_categories(table[[column]], categories)
  }
  table[-1]
}

anndata_column <- function(name, frame) {
  node <- frame[[name]]
  if (!is_hdf5_group(node)) {
    listed <- "categories" %in% hdf5r::h5attr_names(node)
    values <- read_values(node)
    return(if (listed) as_categories(values, frame[[paste0("__categories/", name)]]) else values)
  }
  if ("codes" %in% names(node)) {
    return(as_categories(node[["codes"]]$read(), node, "categories"))
  }
  replace(read_values(node[["values"]]), as.logical(node[["mask"]]$read()), NA)
}

# A factor from codes that count from zero, where -1 is missing. The categories are the `node`,
# or its column `name`.
as_categories <- function(codes, node, name = NULL) {
  levels <- if (is.null(name)) read_values(node) else anndata_column(name, node)
  factor(as.numeric(codes), seq_along(levels) - 1, as.character(levels))
}
