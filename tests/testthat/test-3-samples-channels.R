spill <- rbind(c(1, 0.25), c(0.5, 1))
dimnames(spill) <- rep(list(c("FL1-A", "FL2-A")), 2)

# What the instrument sees of these true values.
spilled <- function(events) {
  events[, colnames(spill)] <- events[, colnames(spill)] %*% spill
  events
}

test_that("compensation gives back the true values, by the file's matrix or the user's", {
  withr::local_seed(1)
  truth <- some_events()
  for (keyword in list(
    c(SPILL = "2,FL1-A,FL2-A,1,0.25,0.5,1"), c("$SPILLOVER" = "2,3,2,1,0.5,0.25,1")
  )) {
    path <- fcs_file(spilled(truth), keyword)
    expect_match(told_by(read_samples(path, vars = 1:3)), "spillover matrix.*compensate = TRUE")
    expect_equal(read_quietly(path, compensate = TRUE)[[1]], truth)
    expect_equal(read_quietly(path, vars = "FL2-A", compensate = TRUE)[[1]][, 1], truth[, 3])
  }
  bare <- fcs_file(spilled(truth))
  table <- folder_of(list(a = spilled(truth)))
  for (given in list(spill, spill[2:1, ], spill[2:1, 2:1], data.frame(spill)[2:1, ], 100 * spill)) {
    expect_equal(read_quietly(bare, compensate = given)[[1]], truth)
    expect_equal(read_quietly(table, compensate = given)[[1]], truth)
  }
  expect_refusal(read_quietly(bare, compensate = TRUE), "no spillover matrix")
  expect_refusal(read_quietly(bare, compensate = spill * 0), "no inverse")
  expect_refusal(read_quietly(bare, compensate = unname(spill)), "names no channels")
  expect_refusal(read_quietly(bare, compensate = cbind(FL9 = 1)), "lacks: \"FL9\"")
  expect_refusal(read_quietly(bare, compensate = "yes"), "or a spillover matrix")
})

test_that("variables may be markers, from the file or from a sheet", {
  withr::local_seed(1)
  events <- some_events()
  path <- fcs_file(events, marker_keywords(NA, "CD4", "CD8"))
  expect_identical(read_quietly(path)[[1]], events)
  wanted <- cbind(CD8 = events[, 3], `FSC-A` = events[, 1])
  expect_identical(read_quietly(path, vars = c("CD8", "FSC-A"))[[1]], wanted)
  sheet <- write_text(c("Marker,Channel", "CD3,fl2-a", ",FSC-A"))
  for (markers in list(sheet, read.csv(sheet), c("FL2-A" = "CD3"))) {
    found <- read_quietly(path, vars = c("CD3", "CD4"), markers = markers)[[1]]
    expect_identical(found, cbind(CD3 = events[, 3], CD4 = events[, 2]))
  }
  expect_refusal(read_quietly(path, vars = "CD19"), "no channel or marker.*are \"CD4\" and")
  expect_refusal(read_quietly(path, vars = c("CD4", "FL1-A")), "both")
  twice <- c("FL1-A" = "CD4", "FL2-A" = "CD4")
  expect_refusal(read_quietly(path, vars = "CD4", markers = twice), "on the channels")
  expect_refusal(read_quietly(path, markers = c(FL9 = "CD4")), "none of its channels")
})

test_that("a marker that a file does not name draws a hint to give the markers", {
  withr::local_seed(1)
  path <- fcs_file(some_events())
  expect_refusal(read_quietly(path, vars = c("FL1-A", "CD4")), "no channel \"CD4\".*`markers`")
  expect_identical(ncol(read_quietly(path, vars = "fl1-a")[[1]]), 1L)
})

