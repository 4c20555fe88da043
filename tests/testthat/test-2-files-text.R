
size <- "Gr\u00f6\u00dfe"
clean <- c(
  paste0("sample,CD4,", size), "01,1.25,1200.5", "1,-2.5,980", "01,0.75,15", "Zo\u00eb,3,0.5"
)
expected <- lapply(
  setNames(list(c(1.25, 0.75, 1200.5, 15), c(-2.5, 980), c(3, 0.5)), c("01", "1", "Zo\u00eb")),
  matrix,
  ncol = 2, dimnames = list(NULL, c("CD4", size))
)
european <- chartr(",.", ";,", clean)

expect_reads_clean <- function(path, ...) {
  expect_identical(as.list(read_quietly(path, "sample", ...)), expected)
}

test_that("encodings and line ends do not matter", {
  expect_reads_clean(write_text(clean))
  expect_reads_clean(write_text(clean, mark = "\ufeff"))
  expect_reads_clean(write_text(clean, end = "\r\n"))
  expect_reads_clean(write_text(clean, end = "\r"))
  for (encoding in c("UTF-16LE", "UTF-16BE")) {
    marked <- write_text(clean, encoding = encoding, mark = "\ufeff", end = "\r\n")
    expect_refusal(read_samples(marked), "`encoding`.*UTF-16")
    expect_reads_clean(marked, encoding = "UTF-16")
    expect_reads_clean(write_text(clean, encoding = encoding), encoding = encoding)
  }
  latin <- write_text(clean, encoding = "latin1")
  expect_refusal(read_samples(latin), "`encoding`.*windows-1252")
  expect_reads_clean(latin, encoding = "windows-1252")
  expect_reads_clean(write_text(clean, encoding = "CP850"), encoding = "CP850")
  skip_if_not_installed("utf8")
  expect_reads_clean(write_text(gsub("\u00f6", "o\u0308", clean)))
})

test_that("separators and decimal marks are found", {
  expect_reads_clean(write_text(european))
  expect_reads_clean(write_text(c("sep=;", european)))
  expect_reads_clean(write_text(chartr(",", "\t", clean), "data.tsv"))
  expect_reads_clean(write_text(chartr(";", "\t", european), "data.txt"))
  expect_reads_clean(write_text(chartr(",", " ", clean), "data.txt"))
  expect_reads_clean(write_text(chartr(";", " ", european), "data.txt"))
  expect_reads_clean(write_text(paste0("\"", gsub(";", "\",\"", european), "\"")))
  expect_reads_clean(write_text(sub("1200", "1.200", european)))
  expect_reads_clean(write_text(sub("1200.5", "\"1,200.5\"", clean)))
  expect_reads_clean(write_text(sub("-", "\u2212", clean)))
})

test_that("spaces split numbers with decimal commas, but not names before a comma", {
  read <- function(lines, ...) lapply(read_quietly(write_text(lines, "data.txt"), ...), unname)
  expect_identical(
    read(c("a b", rep(c("1,5 -2,25", "3 4,5e-1"), 200)))[[1]],
    cbind(rep(c(1.5, 3), 200), rep(c(-2.25, 0.45), 200))
  )
  expect_identical(
    read(c("tube id,size", rep(c("A 1,5", "A 2,7"), 200)), "tube id", "size"),
    list("A 1" = matrix(5, 200), "A 2" = matrix(7, 200))
  )
  expect_refusal(read(c("CD4 level", "1 234,5", "2 345,6", "3 456,7", "4 567,8")), "no name")
})

test_that("titles, blank rows and padding are passed over", {
  expect_reads_clean(write_text(c("Run 12, exported today", "", clean)))
  expect_reads_clean(write_text(c("Study,,", "Run,12,", ",,", clean)))
  expect_reads_clean(write_text(c("Panel, batch, one", clean)))
  expect_reads_clean(write_text(c(clean[1:2], "", ",,", clean[3:5], ",,", "")))
  expect_reads_clean(write_text(gsub(",", " ,\u00a0 ", clean)))
  expect_reads_clean(write_text(paste0(clean, ",,")))
})

test_that("row names are not variables", {
  table <- read.csv(text = clean, colClasses = c(sample = "character"), encoding = "UTF-8")
  names(table)[3] <- size
  for (write in c(write.csv, write.csv2, write.table)) {
    path <- tempfile(fileext = ".csv")
    write(table, path, fileEncoding = "UTF-8")
    expect_reads_clean(path)
  }
})

test_that("compressed files are read, unless cut short", {
  path <- tempfile(fileext = ".csv.gz")
  connection <- gzfile(path, "wb")
  writeLines(clean, connection, useBytes = TRUE)
  close(connection)
  expect_reads_clean(path)
  set.seed(1)
  write.csv(normal_rows(5000, 2), gzfile(path))
  writeBin(readBin(path, "raw", 40000), path)
  expect_refusal(read_samples(path), "cut short")
})

