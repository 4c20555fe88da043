three <- list(`01` = 1:3, `02` = 4:9, `10` = c(2, 7))

test_that("a sheet's key stays text, and its other columns get their types", {
  skip_if_not_installed("data.table")
  sheet <- write_text(encoding = "UTF-16LE", mark = "\ufeff", c(
    "Our study", "", "id;dose;arm;smoker;day;room", "10;0,5;b ;TRUE;2020-02-01;007",
    "01;2;a;false;2020-01-31;12", "02;;;;;"
  ))
  expect_identical(sample_info(suppressMessages(as_samples(three, info = sheet))), data.frame(
    id = names(three), dose = c(2, NA, 0.5), arm = c("a", NA, "b"), smoker = c(FALSE, NA, TRUE),
    day = as.Date(c("2020-01-31", NA, "2020-02-01")), room = c("12", NA, "007"),
    row.names = names(three)
  ))
})

test_that("a sheet may be a workbook or an rds file, hold only text, or have row names", {
  skip_if_not_installed("data.table")
  skip_if_not_installed("readxl")
  skip_if_not_installed("writexl")
  x <- setNames(three, c("s1", "s2", "s3"))
  table <- data.frame(file = c("s3.fcs", "S1.fcs", "s2.fcs"), arm = c("c", "a", "b"))
  paths <- tempfile(fileext = c(".xlsx", ".rds", ".csv", ".csv", ".txt"))
  writexl::write_xlsx(table, paths[1])
  saveRDS(table, paths[2])
  write.csv(table, paths[3])
  write.csv(data.frame(table, row.names = "file"), paths[4])
  write.table(data.frame(table, row.names = "file"), paths[5], sep = "\t")
  for (path in paths) {
    expect_identical(sample_info(as_samples(x, info = path))$arm, c("a", "b", "c"))
  }
  expect_refusal(as_samples(x, info = "absent.csv"), "no file")
  expect_refusal(as_samples(x, info = 1:3), "data frame or the path")
})

test_that("a sheet's header is found without numbers to go by, and its page by the names", {
  skip_if_not_installed("data.table")
  skip_if_not_installed("readxl")
  skip_if_not_installed("writexl")
  x <- setNames(three, c("s1", "s2", "s3"))
  rows <- c("file,arm", "s3,c", "s1,a", "s2,b")
  book <- tempfile(fileext = ".xlsx")
  writexl::write_xlsx(list(panel = cars, samples = read.csv(text = rows), more = cars), book)
  for (path in c(
    book, write_text(c("Our study,", rows)), write_text(c("Our study", "", rows)),
    write_text(c("file,arm,dose", "s1,a,none", "s2,b,1", "s3,c,2"))
  )) {
    expect_identical(sample_info(as_samples(x, info = path))$arm, c("a", "b", "c"))
  }
})
