test_that("values come as they are stored, in every width and byte order", {
  withr::local_seed(1)
  floats <- some_events() - 500
  whole <- floor(some_events() / 4)
  for (endian in c("little", "big")) {
    expect_identical(read_quietly(fcs_file(floats, endian = endian))[[1]], floats)
    for (bits in list(8, 16, 24, 32, c(8, 16, 32))) {
      values <- whole * rep(rep_len(256^(bits / 8 - 1), 3), each = 12)
      expect_identical(read_quietly(fcs_file(values, bits = bits, endian = endian))[[1]], values)
    }
  }
})

test_that("values beyond the stated range are kept, and so is a single event", {
  events <- cbind(a = c(-5, 3e6), b = 1:2)
  expect_identical(read_quietly(fcs_file(events, c("$P1R" = 1024)))[[1]], events)
  one <- events[1, , drop = FALSE]
  expect_identical(read_quietly(fcs_file(one))[[1]], one)
})

test_that("an FCS file is known by its first bytes, and may be compressed", {
  withr::local_seed(1)
  events <- some_events()
  folder <- tempfile()
  for (name in c("a.B08", "b.lmd", "c", "d.txt")) fcs_file(events, name = name, folder = folder)
  packed <- gzfile(file.path(folder, "e.fcs.gz"), "wb")
  writeBin(readBin(file.path(folder, "c"), "raw", 1e5), packed)
  close(packed)
  expect_identical(as.list(read_quietly(folder)), setNames(rep(list(events), 5), letters[1:5]))
})

test_that("amplifiers are undone on request, and one message says when they are not", {
  events <- cbind(log = c(0, 256, 768), offset = c(0, 512, 256), gain = c(2, 8, 4), Time = 5:7)
  keywords <- c(
    "$P1E" = "4,0", "$P1R" = 1024, "$P2E" = "4.0,0.1", "$P2R" = 1024, "$P3G" = 2, "$P4G" = 0.01
  )
  folder <- tempfile()
  for (name in c("a.fcs", "b.fcs")) fcs_file(events, keywords, 16, name = name, folder = folder)
  told <- told_by(stored <- as.list(read_samples(folder, vars = 1:4)))
  expect_length(told, 1)
  expect_match(told, "log amplification.*linearize = TRUE")
  expect_identical(stored$b, events)
  expect_silent(linear <- read_samples(folder, vars = 1:4, linearize = TRUE)$b)
  expect_equal(unname(linear), cbind(c(1, 10, 1000), c(0.1, 10, 1), c(1, 4, 2), 5:7))
})

test_that("odd keywords are read in any locale, which is left as it was", {
  withr::local_seed(1)
  events <- some_events()
  keywords <- c("$COM" = "", marker_keywords("CD4/CD8", "IFN\u03b3", "\xb5m"), "$OP" = "\xff")
  path <- fcs_file(events, keywords)
  markers <- c("CD4/CD8", "IFN\u03b3", "\u00b5m")
  for (locale in unique(c(Sys.getlocale("LC_CTYPE"), "C"))) {
    withr::local_locale(LC_CTYPE = locale)
    before <- list(Sys.getlocale(), .Random.seed)
    expect_identical(unname(read_quietly(path, vars = markers)[[1]]), unname(events))
    expect_identical(list(Sys.getlocale(), .Random.seed), before)
  }
})

test_that("a path need not be ASCII", {
  skip_if_not(l10n_info()$`UTF-8`)
  events <- cbind(a = c(1, 5), b = 3:4)
  path <- fcs_file(events, name = "M\u00fcller \u03b1.fcs", folder = tempfile("\u00e9"))
  expect_identical(as.list(read_quietly(path)), setNames(list(events), "M\u00fcller \u03b1"))
})

