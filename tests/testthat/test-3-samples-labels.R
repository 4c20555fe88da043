expect_counts <- function(x, cells) {
  pops <- suppressMessages(hybrid_populations(x))
  expected <- unclass(table(cells$tube, cells$type))
  testthat::expect_equal(counts_of(pops)[, colnames(expected)], expected, ignore_attr = TRUE)
}

test_that("labels come from tables, lists and files, and stay with their rows", {
  set.seed(1)
  cells <- typed_cells(2, 30)[sample(120), -(2:3)]
  cells <- cells[order(cells$tube), ]
  tables <- split(cells[-1], cells$tube)
  csv <- function(table, path) write.csv(table, path, row.names = FALSE)
  folder <- folder_of(tables, ".csv", csv)
  long <- folder_of(list(all = cells), ".csv", csv)
  expect_counts(as_samples(cells, "tube", population = "Type"), cells)
  expect_counts(as_samples(tables, population = "type"), cells)
  expect_counts(as_samples(as.matrix(cells[-(1:2)]), cells$tube, population = cells$type), cells)
  expect_counts(read_quietly(folder, population = "type"), cells)
  expect_counts(as_samples(read_quietly(folder), population = "type"), cells)
  expect_counts(read_quietly(long, "tube", population = "type"), cells)
  expect_message(read_samples(folder), "population = \"type\"")
  expect_refusal(as_samples(cells, "tube"), "name it in `population`")
  x <- as_samples(tables, population = "type")
  expect_counts(c(x[1:2], as_samples(x[3:4], vars = 5:1)), cells)
  cells$CD3[c(2, 40)] <- NA
  cells$weight <- rep_len(0:2, 120)
  x <- as_samples(cells, "tube", population = "type", mass = "weight", na = "omit")
  expect_counts(x, na.omit(cells[rep(1:120, cells$weight), ]))
})

test_that("numbers in a channel are labels, and no variable", {
  set.seed(2)
  cells <- typed_cells(2, 30)
  cells$type <- 5 * match(cells$type, rownames(cell_types))
  folder <- folder_of(split(cells[-(1:3)], cells$tube), ".fcs", write_fcs)
  later <- as_samples(read_quietly(folder), population = "type")
  for (x in list(read_quietly(folder, population = "type"), later)) {
    expect_counts(x, cells)
    expect_identical(colnames(x[[2]]), colnames(cell_types))
    expect_identical(levels(attr(x[[2]], "population"))[1:2], c("5", "10"))
  }
  expect_refusal(typed_samples(cells, population = "CD3"), "text, a factor or whole numbers")
  expect_refusal(typed_samples(cells, population = "kind"), "no column \"kind\"")
  expect_refusal(typed_samples(cells, population = 1:3), "name of a column")
})

test_that("labels come from single-cell objects", {
  skip_if_not_installed("SeuratObject")
  set.seed(3)
  cells <- typed_cells(2, 30)
  rownames(cells) <- paste0("c", 1:120)
  values <- t(abs(cells[colnames(cell_types)]))
  seurat <- quietly(SeuratObject::CreateSeuratObject(values, meta.data = cells[1:4]))
  expect_counts(quietly(as_samples(seurat, "tube", population = "type")), cells)
  expect_counts(quietly(as_samples(seurat, cells$tube, population = cells$type)), cells)
  SeuratObject::Idents(seurat) <- cells$type
  expect_counts(quietly(as_samples(seurat, "tube", population = "ident")), cells)
  skip_if_not_installed("SingleCellExperiment")
  experiment <- SingleCellExperiment::SingleCellExperiment(list(a = values), colData = cells[1:4])
  expect_counts(as_samples(experiment, "tube", population = "type"), cells)
})
