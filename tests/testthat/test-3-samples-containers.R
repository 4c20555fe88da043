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

test_that("64-bit integers are their values as rows, keys, masses and weights", {
  skip_if_not_installed("bit64")
  wide <- bit64::as.integer64
  table <- data.frame(id = wide(c("9007199254740993", "9007199254740992"))[c(1, 1, 2)])
  table$size <- wide(c(3e9, 5e9, 1))
  table$count <- wide(c(3, 1, 1))
  x <- as_samples(table, "id", mass = "count")
  expect_named(x, c("9007199254740993", "9007199254740992"))
  expect_equal(hybrid_barycenter(x, wide(1:0))[[1]]$mean, c(size = 3.5e9))
})

test_that("positions in `vars` mean the first sample's columns in all", {
  first <- data.frame(a = c(1, 2), b = c(5, 3), c = c(30, 50))
  expect_equal(c(wasserstein_dist(list(first, first[3:1]), vars = 1:2)), 0)
  expect_equal(wasserstein_dist(first, first[3:1], vars = 1:2), 0)
  x <- hybrid_transform(list(first, first + 1), "gaussian", vars = 1:2)
  expect_equal(predict(x, first[3:1])[[1]], x[[1]])
})

test_that("one wide table gets a hint from every distance", {
  for (distance in list(hybrid_dist, wasserstein_dist, energy_dist)) {
    expect_message(distance(cars), "as.list")
  }
})

test_that("64-bit integers serve as arguments", {
  skip_if_not_installed("bit64")
  expect_identical(hybrid_kmeans(list(1, 2, 9), bit64::as.integer64(2))$size, 2:1)
  expect_equal(bures_dist(bit64::as.integer64(4), bit64::as.integer64(9)), 1)
})

test_that("a flowSet, and any subclass, keeps its markers and its spillover matrix", {
  use_flowcore()
  withr::local_seed(1)
  events <- some_events()
  swapped <- structure(events[, c(1, 3, 2)], dimnames = dimnames(events))
  keyword <- c(SPILL = "2,FL1-A,FL2-A,1,0.25,0.25,1")
  paths <- c(
    a = fcs_file(events, c(keyword, marker_keywords(NA, "CD4", "CD8"))),
    b = fcs_file(swapped, c(keyword, marker_keywords(NA, "CD8", "CD4")))
  )
  frames <- lapply(paths, flowCore::read.FCS, transformation = FALSE)
  set <- flowCore::flowSet(frames)
  subclass <- methods::setClass("ownSet", contains = "flowSet", where = new.env())
  for (x in list(set, subclass(set), frames)) {
    expect_match(told_by(found <- as_samples(x)), "compensate = TRUE", all = FALSE)
    expect_identical(as.list(found), list(a = events, b = events))
    expect_output(print(found), "FL1-A \\(CD4\\)")
  }
  found <- suppressMessages(as_samples(set, vars = "CD8", compensate = TRUE))
  expect_equal(c(found$b), c(events[, 2:3] %*% solve(0.25 + diag(0.75, 2))[, 2]))
  first <- suppressMessages(hybrid_transform(frames["a"], "gaussian"))
  expect_equal(suppressMessages(predict(first, frames["b"]))[[1]], first[[1]])
})

test_that("a flowFrame is made linear before it is compensated, and an empty one is named", {
  use_flowcore()
  stored <- cbind(A = c(0, 256, 512, 768), B = c(512, 256, 768, 0))
  keywords <- c("$P1E" = "4,1", "$P2E" = "4,1", "$P1R" = "1024", "$P2R" = "1024")
  frame <- flowCore::read.FCS(fcs_file(stored, keywords, bits = 16), transformation = FALSE)
  spillover <- matrix(c(1, 0.2, 0.1, 1), 2, dimnames = list(NULL, c("A", "B")))
  x <- quietly(as_samples(list(frame), compensate = spillover))
  expect_equal(c(x[[1]]), c(10^(stored / 256) %*% solve(spillover)))
  frame@exprs <- frame@exprs[0, ]
  expect_refusal(as_samples(list(hollow = frame)), "hollow")
})
