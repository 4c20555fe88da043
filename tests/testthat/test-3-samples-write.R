written <- function(x, ...) {
  folder <- tempfile()
  suppressMessages(write_samples(x, folder, ...))
  folder
}

read_back <- function(folder, ...) {
  read_quietly(folder, info = file.path(folder, "samples.csv"), ...)
}

test_that("IFC reads written files with the same values, names and text", {
  skip_if_not_installed("IFC")
  set.seed(1)
  channels <- c("FL1-A", "FL2/A", "a|b\\c")
  rows <- matrix(rnorm(90, 100, 1000), 30, dimnames = list(NULL, channels))
  source <- fcs_file(rows, c("$P1S" = "CD4 |x| /y", "$SPILLOVER" = "2,FL1-A,FL2/A,1,0.1,0.2,1"))
  x <- read_quietly(source, compensate = TRUE)
  names(x) <- "|$TOT|1|"
  path <- write_samples(x, tempfile())
  found <- quietly(IFC::readFCS(unname(path), display_progress = FALSE))[[1]]
  expect_equal(as.matrix(found$data), x[[1]], tolerance = 1e-6, ignore_attr = TRUE)
  text <- unlist(found$text)
  expect_identical(unname(text[paste0("$P", 1:3, "N")]), channels)
  expect_identical(unname(text[c("$P1S", "$SMNO", "$TOT")]), c("CD4 |x| /y", "|$TOT|1|", "30"))
  expect_false(any(grepl("SPILL|COMP", names(text))))
  expect_identical(readChar(path, 6), "FCS3.1")
  expect_refusal(read_quietly(path, compensate = TRUE), "no spillover")
  expect_identical(panel_in(read_quietly(path)), panel_in(x))
  by_marker <- write_samples(x, tempfile(), vars = "CD4 |x| /y")
  expect_identical(panel_in(read_quietly(by_marker)), panel_in(x)[1])
})

test_that("samples come back with their annotations, masses and row labels", {
  skip_if_not_installed("data.table")
  set.seed(2)
  cells <- cbind(typed_cells(2, 30), w = 1:3)
  cells$type[1] <- NA
  x <- typed_samples(cells, population = "type", mass = "w")
  info <- data.frame(
    code = c("007", "1.10", "1.1", "12"), remark = c("=1+1", "a, \"b\"", "-x", "'@y"),
    dose = c(0.5, NA, -2, 1e5), day = as.Date("2024-01-31") + 0:3, name = c("\u00e9", "+", "-", "b")
  )
  sample_info(x) <- cbind(tube = names(x), info)
  for (format in c("fcs", "csv")) {
    folder <- written(x, format)
    back <- read_back(folder, mass = "mass", population = "population")
    expect_identical(names(back), names(x))
    expect_identical(names(read_quietly(folder, vars = "CD3")), names(x))
    expect_equal(sample_info(back)[names(info)], info, ignore_attr = TRUE)
    expect_false(any(grepl("(^|,).?[=@]", readLines(file.path(folder, "samples.csv")))))
    expect_equal(back[[3]][, ], x[[3]][, ], tolerance = 1e-6)
    expect_equal(attr(back[[3]], "mass"), attr(x[[3]], "mass"))
    labels <- as.character(row_labels(back[[1]]))
    if (format == "fcs") {
      key <- read.csv(file.path(folder, "populations.csv"))
      labels <- key$population[match(labels, key$number)]
    }
    expect_identical(replace(labels, labels %in% "", NA), as.character(row_labels(x[[1]])))
  }
  offset <- list(a = cbind(x = 1e9 + 1:5 / 8, y = 1e-50 * 1:5))
  expect_identical(read_quietly(write_samples(offset, tempfile()))[[1]], offset$a)
})

test_that("aligned values go back to the instrument's scale", {
  set.seed(3)
  squash <- prepare_asinh(c(CD3 = 5, CD4 = 150, CD20 = 1, pS6 = 20))
  x <- batched_study(each = 2, n = 50)$samples
  raw <- as_samples(lapply(x, squash, inverse = TRUE), info = sample_info(x))
  aligned <- hybrid_align(raw, "day", prepare = squash)
  back <- read_quietly(write_samples(aligned, tempfile()))
  expect_equal(lapply(back, squash), as.list(aligned), tolerance = 1e-6)
  part <- read_quietly(write_samples(aligned, tempfile(), vars = c("pS6", "CD4")))
  expect_identical(part[[2]], back[[2]][, c("pS6", "CD4")])
  expect_message(
    write_samples(hybrid_align(x, "day", prepare = asinh), tempfile()), "cannot be undone"
  )
})

test_that("names are made safe, and no file is lost or left half written", {
  set.seed(4)
  names <- c("../up", "A", "a", "CON", "x:y?", "samples", ".", strrep("long", 99), "t.fcs", " ")
  x <- as_samples(lapply(seq_along(names), function(j) cbind(v = j + 0:2)))
  names(x) <- names
  for (format in c("fcs", "csv")) {
    folder <- tempfile()
    paths <- write_samples(x, folder, format)
    expect_setequal(dir(folder, all.files = TRUE, no.. = TRUE), c(basename(paths), "samples.csv"))
    expect_length(unique(tolower(dir(folder))), 11)
    expect_false(any(grepl("^[.]|[:?]|^CON[.]|.{70}", basename(paths))))
    expect_identical(read.csv(file.path(folder, "samples.csv"))$sample, names)
  }
  x <- named_samples(3, 5)
  folder <- written(x)
  state <- function() tools::md5sum(dir(folder, full.names = TRUE, all.files = TRUE, no.. = TRUE))
  before <- state()
  other <- c(list(new = x[[1]]), lapply(x, `+`, 1))
  expect_refusal(write_samples(other, folder), "exist already")
  expect_refusal(write_samples(read_quietly(folder), folder, overwrite = TRUE), "would be lost")
  expect_refusal(write_whole(names(before)[1], function(path) {
    writeLines("half", path)
    stop("full")
  }), "of that name is unchanged")
  expect_identical(state(), before)
  write_samples(other, folder, overwrite = TRUE)
  expect_equal(read_quietly(folder)$s001, other$s001, tolerance = 1e-6)
  expect_refusal(write_samples(x, names(before)[1]), "cannot be made")
  expect_refusal(write_samples(x), "folder")
})
