three <- list(`01` = 1:3, `02` = 4:9, `10` = c(2, 7))

test_that("a sheet's key stays text, and its other columns get their types", {
  sheet <- write_text(mark = "\ufeff", c(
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
  expect_refusal(as_samples(x, info = "absent.csv"), "is not a file")
  expect_refusal(as_samples(x, info = 1:3), "data frame or the path")
})

test_that("a sheet's header is found without numbers to go by, and its page by the names", {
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

typed <- function(...) {
  sample_info(as_samples(list(a = 1:3, b = 4:9, c = c(2, 7)), info = write_text(c(...))))
}

test_that("codes stay different, and amounts stay numbers", {
  said <- told_by(info <- typed(
    "id,mouse,tag,dose,arm", "a,1.1,12345678901234567,1,x", "b,1.10,12345678901234568,1.0,n/a",
    "c,2,5,0.50,#N/A"
  ))
  expect_identical(info$mouse, c("1.1", "1.10", "2"))
  expect_identical(info$tag, c("12345678901234567", "12345678901234568", "5"))
  expect_identical(info$dose, c(1, 1, 0.5))
  expect_identical(info$arm, c("x", NA, NA))
  Map(expect_match, said, c("mouse stays text", "\"n/a\" and \"#N/A\" are taken as missing"))
})

test_that("lists beside decimals, and repeated names, are read", {
  for (lines in list(
    c("id,dose,lanes", "a,0.5,\"1,2\"", "b,1,3", "c,2,\"4,5\""),
    c("id;dose;lanes", "a;0,5;1.2", "b;1;3", "c;2;4.5")
  )) {
    expect_message(info <- typed(lines), "lanes stays text")
    expect_identical(info$dose, c(0.5, 1, 2))
  }
  expect_message(typed("id,lanes", "a,\"1,2\"", "b,3", "c,4"), "decimal marks")
  expect_message(info <- typed("id,n,id,n", "a,1,a,4", "b,2,b,5", "c,3,c,6"), "\"n.1\"")
  expect_identical(as.list(info), list(id = c("a", "b", "c"), n = 1:3, n.1 = 4:6))
})

test_that("a merged cell holds for its rows, and what a CSV leaves of one is pointed out", {
  skip_if_not_installed("readxl")
  skip_if_not_installed("writexl")
  skip_if(Sys.which("zip") == "")
  x <- list(a = 1:3, b = 4:9, c = c(2, 7), d = 1:2)
  table <- data.frame(id = names(x), arm = c("x", NA, "y", NA), dose = c(5, NA, NA, NA))
  folder <- withr::local_tempdir()
  utils::unzip(writexl::write_xlsx(list(other = cars, samples = table)), exdir = folder)
  xml <- file.path(folder, "xl/worksheets/sheet2.xml")
  cells <- paste0("<mergeCell ref=\"", c("B2:B3", "B4:B5", "C2:C4"), "\"/>", collapse = "")
  merges <- paste0("</sheetData><mergeCells>", cells, "</mergeCells>")
  writeLines(sub("</sheetData>", merges, readLines(xml, warn = FALSE)), xml)
  book <- withr::local_tempfile(fileext = ".xlsx")
  withr::with_dir(folder, utils::zip(book, ".", flags = "-rq", zip = "zip"))
  expect_match(told_by(info <- sample_info(as_samples(x, info = book))), "merged")
  expect_identical(as.list(info[-1]), list(arm = c("x", "x", "y", "y"), dose = c(5, 5, 5, NA)))
  write.csv(table, sheet <- tempfile(fileext = ".csv"), na = "", row.names = FALSE)
  expect_message(as_samples(x, info = sheet), "arm has blank cells")
})

test_that("dates are the same however they are spelt, unless day and month could swap", {
  dates <- function(...) typed("id;seen", paste0(letters[1:3], ";", c(...)))$seen
  clean <- as.Date(c("2024-01-31", "2024-02-05", NA))
  for (cells in list(
    c("31.01.2024", "05.02.2024"), c("31.01.24", "05.02.24"), c("1/31/2024", "2/5/2024"),
    c("31/1/24", "5/2/24"), c("31-Jan-2024", "05-FEB-2024"), c("January 31, 2024", "Feb 5, 2024"),
    c("2024/01/31", "2024/2/5"), c("2024-01-31 00:00:00", "2024-02-05T00:00")
  )) {
    expect_identical(dates(cells, ""), clean)
  }
  expect_identical(dates("01.02.2024", "05.02.2024", "")[2], clean[2])
  expect_identical(
    dates("1/31/2024 1:30 PM", "2/5/2024 12:15 AM", "")[1:2],
    as.POSIXct(c("2024-01-31 13:30", "2024-02-05 00:15"), "UTC")
  )
  expect_identical(quietly(typed("id,run date", "a,45322", "b,45327", "c,"))[[2]], clean)
  expect_refusal(dates("1/2/2024", "2/5/2024", ""), "\"1/2/2024\".*day or its month")
  both <- typed("id,born,seen", "a,31/1/1980,1/2/2024", "b,1/1/1990,5/2/2024", "c,,")
  expect_identical(both$seen[2], clean[2])
  expect_identical(format(dates("3/14/55", "7/22/61", "1/30/20"), "%Y"), c("1955", "1961", "2020"))
  expect_type(quietly(dates("1001-1-1", "1001-1-2", "1002-2-1")), "character")
  for (codes in list(c("1.2.10", "1.2.11", "2.1.10"), c("01-02-03", "01-02-04", "02-01-01"))) {
    expect_identical(quietly(dates(codes)), codes)
  }
})

test_that("groups that differ only in letter case are one, and genotypes are not", {
  groups <- function(...) quietly(typed("id,group", paste0(letters[1:3], ",", c(...))))$group
  expect_identical(groups("control", "Control", "Control"), rep("Control", 3))
  expect_identical(groups("Control", "Control.", "\uff23ontrol"), rep("Control", 3))
  expect_identical(groups("WT", "wt", "KO"), c("WT", "WT", "KO"))
  expect_identical(groups("M", "m", "F"), c("M", "M", "F"))
  for (types in list(
    c("AA", "Aa", "aa"), c("AaBb", "AABB", "aabb"), c("Su/su", "su/su", "Su/Su"),
    c("RY", "Ry", "ry"), c("W/+", "w/+", "Wx")
  )) {
    expect_identical(groups(types), types)
  }
})

test_that("the encoding of files is that of their sheets too", {
  folder <- folder_of(list(a = cbind(u = 1:3), b = cbind(u = 2:4)))
  sheet <- write_text(c("id,town", "a,K\u00f6ln", "b,Bonn"), encoding = "latin1")
  expect_refusal(read_quietly(folder, info = sheet), "`encoding`")
  x <- read_quietly(folder, info = sheet, encoding = "windows-1252")
  expect_identical(sample_info(x)$town, c("K\u00f6ln", "Bonn"))
  plain <- write_text(c("id,town", "a,K\u00f6ln", "b,Bonn"))
  mixed <- read_quietly(folder, info = plain, encoding = "windows-1252")
  expect_identical(sample_info(mixed), sample_info(x))
})
