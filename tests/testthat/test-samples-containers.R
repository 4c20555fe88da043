flowers <- as.list(as_samples(iris, "Species"))

test_that("grouped and nested tibbles are samples", {
  skip_if_not_installed("dplyr")
  grouped <- dplyr::group_by(iris, Species)
  expect_identical(as.list(as_samples(grouped)), flowers)
  nested <- tibble::tibble(Species = names(flowers), data = unname(split(iris[1:4], iris$Species)))
  expect_identical(as.list(as_samples(nested)), flowers)
  expect_identical(as.list(as_samples(dplyr::rowwise(nested, Species))), flowers)
  nested$wild <- c(TRUE, FALSE, TRUE)
  samples <- as_samples(nested, "Species", vars = "Petal.Width")
  expect_identical(summary(samples)$wild, nested$wild)
  expect_identical(samples$setosa, flowers$setosa[, 4, drop = FALSE])
  nested$more <- nested$data
  expect_refusal(as_samples(nested), "list columns")
})

test_that("experiments give an assay or a reduced dimension", {
  skip_if_not_installed("SingleCellExperiment")
  values <- as.matrix(iris[1:4])
  cells <- SingleCellExperiment::SingleCellExperiment(
    list(counts = t(values), logs = t(log(values))),
    colData = iris["Species"], reducedDims = list(PCA = unname(values[, 1:2]))
  )
  expect_identical(as.list(as_samples(cells, "Species", assay = "counts")), flowers)
  expect_identical(
    as_samples(cells, "Species", "Petal.Width", assay = 2)$setosa,
    log(flowers$setosa[, 4, drop = FALSE])
  )
  reduced <- hybrid_transform(cells, group = "Species", dimred = "PCA")
  expect_equal(unname(reduced[["setosa"]]$mean), unname(colMeans(values[1:50, 1:2])))
  expect_identical(predict(reduced, cells), reduced)
  plain <- SummarizedExperiment::SummarizedExperiment(t(values), colData = iris["Species"])
  expect_identical(as.list(as_samples(plain, "Species")), flowers)
  expect_snapshot(error = TRUE, {
    as_samples(cells, "Species")
    as_samples(cells, assay = 1)
    as_samples(cells, "Species", dimred = "UMAP")
    as_samples(iris, "Species", assay = 1)
  })
})
