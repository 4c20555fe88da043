
test_that("a folder's files are samples, whatever their columns' order and case", {
  folder <- dirname(write_text(c("CD4,CD8,ward", "1,2,x", "3,5,x"), "01.csv"))
  write.table(cbind(cd8 = 6, Cd4 = 5), gzfile(file.path(folder, "1.tsv.gz")), sep = "\t")
  saveRDS(cbind(CD8 = 8, CD4 = 7), file.path(folder, "b.rds"))
  file.create(file.path(folder, c("notes.docx", "~$b.xlsx")))
  expect_snapshot(x <- read_samples(folder))
  expect_identical(as.list(x), list(
    `01` = cbind(CD4 = c(1, 3), CD8 = c(2, 5)), `1` = cbind(CD4 = 5, CD8 = 6),
    b = cbind(CD4 = 7, CD8 = 8)
  ))
  expect_identical(as_samples(x, vars = "CD8")[2:3]$b, cbind(CD8 = 8))
  expect_output(print(x), "3 samples in files")
})

test_that("samples are named apart, or as the user names them", {
  paths <- c(write_text(c("x", "1")), write_text(c("x", "2")))
  expect_named(read_quietly(paths), file.path(basename(dirname(paths)), "data"))
  expect_named(read_quietly(c(a = paths[1], b = paths[2])), c("a", "b"))
})

test_that("long tables in several files are joined", {
  paths <- c(write_text(c("id,x,w", "a,1,1", "b,2,1")), write_text(c("W,X,ID", "3,4,a")))
  expect_identical(
    as.list(read_quietly(paths, "id", mass = "w")),
    list(a = structure(cbind(x = c(1, 4)), mass = c(1, 3)), b = cbind(x = 2))
  )
})

test_that("workbooks are read as text files are", {
  skip_if_not_installed("readxl")
  skip_if_not_installed("writexl")
  table <- data.frame(id = c("01", "1", "01"), x = c(pi, 1.234, -2), y = c(0.1, 7, 1e-9))
  path <- tempfile(fileext = ".xlsx")
  writexl::write_xlsx(list(data = table, empty = data.frame()), path)
  expect_identical(as.list(read_quietly(path, "id")), as.list(as_samples(table, "id")))

  typed <- data.frame(c("Title", NA, "id", "a", NA, "a"), c(NA, NA, "x", " 1,5", NA, "2"))
  writexl::write_xlsx(list(one = table, two = typed), path, col_names = FALSE)
  expect_identical(read_quietly(path, "id", sheet = "two")$a, cbind(x = c(1.5, 2)))
  expect_refusal(read_samples(path, "id"), "Choose one with `sheet`")

  doses <- data.frame(dose = c(3.125, 6.25), x = 1:2)
  writexl::write_xlsx(list(about = data.frame(notes = "Plate 2"), data = doses), path)
  expect_message(x <- read_samples(path, "dose", "x"), "sheet \"data\"")
  expect_named(x, c("3.125", "6.25"))
})

test_that("one rds file may hold a list or a long table", {
  path <- tempfile(fileext = ".rds")
  saveRDS(split(iris[1:4], iris$Species), path)
  listed <- as.list(read_samples(path))
  saveRDS(iris, path)
  expect_identical(as.list(read_quietly(path, "Species")), listed)
})

test_that("a reader serves any format", {
  folder <- folder_of(list(a = 1:3, b = 4:9), ".bin", function(x, path) writeBin(x, path))
  x <- read_quietly(folder, reader = function(path) readBin(path, "integer", 99))
  expect_identical(x$b, cbind(V1 = 4:9 + 0))
})

test_that("paths that lead nowhere are refused", {
  withr::local_dir(withr::local_tempdir())
  dir.create("empty")
  expect_snapshot(error = TRUE, {
    read_samples(c("a.csv", "b.csv"))
    read_samples("empty")
    read_samples(iris)
    read_samples("a.csv", sheat = 1)
    read_samples("a.csv", encoding = "runes")
  })
})