test_that("a file that is empty or cut short gets an error that names it", {
  withr::local_seed(1)
  path <- fcs_file(some_events(200))
  bytes <- readBin(path, "raw", 1e5)
  locale <- Sys.getlocale()
  for (size in c(0, 5, 30, 100, length(bytes) - c(1000, 12, 3))) {
    writeBin(bytes[seq_len(size)], path)
    expect_refusal(read_quietly(path), "tube.fcs.*export it again")
  }
  expect_identical(Sys.getlocale(), locale)
  expect_refusal(read_quietly(fcs_file(some_events(), c("$TOT" = 20))), "tube.fcs")
  expect_refusal(read_quietly(fcs_file(some_events(), c("$P2DATATYPE" = "I"))), "several types")
  expect_refusal(read_quietly(fcs_file(some_events()), dataset = 2), "no dataset 2")
  expect_refusal(read_quietly(write_text(c("a", 1:3)), linearize = TRUE), "no FCS file")
})

test_that("a missing parser is named, and flowCore is kept from what it misreads", {
  path <- write_text("FCS3.0", "a.fcs")
  expect_refusal(without_packages(read_samples(path)), "IFC package is needed to read FCS")
  expect_silent(check_flowcore_widths(c("16", "16")))
  expect_refusal(check_flowcore_widths(c("24", "24")), "24 bits.*Install IFC")
  expect_refusal(check_flowcore_widths(c("16", "32")), "16 and 32 bits")
  spillover <- matrix(c(1, 0.25, 0.5, 1), 2, dimnames = list(c("a", "b"), c("a", "b")))
  expect_identical(spillover_of(tidy_keywords(list(SPILL = spillover), NULL), "a"), spillover)
})

test_that("flowCore's files and objects are read", {
  skip_if_not_installed("flowCore")
  values <- list(a = cbind(CD4 = c(1, 2.5, -3), CD8 = 4:6), b = cbind(CD4 = 7:8, CD8 = c(0.5, 9)))
  frames <- lapply(values, flowCore::flowFrame)
  folder <- write_samples(frames, ".fcs", flowCore::write.FCS)
  expect_identical(as.list(read_quietly(folder)), values)
  expect_identical(as.list(as_samples(frames)), values)
  expect_identical(as.list(as_samples(flowCore::flowSet(frames))), values)
})

test_that("where header and keywords disagree, the header is believed if it has room", {
  withr::local_seed(1)
  events <- some_events()
  path <- fcs_file(events)
  bytes <- readBin(path, "raw", 1e5)
  move <- function(at, width, by) {
    place <- at + seq_len(width)
    number <- as.numeric(rawToChar(bytes[place])) + by
    bytes[place] <<- charToRaw(formatC(number, width = width, flag = "0", format = "d"))
    writeBin(bytes, path)
  }
  move(26, 8, 8)
  expect_warning(expect_identical(read_quietly(path)[[1]], events), "disagree")
  move(26, 8, -8)
  for (key in c("$BEGINDATA/", "$ENDDATA/")) {
    move(grepRaw(key, bytes, fixed = TRUE) + nchar(key) - 1, 12, -4)
  }
  expect_warning(expect_identical(read_quietly(path)[[1]], events), "disagree")
})

test_that("ten bits that take two bytes are read, but not ten that are packed", {
  events <- cbind(a = c(1, 1000, 30, 7), b = c(512, 2, 3, 4))
  keywords <- c("$P1B" = 10, "$P2B" = 10, "$P1R" = 1024, "$P2R" = 1024)
  path <- fcs_file(events, keywords, 16)
  copy <- with_whole_bytes(path)
  expect_identical(unname(read_quietly(copy)[[1]]), unname(events))
  expect_identical(read_quietly(path)[[1]], events)
  expect_refusal(read_quietly(fcs_file(events, keywords, 8)), "tube.fcs")
})

test_that("floats that a logarithmic channel has already linearized are left, with a message", {
  keywords <- c("$P1E" = "4,0", "$P1R" = 1024)
  read <- function(values) {
    c(read_samples(fcs_file(cbind(a = values), keywords), vars = 1, linearize = TRUE)[[1]])
  }
  expect_equal(read(c(256, 1025)), 10^c(1, 1025 / 256))
  expect_message(expect_equal(read(c(256, 9000)), c(256, 9000)), "taken as linear")
})
