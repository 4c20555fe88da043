old_folder <- function() {
  folder <- tempfile()
  dir.create(folder)
  for (name in c("a", "b", "c")) writeLines("old", file.path(folder, name))
  folder
}

write_new <- function(paths) for (path in paths) writeLines("new", path)

test_that("an error or an interrupt while files are written changes none", {
  folder <- old_folder()
  before <- folder_state(folder)
  half <- function(condition) {
    write_whole(folder, c("a", "b"), obsolete = "c", function(paths) {
      write_new(paths[1])
      stop(condition)
    })
  }
  expect_error(half(simpleError("full")), "is unchanged")
  interrupt <- structure(list(), class = c("interrupt", "condition"))
  expect_identical(tryCatch(half(interrupt), interrupt = identity), interrupt)
  expect_identical(folder_state(folder), before)
})

test_that("a file that cannot take its place puts the others back", {
  folder <- old_folder()
  before <- folder_state(folder)
  all_but_last <- function(paths) write_new(paths[1:2])
  expect_refusal(write_whole(folder, c("a", "d", "b"), all_but_last, "c"), "so nothing was")
  expect_identical(folder_state(folder), before)
  write_whole(folder, c("a", "d", "b"), write_new, "c")
  paths <- dir(folder, all.files = TRUE, no.. = TRUE, full.names = TRUE)
  expect_identical(basename(paths), c("a", "b", "d"))
  expect_identical(unique(unlist(lapply(paths, readLines))), "new")
})

test_that("a folder that was left half replaced is not read, until it is written again", {
  set.seed(1)
  x <- named_samples(3, 5)
  folder <- written(x)
  dir.create(file.path(folder, backup_name))
  file.rename(file.path(folder, "s001.fcs"), file.path(folder, backup_name, "s001.fcs"))
  expect_refusal(read_samples(folder), "were being replaced")
  write_samples(x, folder, overwrite = TRUE)
  expect_named(read_quietly(folder), names(x))
})

test_that("on a full disk every writer and unpacker fails, and old files stay", {
  skip_on_cran()
  set.seed(2)
  folders <- c(written(list(a = 1:3), "csv"), written(list(a = 1:3)), old_folder())
  reports <- file.path(folders[3], c("r.html", "r.xlsx"))[
    c(is_installed("htmltools"), is_installed("writexl"))
  ]
  for (path in reports) writeLines("old", path)
  before <- folder_state(folders)
  lines <- c("a,b", paste(rep(1:4, each = 1e4), 1:2, sep = ","))
  packed <- tempfile(fileext = ".csv.gz")
  withr::with_connection(list(output = gzfile(packed, "w")), writeLines(lines, output))
  sources <- c(packed, write_text(lines, end = "\r"), write_text(lines, encoding = "UTF-16"))
  said <- on_full_disk(bquote({
    outcome <- function(code) {
      found <- tryCatch(code, error = conditionMessage)
      writeLines(paste(is.character(found) && grepl("only in part", gsub("\\s+", " ", found))))
    }
    big <- list(a = cbind(u = sin(1:30000)))
    outcome(write_samples(big, .(folders[1]), "csv", overwrite = TRUE))
    outcome(write_samples(big, .(folders[2]), overwrite = TRUE))
    for (path in .(sources[1:2])) outcome(read_samples(path))
    outcome(read_samples(.(sources[3]), encoding = "UTF-16"))
    notes <- strrep(paste0(1:8, "ab"), 5000)
    x <- as_samples(lapply(1:8, function(j) sin(j * 1:20)), info = data.frame(notes))
    for (path in .(reports)) outcome(hybrid_report(x, path, replicates = 9))
  }))
  expect_identical(said, rep("TRUE", 5 + length(reports)))
  expect_identical(folder_state(folders), before)
})