test_that("files whose markers are on other channels are matched by marker", {
  withr::local_seed(1)
  events <- some_events()
  swapped <- structure(events[, c(1, 3, 2)], dimnames = dimnames(events))
  folder <- tempfile()
  fcs_file(events, marker_keywords(NA, "CD4", "CD8"), name = "a.fcs", folder = folder)
  fcs_file(swapped, marker_keywords(NA, "CD8", "cd4"), name = "b.fcs", folder = folder)
  for (vars in list(NULL, c("CD8", "CD4"), "FL1-A", 2:3)) {
    x <- read_quietly(folder, vars = vars)
    expect_identical(suppressMessages(x$b), x$a)
  }
  expect_match(told_by(read_quietly(folder)$b), "matched by marker")
  apart <- lapply(file.path(folder, c("a.fcs", "b.fcs")), read_quietly)
  twice <- read_quietly(c(b = file.path(folder, "b.fcs"), again = file.path(folder, "b.fcs")))
  first <- hybrid_transform(apart[[1]], "gaussian")
  for (later in list(apart[[2]], twice)) {
    expect_identical(suppressMessages(c(apart[[1]], later))$b, events)
    expect_equal(suppressMessages(predict(first, later))[[1]], first[[1]])
  }
  sheet <- data.frame(Marker = c("CD4", "CD8"), Dye = c("FL1-A", "FL2-A"))
  expect_warning(read_quietly(folder, vars = "CD4", markers = sheet)$b, "other channels than")
  narrowed <- as_samples(read_quietly(folder), vars = "CD8")
  expect_identical(suppressMessages(narrowed$b), cbind(CD8 = events[, 3]))
  fcs_file(events, marker_keywords(NA, "CD19", "CD8"), name = "c.fcs", folder = folder)
  expect_refusal(read_quietly(folder)$c, "\"CD19\" where the first file has \"CD4\"")
  expect_identical(read_quietly(folder, markers = c(`FL1-A` = "any"))$c, events)
  fcs_file(events, marker_keywords(NA, "CD4 A700", "CD8"), name = "c.fcs", folder = folder)
  expect_identical(read_quietly(folder)$c, events)
})

test_that("a gate sees every column after compensation, in every format", {
  withr::local_seed(1)
  truth <- some_events(40)
  limit <- 500.1
  kept <- truth[truth[, 2] > limit, 1, drop = FALSE]
  gate <- function(x) x$`FL1-A` > limit
  path <- fcs_file(spilled(truth), marker_keywords(NA, "CD4"))
  by_marker <- function(x) x$CD4 > limit
  by_pattern <- function(x) rowSums(x[grep("^CD", names(x))]) > limit
  for (one in list(gate, function(x) by_marker(x), by_pattern)) {
    expect_equal(read_quietly(path, vars = 1, compensate = spill, gate = one)[[1]], kept)
  }
  both <- list(a = truth, b = truth)
  tables <- folder_of(both, ".csv", function(x, path) write.csv(x, path, row.names = FALSE))
  for (files in c(tables, folder_of(both), folder_of(list(all = both)))) {
    expect_equal(read_quietly(files, vars = "FSC-A", gate = gate)$b, kept)
  }
  lazy <- read_quietly(tables, vars = 1, gate = gate)
  limit <- 0
  expect_equal(lazy$b, kept)
  expect_refusal(read_quietly(path, gate = function(x) x$CD9 > 0), "for each of the 40 rows")
  expect_refusal(read_quietly(path, gate = function(x) x$CD4 < 0), "keeps none")
  expect_refusal(read_quietly(path, gate = function(x) stop("oops")), "gate.*oops")
})

test_that("a marker is found among its tags, if that is unambiguous, and is printed", {
  withr::local_seed(1)
  labels <- c(
    "142Nd_CD19", "CD4-145 (v)", "141Pr_CD196_CCR6", "CD45-RA", "CD8 PerCP-Cy5.5", "CD3 PE"
  )
  events <- some_events(channels = paste0("c", 1:7))
  folder <- tempfile()
  for (name in c("a.fcs", "b.fcs")) {
    fcs_file(events, marker_keywords(labels, "APC CD3"), name = name, folder = folder)
  }
  wanted <- c("CD19", "cd4", "CCR6", "CD45RA", "CD8")
  expect_length(told_by(x <- as.list(read_samples(folder, vars = wanted))), 5)
  expect_identical(x$b, `colnames<-`(events[, 1:5], wanted))
  for (absent in c("CD1", "CD45")) expect_refusal(read_quietly(folder, vars = absent), "no channel")
  expect_refusal(read_quietly(folder, vars = "CD3"), "on the channels")
  for (x in list(read_quietly(folder), read_quietly(file.path(folder, "a.fcs")))) {
    expect_output(print(x), "c1 \\(142Nd_CD19\\)")
  }
})

