test_that("values come as they are stored, in every width and byte order", {
  withr::local_seed(1)
  floats <- some_events() - 500
  whole <- floor(some_events() / 4)
  for (endian in c("little", "big")) {
    expect_identical(read_quietly(fcs_file(floats, endian = endian))[[1]], floats)
    for (bits in list(8, 16, 24, 32, 48, 64, c(8, 16, 32), c(24, 8, 40))) {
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
  Encoding(path) <- "unknown"
  markers <- c("CD4/CD8", "IFN\u03b3", "\u00b5m")
  for (locale in unique(c(Sys.getlocale("LC_CTYPE"), "C"))) {
    withr::local_locale(LC_CTYPE = locale)
    before <- list(Sys.getlocale(), .Random.seed)
    x <- read_quietly(path, vars = markers, encoding = "latin1")
    expect_identical(unname(x[[1]]), unname(events))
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
  expect_refusal(read_quietly(fcs_file(some_events(), c("$P2DATATYPE" = "Q"))), "channel 2")
  expect_refusal(read_quietly(fcs_file(some_events(), c("$MODE" = "C"))), "histograms")
  expect_refusal(read_quietly(fcs_file(some_events(), c("$BYTEORD" = "3,4,1,2"))), "byte order")
  for (count in c("$TOT", "$PAR")) {
    expect_refusal(read_quietly(fcs_file(some_events(), setNames("9000000000000", count))), "again")
  }
  expect_refusal(read_quietly(fcs_file(some_events()), dataset = 2), "no dataset 2")
  expect_refusal(read_quietly(write_text(c("a", 1:3)), linearize = TRUE), "not an FCS file")
})

test_that("many events are read alike on any number of threads, and as IFC reads them", {
  withr::local_seed(1)
  floats <- some_events(30001)
  keywords <- c("$P1R" = 1000, "$P2R" = 256)
  masked <- cbind(floor(floats[, 1:2]) %% rep(c(1024, 256), each = 30001), floor(floats[, 3]))
  paths <- c(fcs_file(floats), fcs_file(floor(floats) + 1024 * (col(floats) < 3), keywords, 16))
  for (k in 1:2) {
    for (threads in 1:2) {
      withr::local_options(hybridwass.threads = threads)
      ours <- unname(read_quietly(paths[k])[[1]])
      expect_identical(ours, unname(list(floats, masked)[[k]]))
    }
    # The answer above is known without it, so the test is not skipped.
    if (rlang::is_installed("IFC")) {
      theirs <- read_by_ifc(paths[k], apply_scale = FALSE)$data
      expect_equal(ours, unname(as.matrix(theirs)))
    }
  }
})

# A file of these `keywords` and `data`, with offsets in its header alone.
raw_fcs <- function(keywords, data, version = "3.2", slips = c(0, 0, 0)) {
  text <- charToRaw(paste0("|", paste0(names(keywords), "|", keywords, "|", collapse = "")))
  ends <- 57 + cumsum(c(length(text), length(data)))
  offsets <- c(58, c(ends[1], ends[1] + 1, ends[2]) + slips, 0, 0)
  offsets <- paste(sprintf("%8d", offsets), collapse = "")
  writeBin(c(charToRaw(paste0("FCS", version, "    ", offsets)), text, data), path <- tempfile())
  path
}

test_that("each channel may have its own type, and values may be text", {
  values <- cbind(a = c(0.25, -7), b = c(70000, 3), c = c(pi, 1e-300))
  data <- unlist(lapply(1:2, function(i) {
    c(
      writeBin(values[[i, 1]], raw(), 4, "big"),
      writeBin(as.integer(values[i, 2]), raw(), 4, "big"),
      writeBin(values[[i, 3]], raw(), 8, "big")
    )
  }))
  keywords <- c(
    "$par" = 3, "$TOT" = 2, "$BYTEORD" = "4,3,2,1", "$DATATYPE" = "F", "$P1B" = 32, "$P2B" = 32,
    "$P3B" = 64, "$P1N" = "a", "$P2N" = "b", "$P3N" = "c", "$P2DATATYPE" = "I", "$P3DATATYPE" = "D"
  )
  expect_identical(read_quietly(raw_fcs(keywords, data))[[1]], values)
  keywords <- c("$PAR" = 2, "$TOT" = 2, "$DATATYPE" = "A", "$P1B" = 3, "$P2B" = 2)
  expected <- cbind(P1 = c(12, 345), P2 = c(7, 60))
  uncounted <- raw_fcs(keywords[-2], charToRaw("012 734560"), "2.0")
  expect_identical(read_quietly(uncounted)[[1]], expected)
  keywords[4:5] <- "*"
  expect_identical(read_quietly(raw_fcs(keywords, charToRaw("12,7\n345  60")))[[1]], expected)
})

test_that("a random part of a file is those rows of the whole, in binary and in text", {
  set.seed(1)
  events <- some_events(1e5)
  text <- charToRaw(paste(t(4 * events[1:50, ]), collapse = " "))
  keywords <- c("$PAR" = 3, "$TOT" = 50, "$DATATYPE" = "A")
  keywords[sprintf("$P%dB", 1:3)] <- "*"
  for (path in c(fcs_file(events), raw_fcs(keywords, text))) {
    other <- fcs_file(read_quietly(path)[[1]][1:5, ], name = "other.fcs")
    files <- read_quietly(c(path, other))
    whole <- files[[1]]
    for (size in c(1, 17, 4e4, 2e5)) {
      part <- with_random_parts(files, c(size, 1), 2:3)[[1]]
      expect_identical(part, whole[random_positions(nrow(whole), size, 2), , drop = FALSE])
    }
  }
})

test_that("offsets that are a byte off and counts that are wrong are mended or told of", {
  values <- cbind(P1 = c(124, 300, 5), P2 = c(700, 8, 900))
  data <- writeBin(as.integer(t(values)), raw(), 2, "little")
  keywords <- c(
    "$TOT" = 3, "$PAR" = 2, "$BYTEORD" = "1,2", "$DATATYPE" = "I", "$P1B" = 16, "$P2B" = 16
  )
  expect_reads <- function(path, expected, told = character()) {
    found <- told_by(x <- read_quietly(path))
    expect_identical(x[[1]], expected)
    expect_length(found, length(told))
    for (words in told) expect_match(found, words)
  }
  # The first byte of these events is the delimiter, which a long TEXT segment then ends on.
  expect_reads(raw_fcs(keywords, data, slips = c(1, 0, 0)), values)
  expect_reads(raw_fcs(keywords, data, slips = c(0, -1, -1)), values, "disagree")
  expect_reads(raw_fcs(keywords, data, slips = c(0, -1, 0)), values, "disagree")
  for (slip in -1:1) {
    expect_reads(raw_fcs(keywords, data, slips = c(0, 0, slip)), values)
    expect_reads(raw_fcs(keywords[-1], data, slips = c(0, 0, slip)), values)
  }
  expect_reads(raw_fcs(replace(keywords, 1, 2), data), values[1:2, ], "more data.* 2 events")
  expect_reads(raw_fcs(replace(keywords, 1, 0), data), values, "more data.* 3 events")
  expect_refusal(read_samples(raw_fcs(replace(keywords, 1, 0), raw())), "no events")
  text <- c("$PAR" = 1, "$DATATYPE" = "A", "$P1B" = "*")
  expect_refusal(read_samples(raw_fcs(text, charToRaw("1 2 3"))), "how many events")
})

test_that("channels that are marked as compensated are not quietly compensated again", {
  withr::local_seed(1)
  events <- some_events(channels = c("Comp-A", "Comp-B"))
  path <- fcs_file(events, c(SPILL = "2,Comp-A,Comp-B,1,0.5,0,1"))
  expect_false(any(grepl("spillover", told_by(read_samples(path)))))
  expect_warning(read_quietly(path, compensate = TRUE), "compensated\\s+already")
})

test_that("odd delimiters in one keyword do not shift the others", {
  keywords <- c("$PAR" = 1, "$TOT" = 2, "$BYTEORD" = "1,2", "$DATATYPE" = "I", "$P1B" = 8)
  odds <- list(c(A = ""), c("A||B" = "c"), c(A = "||b||"), c(A = "b|c"), c("$A" = "", B = ""))
  for (odd in odds) {
    path <- raw_fcs(c(odd, keywords, "$P1N" = "x||y"), as.raw(c(4, 9)))
    expect_identical(read_quietly(path)[[1]], cbind("x|y" = c(4, 9)))
  }
})

test_that("further datasets are told of, and can be read", {
  events <- cbind(a = c(1, 5), b = 3:4)
  size <- file.size(fcs_file(events, c("$NEXTDATA" = "00000000")))
  path <- fcs_file(events, c("$NEXTDATA" = sprintf("%08d", size)))
  writeBin(c(readBin(path, "raw", size), readBin(fcs_file(events + 1), "raw", size)), path)
  expect_message(read_samples(path, vars = 1:2), "2 datasets")
  expect_silent(read_samples(path, vars = 1:2, dataset = 1))
  expect_identical(read_quietly(path, dataset = 2)[[1]], events + 1)
})

test_that("a damaged file is read or refused, and never worse", {
  withr::local_seed(1)
  keywords <- c(SPILL = "2,FL1-A,FL2-A,1,0.25,0.5,1", "$P1E" = "4,1", marker_keywords("a", "b"))
  sound <- lapply(list(NULL, c(8, 24, 16)), function(bits) {
    readBin(fcs_file(floor(some_events(5) / 4), keywords, bits), "raw", 1e4)
  })
  path <- withr::local_tempfile(fileext = ".fcs")
  outcomes <- replicate(300, {
    bytes <- sample(sound, 1)[[1]]
    hit <- sample(length(bytes), sample(4, 1))
    bytes[hit] <- sample(c(as.raw(c(0, 255)), charToRaw("0199/$, -e")), length(hit), TRUE)
    writeBin(if (runif(1) < 0.2) head(bytes, hit[1]) else bytes, path)
    tryCatch(
      if (all(is.finite(quietly(read_samples(path, compensate = TRUE))[[1]]))) "read",
      hybridwass_error = function(error) {
        if (inherits(error$parent, "hybridwass_error")) "refused" else conditionMessage(error)
      }
    )
  })
  expect_setequal(outcomes, c("read", "refused"))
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
  expect_identical(read_quietly(path)[[1]], events)
  expect_refusal(read_quietly(fcs_file(events, keywords, 8)), "tube.fcs")
})

test_that("floats are linear whatever their keywords say, with a message", {
  path <- fcs_file(cbind(a = c(256, 900)), c("$P1E" = "4,0", "$P1R" = 1024))
  expect_message(x <- read_samples(path, vars = 1, linearize = TRUE), "taken as linear")
  expect_identical(c(x[[1]]), c(256, 900))
})

test_that("keywords are followed where the header or the standard leaves room for doubt", {
  events <- cbind(A = c(100, 6000, 11000), B = c(5, 20, 7))
  read <- function(path, ...) read_quietly(path, ...)[[1]]
  divided <- c("$P1G" = 4, transformation = "applied", flowCore_fcsPnGtransform = "linearize")
  expect_identical(read(fcs_file(events, divided), linearize = TRUE), events)
  hidden <- fcs_file(events, c("$SPILLOVER" = "0", SPILL = "2,A,B,1,0.5,0,1"))
  expect_equal(read(hidden, compensate = TRUE)[, "B"], events[, "B"] - events[, "A"] / 2)

  more <- "$P1S/CD4/"
  offsets <- function(at) setNames(sprintf("%08d", at), c("$BEGINSTEXT", "$ENDSTEXT"))
  size <- file.size(fcs_file(events, offsets(c(0, 0))))
  path <- fcs_file(events, offsets(size + c(0, nchar(more) - 1)))
  write_bytes(list(charToRaw(more)), path, append = TRUE)
  expect_identical(c(read(path, vars = "CD4")), events[, "A"])

  bytes <- read_bytes(path)
  bytes[27:34] <- charToRaw(sprintf("%8d", 100))
  writeBin(bytes, path)
  expect_identical(read(path), events)
})
