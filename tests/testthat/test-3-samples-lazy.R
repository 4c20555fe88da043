
test_that("a change of a file's status alone is no change, and moved files can be printed", {
  set.seed(1)
  x <- read_quietly(folder_of(named_samples(3, 5)))
  touch <- function(rows) {
    Sys.sleep(0.01)
    Sys.chmod(file_paths(x)[3], file.mode(file_paths(x)[3]))
    rows
  }
  expect_length(hybrid_transform(x, "gaussian", prepare = touch), 3)
  unlink(file_paths(x)[2:3])
  expect_output(print(x), "2 files have been moved")
})
