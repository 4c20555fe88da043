# `obs` has the columns tube and dose, and `kinds` names how X and the categories are stored.
write_anndata <- function(values, tube, x = "dense", categories = "group", name = "cells.h5ad") {
  testthat::skip_if_not_installed("hdf5r")
  path <- file.path(tempfile(), name)
  dir.create(dirname(path))
  file <- hdf5r::H5File$new(path, "w")
  on.exit(file$close_all())
  write_matrix(file, "X", values, x)
  write_matrix(file$create_group("layers"), "doubled", 2 * values, x)
  obsm <- file$create_group("obsm")
  obsm[["X_pca"]] <- t(values[, 3:2])
  write_frame(file, "var", list(index = colnames(values)))
  cells <- list(index = paste0("c", seq_along(tube)), dose = 10 * as.integer(tube))
  write_categories(write_frame(file, "obs", cells, "tube"), tube, categories)
  path
}

write_frame <- function(file, name, columns, more = NULL) {
  frame <- file$create_group(name)
  for (column in names(columns)) frame[[column]] <- columns[[column]]
  frame$create_attr("_index", "index")
  if (length(more) > 0) frame$create_attr("column-order", c(names(columns)[-1], more))
  frame
}

write_categories <- function(obs, tube, kind) {
  codes <- replace(as.integer(tube) - 1L, is.na(tube), -1L)
  if (kind == "group") {
    node <- obs$create_group("tube")
    node[["codes"]] <- codes
    node[["categories"]] <- levels(tube)
  } else {
    obs$create_dataset("tube", codes)$create_attr("categories", "elsewhere")
    obs$create_group("__categories")$create_dataset("tube", levels(tube))
  }
}

write_matrix <- function(parent, name, values, kind) {
  if (kind == "dense") {
    return(parent$create_dataset(name, t(values)))
  }
  node <- parent$create_group(name)
  node$create_attr("encoding-type", paste0(kind, "_matrix"))
  node$create_attr("shape", dim(values))
  if (kind == "csr") values <- t(values)
  node[["data"]] <- values[values != 0]
  node[["indices"]] <- row(values)[values != 0] - 1L
  node[["indptr"]] <- c(0, cumsum(colSums(values != 0)))
}

counts <- withr::with_seed(1, matrix(rpois(150, 1) + 0, 30, dimnames = list(NULL, letters[1:5])))
counts[, 4] <- counts[c(1, 7, 30), ] <- 0
tube <- factor(rep(c("t\u00e9", "a", "z"), 10), c("z", "t\u00e9", "unused", "a"))
by_tube <- function(values) split.data.frame(values, tube, drop = TRUE)

test_that("dense and sparse matrices are read, with each layout of categories", {
  for (x in c("dense", "csr", "csc")) {
    for (categories in c("group", "listed")) {
      path <- write_anndata(counts, tube, x, categories)
      found <- read_quietly(path, "tube")
      expect_identical(as.list(found), by_tube(counts))
      expect_identical(sample_info(found)$dose, c(10, 20, 40))
    }
    genes <- c("e", "d", "a")
    found <- read_quietly(path, "tube", genes, assay = "doubled")
    expect_identical(as.list(found), by_tube(2 * counts[, genes]))
    piecemeal <- with_hdf5(path, function(file) anndata_columns(file[["X"]], c(5, 1), 30, 7))
    expect_identical(piecemeal, unname(counts[, c(5, 1)]))
  }
})

test_that("an embedding is read by either name", {
  path <- write_anndata(counts, tube)
  for (dimred in c("X_pca", "pca")) {
    found <- read_quietly(path, "tube", dimred = dimred)
    expect_identical(lapply(found, unname), by_tube(unname(counts[, 3:2])))
  }
  expect_refusal(read_quietly(path, "tube", dimred = "umap"), "Choose \"X_pca\"")
  expect_refusal(read_quietly(path, "tube", assay = "raw"), "\"X\" or \"doubled\"")
})

test_that("the oldest layout, of compound datasets, is read", {
  skip_if_not_installed("hdf5r")
  path <- tempfile(fileext = ".h5ad")
  file <- hdf5r::H5File$new(path, "w")
  file[["X"]] <- t(counts)
  file[["obs"]] <- data.frame(index = paste(1:30), tube = as.integer(tube) - 1L)
  file[["var"]] <- data.frame(index = colnames(counts))
  file$create_group("uns")$create_dataset("tube_categories", levels(tube))
  file$close_all()
  expect_identical(as.list(read_quietly(path, "tube")), by_tube(counts))
})

test_that("several files are samples, or are stacked by their group", {
  paths <- c(
    write_anndata(counts, tube, name = "one.h5ad"),
    write_anndata(counts[, 5:1] + 1, tube, "csr", name = "two.h5ad")
  )
  expect_identical(as.list(read_quietly(paths)), list(one = counts, two = counts + 1))
  tubes <- sapply(c("x", "y"), function(name) write_anndata(counts, factor(rep(name, 30))))
  expect_identical(sample_info(read_quietly(tubes))$tube, factor(c("x", "y")))
  z <- by_tube(counts)$z
  expect_identical(read_quietly(paths, "tube")$z, rbind(z, z + 1))
})