test_that("files without a header, or with one column, lose no row", {
  expect_identical(
    read_quietly(write_text(c("1,2", "3,4")))[[1]],
    cbind(V1 = c(1, 3), V2 = c(2, 4))
  )
  expect_identical(read_quietly(write_text(c("x", "1.5", "7")))[[1]], cbind(x = c(1.5, 7)))
  expect_identical(read_quietly(write_text(c("x,y", "5,7")))[[1]], cbind(x = 5, y = 7))
  numbered <- write_text(c("450,500", "1,2", "3,5"))
  expect_identical(colnames(read_quietly(numbered, header = TRUE)[[1]]), c("450", "500"))
  expect_identical(
    read_quietly(write_text(c("x", "1,5", "2,25")), sep = ";")[[1]], cbind(x = c(1.5, 2.25))
  )
})

test_that("a fault far down a long file is found", {
  long <- c("id,x,y", paste0("a,", 1:30000 * 0.5, ",", 30000:1 * 0.25))
  expect_identical(nrow(read_quietly(write_text(long), "id")[[1]]), 30000L)
  faulty <- function(line) read_quietly(write_text(replace(long, 17001, line)), "id")
  expect_refusal(faulty("a,1.5O,2"), "\"x\".*row 17000 holds \"1.5O\"")
  expect_refusal(faulty("a,1.5"), "missing value in column \"y\"")
  expect_refusal(faulty("NA,NA,NA"), "belongs to no sample")
  expect_refusal(faulty("a,1,5,2"), "Column 4 has no name.*row 17000")
  expect_refusal(faulty("a,\"1,5\",2"), "decimal mark")
})

test_that("what could be read two ways names the file, the column and the cause", {
  read <- function(...) read_quietly(write_text(c(...)))
  expect_snapshot(error = TRUE, {
    read("x\ty", "1,234\t5", "2,500\t7")
    read("x;y", "1.234;5", "2.500;7")
    read("x;y", "1.5;5,5", "2.5;7")
    read("x,y", "1.5,2", "2.S,3")
    read("x,y", "5%,2", "7%,3")
    read("Plate,left", "x,y", "1,2", "3,4")
    read("x", "1,5", "2,5")
    read("x,x", "1,5", "2,7")
    read("x,y")
  })
  thousands <- write_text(c("x\ty", "1,234\t5", "2,500\t7"))
  expect_identical(read_quietly(thousands, dec = ".")[[1]][, "x"], c(1234, 2500))
  expect_identical(read_quietly(thousands, dec = ",")[[1]][, "x"], c(1.234, 2.5))
})

test_that("the columns used are listed, and doubtful ones draw a warning", {
  set.seed(2)
  table <- data.frame(
    id = rep(1:2, each = 10), Time = runif(20), n = 1:20, dose = rep(c(5, 9), each = 10),
    CD4 = runif(20), type = c("T", "B cell"), note = ""
  )
  path <- write_text(capture.output(write.csv(table, row.names = FALSE)))
  expect_snapshot(read_samples(path, "id"))
  expect_silent(read_samples(path, "id", vars = "CD4"))
  expect_reads_clean(write_text(c(clean, "Total,2,2")))
})

test_that("a stray quote swallows no rows, and a quoted line break is kept", {
  for (notes in list(c("ok", "\"odd", "ok", "ok"), c("ok", "\"", "\"", "ok"))) {
    path <- write_text(c("id,x,note", paste0(c("a,1,", "a,2,", "b,3,", "c,4,"), notes)))
    expect_refusal(read_quietly(path, "id"), "quotation mark")
  }
  path <- write_text(c("id,x,note", "a,1,\"one, two", "three\"", "b,2,ok", "b,3,ok"))
  expect_identical(summary(read_quietly(path, "id"))$rows, 1:2)
})

test_that("a first row of data with a gap or a typo is not the header", {
  rest <- c("c2,3,4", "c3,5,6", "c4,7,1")
  expected <- cbind(x = c(3, 5, 7), y = c(4, 6, 1))
  for (top in list(c(",x,y", "c1,NA,2"), c(",x,y", "c1,NA,NA"), c("name,x,y", "c1,NA,NA"))) {
    expect_identical(read_quietly(write_text(c(top, rest)), na = "omit")[[1]], expected)
  }
  expect_refusal(read_quietly(write_text(c(",x,y", "c1,ND,2", rest))), "\"x\".*\"ND\"")
})

test_that("a file without a header says how to name one of numbers", {
  path <- write_text(c("400,450", "0.1,0.2", "0.4,0.5"))
  expect_message(read_samples(path), "header = TRUE")
  expect_identical(colnames(read_quietly(path, header = TRUE)[[1]]), c("400", "450"))
})

test_that("a stray byte in UTF-8 text does not make another sample", {
  path <- withr::local_tempfile(fileext = ".csv")
  writeBin(c(charToRaw("id,x\nZo\u00eb,1\nZo\u00eb"), as.raw(0xe9), charToRaw(",2\n")), path)
  expect_refusal(read_quietly(path, "id"), "not text in UTF-8")
})