test_that("a file is known by its first bytes, whatever its ending", {
  lines <- c("od\tph", "0.25\t7", "0.5\t6.5")
  expected <- cbind(od = c(0.25, 0.5), ph = c(7, 6.5))
  for (name in c("plate.xls", "plate.XLSX")) {
    expect_identical(read_quietly(write_text(lines, name))$plate, expected)
    wide <- write_text(lines, name, "UTF-16LE", mark = "\ufeff")
    expect_identical(read_quietly(wide, encoding = "UTF-16")$plate, expected)
  }
  for (markup in c("<HTML><table>", "<?xml version=\"1.0\"?>", "<table border=1>")) {
    expect_refusal(read_samples(write_text(c("", markup, "1"), "plate.xls")), "save it as xlsx")
  }
  skip_if_not_installed("readxl")
  old <- withr::local_tempfile(fileext = ".xlsx")
  file.copy(readxl::readxl_example("datasets.xls"), old)
  expect_equal(read_quietly(old, vars = "mpg", sheet = "mtcars")[[1]][, 1], mtcars$mpg)
  skip_if_not_installed("writexl")
  for (ending in c(".xls", ".csv")) {
    path <- writexl::write_xlsx(as.data.frame(expected), tempfile(fileext = ending))
    expect_identical(read_quietly(path)[[1]], expected)
  }
  writeBin(readBin(path, "raw", 500), path)
  expect_refusal(read_samples(path), "cut short")
})

test_that("a folder's sheets are no samples, and a pattern chooses among its files", {
  withr::local_seed(1)
  folder <- tempfile()
  events <- some_events()
  for (name in c("a1.fcs", "a2.fcs", "b1.fcs")) fcs_file(events, name = name, folder = folder)
  sheet <- file.path(folder, "details.csv")
  writeLines(c("file,dose", "b1.fcs,3", "a2.fcs,2", "a1.fcs,1"), sheet)
  writeLines(c("x,y", "1,2"), file.path(folder, "other.csv"))
  told <- told_by(x <- read_samples(folder, vars = 1:2, info = sheet))
  expect_match(told, "Leaving out .other.csv.: only the FCS files")
  expect_equal(sample_info(x)$dose, 1:3)
  expect_named(read_quietly(folder, pattern = "^a"), c("a1", "a2"))
  expect_refusal(read_quietly(folder, pattern = "^z"), "must match `pattern`")
  tables <- folder_of(list(a1 = 1:3, a2 = 4:6, b1 = 7:9), ".csv", write.csv)
  file.copy(sheet, tables)
  expect_named(read_quietly(tables, info = file.path(tables, "details.csv")), names(x))
})

test_that("broken files can be skipped, and are then all reported", {
  withr::local_seed(1)
  samples <- named_samples(5, 20)
  folder <- folder_of(lapply(samples, function(x) data.frame(x, id = x[1] > 0)))
  for (name in c("s001.rds", "s004.rds")) writeLines("broken", file.path(folder, name))
  expect_refusal(read_quietly(folder), "s001.rds")
  told <- told_by(x <- read_samples(folder, vars = 1:2, on_error = "skip"))
  expect_match(told, "Skipped 2 files.*s001.rds: .*s004.rds: ")
  expect_equal(as.list(x), samples[c(2, 3, 5)])
  expect_warning(long <- read_quietly(folder, "id", on_error = "skip"), "Skipped 2")
  expect_identical(sum(summary(long)$rows), 60L)
  saveRDS(cars, file.path(folder, "beads.rds"))
  expect_match(told_by(x <- read_quietly(folder, on_error = "skip")), "Skipped 3.*beads")
  expect_equal(as.list(x), samples[c(2, 3, 5)])
  expect_refusal(read_quietly(folder, pattern = "[14]", on_error = "skip"), "None of the files")
})
