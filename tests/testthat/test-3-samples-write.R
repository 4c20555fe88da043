test_that("IFC reads written files with the same values, names and text", {
  skip_if_not_installed("IFC")
  set.seed(1)
  channels <- c("FL1-A", "FL2/A", "a|b\\c")
  rows <- matrix(rnorm(90, 100, 1000), 30, dimnames = list(NULL, channels))
  source <- fcs_file(rows, c("$P1S" = "CD4 |x| /y", "$SPILLOVER" = "2,FL1-A,FL2/A,1,0.1,0.2,1"))
  x <- read_quietly(source, compensate = TRUE)
  names(x) <- "|$TOT|1|"
  path <- write_samples(x, tempfile())
  found <- read_by_ifc(path)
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

awkward_text <- c(
  "=1+1", "+ve", "-/-", "@x", "'=y", "'", "'tis", "a, \"b\"", "x;y", "a|b/c\\d!", "$PAR", "50%",
  "%41", "NA", "n/a", "007", "1E5", "1.50", "true", "T", "0", "7", "400", "mass", "population",
  "Mass", "\u00e9t\u00e9", "\u65e5\u672c", "two words", "Total", "ms", "CON", "a.fcs", "A", "a",
  "{x}", "samples", "#N/A", "2024-01-31", "a\nb", "3/4/2024"
)

awkward_numbers <- function(count) {
  switch(sample(7, 1),
    rnorm(count), 1e9 + runif(count), 2e7 + sample(1e4, count), 1e15 + sample(1e4, count),
    1e-50 * rexp(count), rpois(count, 2) - 1, 1e60 * rnorm(count)
  )
}

awkward_study <- function() {
  names <- sample(setdiff(awkward_text, "a\nb"), sample(4, 1))
  sizes <- sample(2:6, length(names), replace = TRUE)
  variables <- sample(setdiff(awkward_text, "a\nb"), sample(3, 1))
  labels <- if (runif(1) < 0.3) c("0", "1", "7") else sample(awkward_text, 3)
  samples <- lapply(sizes, function(size) {
    rows <- vapply(variables, function(name) awkward_numbers(size), double(size))
    mass <- if (runif(1) < 0.5) sample(9, size) else runif(size)
    structure(rows, mass = mass, population = factor(sample(c(labels, NA), size, TRUE), labels))
  })
  x <- as_samples(setNames(samples, names))
  count <- length(x)
  sample_info(x) <- data.frame(
    row.names = names,
    text = sample(setdiff(awkward_text, c("0", "7", "400", "2024-01-31")), count),
    dose = rnorm(count), seen = sample(c(TRUE, FALSE), count, TRUE),
    day = as.Date("2024-01-31") + seq_len(count), at = .POSIXct(1e9 + seq_len(count), "UTC")
  )
  x
}

test_that("awkward samples, labels, masses and annotations come back as they were", {
  set.seed(2)
  for (run in 1:25) {
    x <- awkward_study()
    roles <- export_job(x)$roles
    for (format in c("fcs", "csv")) {
      folder <- written(x, format)
      back <- quietly(read_back(
        folder,
        mass = roles$mass, population = roles$population, vars = colnames(x[[1]])
      ))
      expect_identical(names(back), names(x))
      expect_equal(sample_info(back)[names(sample_info(x))], sample_info(x), tolerance = 1e-15)
      for (j in seq_along(x)) {
        expect_identical(colnames(back[[j]]), colnames(x[[j]]))
        spreads <- apply(x[[j]], 2, function(values) diff(range(values)))
        expect_true(all(t(abs(back[[j]] - x[[j]])) <= 1e-4 * spreads))
        whole <- x[[j]] == round(x[[j]]) & abs(x[[j]]) < 2^53
        expect_identical(back[[j]][whole], x[[j]][whole])
        expect_equal(attr(back[[j]], "mass"), attr(x[[j]], "mass"), tolerance = 1e-6)
        expect_identical(paste(row_labels(back[[j]])), paste(row_labels(x[[j]])))
        expect_identical(is.na(row_labels(back[[j]])), is.na(row_labels(x[[j]])))
      }
      for (path in dir(folder, "csv$", full.names = TRUE)) {
        cells <- unlist(read.csv(path, header = FALSE, colClasses = "character"))
        expect_false(any(grepl("^[-+=@]", cells) & !reads_as_number(cells)))
      }
    }
  }
})

test_that("other programs see clusters' own numbers, and identifiers with every digit", {
  cells <- data.frame(tube = "a", u = 1:4, cluster = c(0, 1, 7, NA))
  x <- as_samples(cells, group = "tube", population = "cluster")
  sample_info(x) <- data.frame(tube = "a", patient = 1234567890123457)
  folder <- written(x)
  expect_identical(read_quietly(folder)[[1]][, "population"], c(0, 1, 7, -1))
  expect_identical(read.csv(file.path(folder, "populations.csv"))$number, c(0L, 1L, 7L))
  expect_match(readLines(file.path(folder, "samples.csv"))[2], "1234567890123457")
})

test_that("a variable called mass stays one, and the message names the column of weights", {
  x <- as_samples(list(a = cbind(mass = c(70, 80, 90))), mass = list(1:3))
  folder <- tempfile()
  expect_message(write_samples(x, folder, "csv"), "mass_1")
  expect_equal(read_quietly(folder, mass = "mass_1")[[1]], x[[1]])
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
  expect_identical(state(), before)
  write_samples(other, folder, overwrite = TRUE)
  expect_equal(read_quietly(folder)$s001, other$s001, tolerance = 1e-6)
  expect_refusal(write_samples(x, names(before)[1]), "cannot be made")
  expect_refusal(write_samples(x), "folder")
})

test_that("a study is replaced whole, and other files stay", {
  set.seed(5)
  x <- named_samples(4, 5)
  folder <- written(x)
  writeLines("mine", file.path(folder, "notes.md"))
  before <- folder_state(folder)
  expect_refusal(write_samples(list(other = x[[1]]), folder, overwrite = TRUE), "another study")
  source <- folder_of(lapply(x, `+`, 1))
  broken <- read_quietly(source)
  unlink(file.path(source, "s004.rds"))
  expect_error(write_samples(broken, folder, overwrite = TRUE), "could not be written")
  expect_identical(folder_state(folder), before)
  expect_message(write_samples(x[1:2], folder, "csv", overwrite = TRUE), "Removed 4 other files")
  left <- dir(folder, all.files = TRUE, no.. = TRUE)
  expect_setequal(left, c("s001.csv", "s002.csv", "samples.csv", "notes.md"))
})

test_that("no file or sheet that was read is replaced", {
  set.seed(6)
  folder <- written(named_samples(2, 5), "csv")
  paths <- file.path(folder, c("s001.csv", "s002.csv", "samples.csv"))
  before <- folder_state(folder)
  one <- read_quietly(paths[1])
  edited <- one
  edited[[1]] <- edited[[1]][1:2, ]
  annotated <- as_samples(named_samples(2, 5), info = paths[3])
  joined <- c(named_samples(3, 5)[3] |> as_samples(), read_quietly(paths[1:2]))
  for (x in list(one, edited, annotated, joined, joined[2], as_samples(joined, vars = "a"))) {
    expect_refusal(write_samples(x, folder, "csv", overwrite = TRUE), "would be lost")
  }
  expect_refusal(write_samples(read_quietly(folder), folder, overwrite = TRUE), "would be lost")
  expect_identical(folder_state(folder), before)
  skip_if_not_installed("writexl")
  skip_if_not_installed("readxl")
  book <- writexl::write_xlsx(iris, tempfile(fileext = ".xlsx"))
  flowers <- hybrid_transform(read_quietly(book, group = "Species"))
  expect_refusal(hybrid_report(flowers, book), "would be lost")
})

test_that("an instrument's files are not removed for a sheet that lists them", {
  set.seed(7)
  folder <- folder_of(list(a = some_events(), b = some_events()), ".fcs", write_fcs)
  sheet <- data.frame(file = c("a.fcs", "b.fcs"), sample = c("a", "b"))
  write.csv(sheet, file.path(folder, "samples.csv"), row.names = FALSE)
  expect_refusal(write_samples(list(a = 1:3), folder, "csv", overwrite = TRUE), "another study")
})

test_that("a study that is read and written again has the same channels", {
  cells <- data.frame(id = rep(c("a", "b"), each = 3), u = 1:6, w = 1:3, type = c("T", "B"))
  x <- as_samples(cells, group = "id", mass = "w", population = "type")
  for (turn in 1:2) x <- read_quietly(written(x), mass = "mass", population = "population")
  expect_identical(colnames(x$b), "u")
  expect_identical(paste(row_labels(x$b)), c("B", "T", "B"))
})