test_that("a gate sees the cells' metadata and other genes, but never a large matrix whole", {
  gate <- function(x) x$dose > 10 & x$b > 0
  found <- read_quietly(write_anndata(counts, tube, "csr"), vars = "a", gate = gate)
  expect_identical(found[[1]], counts[tube != "z" & counts[, "b"] > 0, "a", drop = FALSE])
  cells <- matrix_cells(counts, data.frame(tube))
  expect_message(seen <- features_for_gate(cells, list(gate = gate), 100), "too large")
  expect_identical(seen, "b")
})

test_that("what is not sound AnnData is refused", {
  path <- write_anndata(counts, replace(tube, 2, NA))
  expect_refusal(read_quietly(path, "tube"), "1 row belongs to no sample")
  expect_refusal(read_quietly(path, "patient"), "no column \"patient\"")
  writeBin(readBin(path, "raw", 2000), path)
  expect_refusal(read_quietly(path), "cells.h5ad.*cut short")
  hdf5r::H5File$new(other <- tempfile(fileext = ".h5"), "w")$close_all()
  expect_refusal(read_quietly(other), "not AnnData")
})

test_that("empty parts, repeated entries, raw genes, tables in obsm and gzip are read", {
  path <- write_anndata(counts, tube, "csr")
  file <- hdf5r::H5File$new(path, "r+")
  nothing <- hdf5r::H5S$new(dims = 0, maxdims = 0)
  file[["var"]]$create_attr("column-order", dtype = hdf5r::h5types$double, space = nothing)
  file[["obs"]]$link_delete("dose")
  unknown <- file[["obs"]]$create_group("dose")
  unknown[["codes"]] <- rep(-1L, 30)
  unknown$create_dataset(
    "categories",
    dtype = hdf5r::h5types$double, space = nothing, chunk_dims = NULL
  )
  raw <- file$create_group("raw")
  write_frame(raw, "var", list(index = c("CD4", "CD8")))
  twice <- raw$create_group("X")
  twice$create_attr("encoding-type", "csr_matrix")
  twice[["data"]] <- rep(c(1, 2, 4), 30)
  twice[["indices"]] <- rep(c(1L, 0L, 1L), 30)
  twice[["indptr"]] <- 3L * 0:30
  columns <- list(index = paste(1:30), p = counts[, 1], kind = rep("T", 30))
  write_frame(file[["obsm"]], "protein", columns)$create_attr("column-order", c("p", "kind"))
  file$close_all()
  packed <- gzfile(paste0(path, ".gz"), "wb")
  writeBin(readBin(path, "raw", file.size(path)), packed)
  close(packed)
  handle <- hdf5r::H5File$new(path, "r")
  for (one in paste0(path, c("", ".gz"))) {
    expect_identical(as.list(read_quietly(one, "tube")), by_tube(counts))
  }
  expect_identical(unique(read_quietly(path, "tube", assay = "raw")$a), cbind(CD4 = 2, CD8 = 5))
  expect_identical(c(read_quietly(path, dimred = "protein")[[1]]), counts[, 1])
  expect_true(handle$is_valid)
  handle$close_all()
})

test_that("LZF compression is named as the cause, and other damage is not put down to it", {
  skip_if_not_installed("hdf5r")
  path <- test_path("files", "lzf.h5ad")
  expect_error(read_samples(path, group = "id", vars = "g1"), "compressed with LZF")
  plain <- write_anndata(cbind(a = 1:4, b = 4:1, c = 0), gl(2, 2))
  expect_false(with_hdf5(plain, uses_lzf))
})

test_that("an embedding may be a vector, but not text", {
  path <- write_anndata(cbind(a = 1:4, b = 4:1, c = 0), gl(2, 2))
  file <- hdf5r::H5File$new(path, "r+")
  obsm <- file[["obsm"]]
  obsm[["depth"]] <- c(5, 6, 7, 8)
  obsm[["words"]] <- letters[1:4]
  file$close_all()
  expect_identical(c(read_quietly(path, group = "tube", dimred = "depth")[[2]]), c(7, 8))
  expect_refusal(read_samples(path, group = "tube", dimred = "words"), "no numbers")
})

test_that("a column of obs gives the rows' labels, in one file or in several", {
  set.seed(1)
  values <- matrix(runif(36), 12, dimnames = list(NULL, c("a", "b", "c")))
  type <- factor(rep(c("B", "T", NA), c(3, 7, 2)))
  paths <- c(one = write_anndata(values, type), two = write_anndata(values, rev(type)))
  expect_identical(attr(read_quietly(paths[1], population = "tube")[[1]], "population"), type)
  pops <- suppressMessages(hybrid_populations(read_quietly(paths, population = "tube")))
  expect_identical(tidy(pops)$count, c(3, 7, 3, 7))
})
