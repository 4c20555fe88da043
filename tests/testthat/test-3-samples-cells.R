counts <- withr::with_seed(1, matrix(rpois(240, 2) + 0, 40))
dimnames(counts) <- list(paste0("c", 1:40), paste0("g", 1:6))
cells <- data.frame(tube = rep(c("b", "a"), 20), age = c(30, 60), row.names = rownames(counts))
by_tube <- function(values) {
  rownames(values) <- NULL
  split.data.frame(values, cells$tube)[c("b", "a")]
}
unnamed_rows <- function(x) lapply(x, `rownames<-`, NULL)

test_that("a dense or sparse matrix is split by a vector", {
  skip_if_not_installed("Matrix")
  sparse <- Matrix::Matrix(counts, sparse = TRUE)
  for (x in list(counts, as.data.frame(counts), sparse, methods::as(sparse, "TsparseMatrix"))) {
    expect_identical(unnamed_rows(as_samples(x, cells$tube)), by_tube(counts))
    expect_identical(unnamed_rows(as_samples(x, cells$tube, 3:2)), by_tube(counts[, 3:2]))
  }
  by_name <- rev(setNames(cells$tube, rownames(counts)))
  expect_identical(unnamed_rows(as_samples(sparse, by_name)), by_tube(counts))
  expect_refusal(as_samples(Matrix::t(sparse), cells$tube), "Rows must be cells")
  expect_refusal(as_samples(counts, 1:39), "group")
})

test_that("only the chosen columns of a sparse matrix are made dense", {
  skip_if_not_installed("Matrix")
  # Dense, this would take 800 GB.
  huge <- Matrix::sparseMatrix(1:1e5, rep(c(5, 1e6), 5e4), x = 2)
  tube <- rep(1:2, 5e4)
  expect_equal(colMeans(as_samples(huge, tube, c(5, 1e6))[[2]]), c(0, 2), ignore_attr = TRUE)
  expect_refusal(as_samples(huge, tube), "Choose features")
})

test_that("a Seurat object gives an assay or a reduction, with its metadata", {
  skip_if_not_installed("SeuratObject")
  sparse <- Matrix::Matrix(t(counts), sparse = TRUE)
  object <- suppressWarnings(SeuratObject::CreateSeuratObject(sparse, meta.data = cells))
  expect_message(x <- as_samples(object, "tube", c("g4", "g1")), "assay \"RNA\"")
  expect_identical(unnamed_rows(x), by_tube(counts[, c(4, 1)]))
  expect_identical(sample_info(x)$age, c(30, 60))
  places <- structure(counts[, 1:2] / 2, dimnames = list(rownames(counts), c("PC_1", "PC_2")))
  object[["pca"]] <- SeuratObject::CreateDimReducObject(places, key = "PC_", assay = "RNA")
  expect_identical(unnamed_rows(as_samples(object, "tube", dimred = "pca")), by_tube(places))
  expect_identical(unnamed_rows(as_samples(object, object$tube, dimred = 1)), by_tube(places))
  saveRDS(object, path <- tempfile(fileext = ".rds"))
  expect_named(read_quietly(path, "tube", "g1", gate = function(x) x$age > 40), "a")
  expect_refusal(as_samples(object), "metadata.*\"tube\"")
  expect_refusal(as_samples(object, "tube", assay = "ADT"), "Choose \"RNA\"")
})

test_that("an experiment's colData() gives annotations", {
  skip_if_not_installed("SummarizedExperiment")
  object <- SummarizedExperiment::SummarizedExperiment(list(counts = t(counts)), colData = cells)
  expect_identical(sample_info(hybrid_transform(object, "gaussian", group = "tube"))$age, c(30, 60))
})

test_that("Seurat 5 layers may cover different cells, features or the same cells twice", {
  skip_if_not_installed("SeuratObject", "5.0.0")
  counts <- matrix(1:24 + 0, 3, dimnames = list(c("g1", "g2", "g3"), paste0("c", 1:8)))
  object <- function(cells, genes, name) {
    values <- Matrix::Matrix(counts[genes, cells], sparse = TRUE)
    SeuratObject::CreateSeuratObject(values, project = name)
  }
  both <- merge(object(1:4, 1:3, "A"), object(5:8, c(3, 1), "B"))
  expect_match(told_by(as_samples(both, "orig.ident")), "does not have \"g2\"", all = FALSE)
  expect_length(told_by(x <- as_samples(both, "orig.ident", c("g1", "g3"))), 1)
  expect_equal(x$B, t(counts[-2, 5:8]), ignore_attr = TRUE)
  one <- object(1:8, 1:3, "A")
  one <- SeuratObject::`LayerData<-`(one, "data.clr", value = log1p(counts))
  one <- SeuratObject::`LayerData<-`(one, "data.dsb", value = -counts)
  expect_match(told_by(as_samples(one, "orig.ident")), "\"data.clr\" layer.*data.dsb")
  x <- suppressMessages(as_samples(one, "orig.ident", assay = c("RNA", "data.dsb")))
  expect_equal(x$A, -t(counts), ignore_attr = TRUE)
})