test_that("lines may end in any way, and in several ways in one file", {
  titled <- c("Run 12", "", "Panel, batch, one", clean)
  for (end in list("\r\r\n", "\n\r", c("\r\n", "\r"), c("\r", "\n\r", "\r\r\n", "\n"))) {
    expect_reads_clean(write_text(clean, end = rep_len(end, 5)))
    expect_reads_clean(write_text(titled, end = rep_len(end, 8)[c(1, 1, 3:8)]))
  }
  for (end in c("\r\r\n", "\n\r", "\r")) {
    expect_reads_clean(write_text(titled, end = end), skip = 3, header = TRUE)
    expect_reads_clean(write_text(clean, encoding = "UTF-16", end = end), encoding = "UTF-16")
    for (long in list(c("x", 1:5000 / 4), c("x,note", paste0(1:5000 / 4, ",ok")))) {
      late <- write_text(long, end = replace(rep("\n", 5001), c(2345, 5000), end))
      expect_identical(read_quietly(late)[[1]], cbind(x = 1:5000 / 4))
    }
  }
})

test_that("late separators at the end of a line are harmless, unless a value follows", {
  expected <- cbind(x = 1:9000 / 4, y = 9000:1 / 8)
  for (sep in c(",", ";", "\t", "|", " ")) {
    long <- c("Title", paste0("x", sep, "y"), paste0(expected[, 1], sep, expected[, 2]))
    with_ends <- function(rows, end) write_text(replace(long, rows, paste0(long[rows], end)))
    for (rows in list(7, 4321, c(150, 4321, 6000), 9002)) {
      expect_identical(read_quietly(with_ends(rows, strrep(sep, 2)), skip = 1)[[1]], expected)
    }
    extra <- with_ends(4321, paste0(sep, "8"))
    expect_refusal(read_samples(extra, skip = 1), "Column 3 has no name.*row 4319")
    expect_refusal(read_samples(extra, skip = 2, na = "omit"), "Column 3 has no name")
  }
  expect_identical(read_quietly(write_text(c("x y", "r1 1 2", "r2 3 5 ")))[[1]][, 2], c(2, 5))
  expect_identical(read_quietly(write_text(c("x;y", "r1;1;2", "r2;3;5;")))[[1]][, 2], c(2, 5))
})

test_that("every kind of space is a space, and one of no width is nothing", {
  spaces <- c(" ", "\u00a0", "\u202f", "\u2007", "\u3000", " \u200b", "\u2060 \u200d", "\ufeff ")
  for (space in spaces) {
    table <- data.frame(paste0("dish", spaces, "A"), 1:8 / 2)
    names(table) <- paste0(c("petri", "cell"), space, c("dish", "size"))
    paths <- write_text(c(paste(names(table), collapse = ","), do.call(paste, c(table, sep = ","))))
    if (rlang::is_installed(c("readxl", "writexl"))) paths[2] <- writexl::write_xlsx(table)
    for (path in paths) {
      x <- read_quietly(path, "petri dish")
      expect_identical(as.list(x), list(`dish A` = cbind(`cell size` = 1:8 / 2)))
      expect_named(read_quietly(path, names(table)[1], names(table)[2]), "dish A")
    }
  }
})

test_that("keywords above the events are passed over, and a column that is repeated whole is one", {
  keywords <- c("$BYTEORD,4,3,2,1", paste0("$P", 1:300, "R,1024"), paste0("LASER", 1:250, ",488"))
  for (end in c("\n", "\r\n", "\r")) {
    path <- write_text(c(keywords, "", "FL1,FL2", "1.5,7", "3,2", "8,4"), end = end)
    expect_identical(read_quietly(path)[[1]], cbind(FL1 = c(1.5, 3, 8), FL2 = c(7, 2, 4)))
  }
  path <- write_text(c("well,v,well,v", "A,1.5,A,1.5", "A,3,A,3", "B,4,B,4", "B,9,B,9"))
  expect_identical(read_quietly(path, "well")[["B"]], cbind(v = c(4, 9)))
})

test_that("a banner above numbers without a header is passed over", {
  banner <- c("--- Wrist monitor ---", "Serial Number: AB12", "Start Time 08:00:00")
  for (top in list(banner, paste0(banner, ",,"))) {
    path <- write_text(c(top, "1,2,3", "4,5,6", "7,8,1", "2,2,5"))
    expect_match(told_by(x <- read_samples(path)), "text above", all = FALSE)
    expect_identical(unname(x[[1]][, 1]), c(1, 4, 7, 2))
  }
})

test_that("a gate can drop words among readings, and FlowJo's columns have markers", {
  path <- write_text(c("kind,level", "a,310", "a,High", "a,398", "b,250"))
  measured <- function(x) x$level != "High"
  expect_refusal(read_quietly(path, vars = "level"), "`gate`")
  expect_identical(c(read_quietly(path, vars = "level", gate = measured)[[1]]), c(310, 398, 250))
  high <- function(x) x$level > 99 & 350 > x$level
  expect_identical(c(read_quietly(path, vars = "level", gate = high)[[1]]), c(310, 250))
  path <- write_text(c("Comp-FITC-A :: CD4,Comp-PE-A :: CD8", "1.5,2.5", "3.5,4.5"))
  expect_identical(read_quietly(path, vars = "CD8")[[1]], cbind(CD8 = c(2.5, 4.5)))
})