test_that("a dye is no part of a marker, but an isoform or a phosphate is", {
  finds <- function(label, marker) letters_in(marker) %in% bare_markers(label)[[1]]
  for (dye in c("PE-Texas Red", "PE-Dazzle594", "APC-Fire 750", "eF450", "ECD", "PE/Cy7")) {
    expect_true(finds(paste("CD4", dye), "CD4"))
  }
  expect_false(finds("143Nd_CD45_RA", "CD45"))
  expect_true(finds("143Nd_CD45_RA", "CD45RA"))
  expect_false(finds("158Gd_p_STAT3", "STAT3"))
})

test_that("new samples are gated as the old ones were, or refused", {
  withr::local_seed(1)
  paths <- c(fcs_file(some_events(), name = "a.fcs"), fcs_file(some_events(), name = "b.fcs"))
  gated <- read_quietly(paths, gate = function(events) events[[1]] > 100)
  x <- hybrid_transform(gated, "gaussian")
  expect_silent(predict(x, gated))
  expect_message(again <- predict(x, read_quietly(paths)), "read with the `gate`")
  expect_identical(tidy(again), tidy(x))
  expect_refusal(predict(x, read_quietly(paths[1])), "read with `gate`")
})

test_that("clocks and a mass cytometer's housekeeping are doubted", {
  withr::local_seed(1)
  events <- some_events(channels = c("Nd142Di", "Ir191Di", "Event_length", "Width", "HDR-T"))
  keywords <- c(marker_keywords("142Nd_CD19", "191Ir_DNA1"), "$P5TYPE" = "Time")
  said <- told_by(read_samples(fcs_file(events, keywords)))[2]
  expect_match(said, "HDR-T.: a clock.* .Ir191Di., .Event_length., and .Width.: a mass")
  expect_length(told_by(read_samples(fcs_file(events[, 3:4]))), 1)
})

test_that("compensation is advised only where it would work", {
  withr::local_seed(1)
  events <- some_events()
  keyword <- c(SPILL = "2,FL1-A,FL2-A,1,0.25,0.5,1")
  told <- function(path, ...) told_by(read_samples(path, vars = 1:3, ...))
  exported <- fcs_file(`colnames<-`(events, paste0("FJComp-", colnames(events))), keyword)
  expect_length(told(exported), 0)
  expect_refusal(told(exported, compensate = TRUE), "compensated already")
  transformed <- fcs_file(events, c(keyword, transformation = "custom"))
  expect_length(told(transformed), 0)
  expect_match(told(transformed, compensate = TRUE), "has transformed")
  for (broken in c("2,FL1-A,FL2-A", "2,FL1-A,FL9-A,1,0.1,0,1", "2,FL1-A,FL2-A,1,1,1,1")) {
    expect_match(told(fcs_file(events, c(SPILL = broken))), "damaged, or is for other channels")
  }
})

test_that("files that are read lazily are compensated and linearized as a single one is", {
  withr::local_seed(1)
  keywords <- c(SPILL = "2,FL1-A,FL2-A,1,0.25,0.5,1", "$P2E" = "2,1", "$P2R" = 1024, "$P1G" = 4)
  path <- fcs_file(floor(some_events()) + 1, keywords, 16)
  for (vars in list(NULL, "FL2-A", c("FL2-A", "FSC-A"), 1, 3:2)) {
    read <- function(files) read_quietly(files, vars = vars, compensate = TRUE)
    expect_equal(read(c(a = path, b = path))$b, read(path)[[1]])
  }
  weighted <- read_quietly(c(a = path, b = path), mass = "FSC-A")$b
  expect_identical(weighted, read_quietly(path, mass = "FSC-A")[[1]])
})

test_that("a gate leaves R's partial matching as it was", {
  set.seed(1)
  read_quietly(fcs_file(some_events()), gate = function(rows) rows[[1]] > 0)
  expect_silent(list(lengths = 1)$length)
})
