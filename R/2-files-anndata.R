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
    new_cells(part$features, about[-1], function(columns) {
      with_hdf5(path, function(file) part$read(file, columns, nrow(about)))
    })
  })
}

with_hdf5 <- function(path, use) {
  file <- tryCatch(hdf5r::H5File$new(path, "r"), error = function(error) {
    fail(c("This HDF5 file is damaged or cut short.", i = "Copy or export it again."))
  })
  on.exit(file$close_all())
  use(file)
}

is_hdf5_group <- function(node) inherits(node, "H5Group")

# The `features` of the matrix that the user chose, and a function to `read` some of them.
anndata_part <- function(file, options) {
  if (!is.null(options$dimred)) {
    return(anndata_embedding(file, options$dimred))
  }
  place <- "X"
  if (!is.null(options$assay) || !"X" %in% names(file)) {
    layers <- if ("layers" %in% names(file)) names(file[["layers"]])
    places <- c(if ("X" %in% names(file)) c(X = "X"), sapply(layers, sprintf, fmt = "layers/%s"))
    place <- places[[choose_part(options$assay, places, "assay")]]
  }
  list(
    features = as.character(anndata_frame(file, "var")[[1]]),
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
    t(node[[name]]$read(drop = FALSE))
  } else if ("indptr" %in% names(node[[name]])) {
    shape <- as.numeric(hdf5r::h5attr(node[[name]], "shape"))
    anndata_columns(node[[name]], seq_len(shape[2]), shape[1])
  } else {
    as.matrix(anndata_frame(node, name)[-1])
  }
  list(
    features = colnames(values) %||% paste0(name, "_", seq_len(ncol(values))),
    read = function(file, columns, count) values[, columns, drop = FALSE]
  )
}

# Some columns of a dense or sparse matrix of `count` rows. Few numbers are read at once.
anndata_columns <- function(node, columns, count, at_once = 2e6) {
  values <- matrix(0, count, length(columns))
  if (!is_hdf5_group(node)) {
    for (rows in in_chunks(count, at_once / node$dims[1])) {
      values[rows, ] <- t(without_int64(node[, rows, drop = FALSE])[columns, , drop = FALSE])
    }
    return(values)
  }
  about <- hdf5r::h5attributes(node)
  by_row <- startsWith(about[["encoding-type"]] %||% about$h5sparse_format, "csr")
  starts <- as.numeric(node[["indptr"]]$read())
  spans <- if (by_row) list(range(starts)) else lapply(columns, function(j) starts[j + 0:1])
  for (span in Filter(diff, spans)) {
    for (first in seq(span[1], span[2] - 1, by = at_once)) {
      entries <- seq(first + 1, min(first + at_once, span[2]))
      outer <- findInterval(entries - 1, starts)
      inner <- as.numeric(node[["indices"]][entries]) + 1
      at <- if (by_row) cbind(outer, match(inner, columns)) else cbind(inner, match(outer, columns))
      kept <- !is.na(at[, 2])
      values[at[kept, , drop = FALSE]] <- as.numeric(node[["data"]][entries])[kept]
    }
  }
  values
}

# `obs` or `var` as a data frame, with the index first. Before anndata 0.7 it was one dataset,
# whose categories were kept in `uns`.
anndata_frame <- function(parent, name) {
  node <- parent[[name]]
  if (is_hdf5_group(node)) {
    about <- hdf5r::h5attributes(node)
    columns <- c(about[["_index"]], as.character(about[["column-order"]]))
    return(list2DF(lapply(stats::setNames(nm = as_marked(columns)), anndata_column, node)))
  }
  table <- node$read()
  known <- if ("uns" %in% names(parent)) names(parent[["uns"]])
  for (column in names(table)[paste0(names(table), "_categories") %in% known]) {
    categories <- parent[[paste0("uns/", column, "_categories")]]
    table[[column]] <- as_categories(table[[column]], categories)
  }
  table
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

# hdf5r fails on accents in text of variable length that claims to be ASCII.
read_values <- function(node) {
  type <- node$get_type()
  if (!inherits(type, "H5T_STRING") || is.finite(type$get_size())) {
    return(as_marked(node$read()))
  }
  node$read_low_level(mem_type = type$copy()$set_cset("UTF-8"))
}

# AnnData's text is UTF-8, whatever HDF5 says of it.
as_marked <- function(values) {
  if (is.character(values)) Encoding(values) <- "UTF-8"
  values
}
