# Six tubes from two days, whose markers are brighter on the second.
two_days <- function(keywords = NULL, bits = NULL) {
  folder <- tempfile()
  sheet <- data.frame(file = paste0("t", 1:6, ".fcs"), day = rep(c("mon", "fri"), each = 3))
  for (j in 1:6) {
    markers <- round(100 + 300 * (runif(400) < 0.5) + rnorm(400, 0, 15) + 60 * (j > 3))
    events <- cbind(Time = 1:200 * (1 + (j > 3)), FSC = sample(900, 200), matrix(markers, 200))
    colnames(events)[3:4] <- c("FL1", "FL2")
    own <- c(
      "$P3S" = "CD3", "$P4S" = "CD4", "$TIMESTEP" = "0.01", "$CYT" = "Analyser 3", "$P4V" = "450",
      "$BTIM" = "10:00:00", "$SRC" = "Jane Doe", "PATIENT ID" = "P-17", "$DATE" = "01-JAN-2020",
      "SPILL" = "2,FL1,FL2,1,0.1,0.2,1", keywords
    )
    fcs_file(events, own, bits, name = sheet$file[j], folder = folder)
  }
  function(...) quietly(read_samples(folder, info = sheet, ...))
}

keywords_of <- function(path) quietly(read_fcs(path, list(path = path)))$keywords

rows_in <- function(path, ...) quietly(read_samples(path, ...))[[1]]

test_that("an export is the user's file with corrected markers", {
  set.seed(1)
  study <- two_days()
  raw <- study()
  for (vars in list(c("CD4", "CD3"), NULL)) {
    aligned <- quietly(hybrid_align(study(vars = vars), "day", prepare = prepare_asinh(150)))
    paths <- write_samples(aligned, tempfile())
    back <- rows_in(paths[[6]])
    expect_identical(colnames(back), colnames(raw[[6]]))
    expect_identical(back[, "Time"], raw[[6]][, "Time"])
    if (!is.null(vars)) expect_identical(back[, "FSC"], raw[[6]][, "FSC"])
    expect_equal(asinh(back[, "FL2"] / 150), aligned[[6]][, c(vars, "FL2")[1]], tolerance = 1e-6)
    expect_lt(mean(back[, "FL2"]), mean(raw[[6]][, "FL2"]) - 15)
    for (path in paths) expect_identical(keywords_of(path)[["$P3R"]], "262144")
  }
  expect_length(unique(autoplot(aligned)$data$variable), 3)
  expect_refusal(autoplot(aligned, show = "Time"), "not aligned")
  expect_equal(aligned[[6]][, "Time"], asinh(raw[[6]][, "Time"] / 150))
})

test_that("the instrument's keywords are kept, and others only on request", {
  set.seed(2)
  x <- two_days()(vars = "CD4")
  plain <- write_samples(x, tempfile())[[1]]
  kept <- c("$TIMESTEP", "$CYT", "$BTIM", "$P4V", "$P3S")
  expect_identical(keywords_of(plain)[kept], keywords_of(file_paths(x)[1])[kept])
  expect_length(grepRaw("Jane|P-17|JAN-2020", read_bytes(plain)), 0)
  asked <- keywords_of(write_samples(x, tempfile(), keywords = "$date")[[1]])
  expect_identical(unname(asked[c("$DATE", "$SRC")]), c("01-JAN-2020", NA))
  all <- keywords_of(write_samples(x, tempfile(), keywords = TRUE, vars = "CD4")[[1]])
  expect_identical(unname(all[c("PATIENT ID", "$PAR", "$P1V")]), c("P-17", "1", "450"))
  expect_refusal(write_samples(x, tempfile(), keywords = NA), "keywords")
})

test_that("a file is compensated once, whether before or after it is written", {
  set.seed(3)
  study <- two_days()
  wanted <- study(compensate = TRUE)[[1]]
  later <- write_samples(study(vars = "CD3"), tempfile())[[1]]
  expect_equal(rows_in(later, compensate = TRUE), wanted)
  first <- write_samples(study(vars = "CD3", compensate = TRUE), tempfile())[[1]]
  expect_equal(rows_in(first), wanted, tolerance = 1e-6)
  expect_refusal(rows_in(first, compensate = TRUE), "no spillover")
})

test_that("the other channels follow a sample's rows through gates, c() and split()", {
  set.seed(4)
  study <- two_days()
  raw <- study()
  gated <- study(vars = c("CD3", "CD4"), gate = function(x) x$FSC > 300)
  pops <- quietly(hybrid_populations(gated, 2))
  single <- quietly(read_samples(file_paths(raw)[2], vars = "CD3", gate = function(x) x$FSC > 300))
  joined <- c(gated[4:6], gated[1:3])
  for (x in c(list(gated, single, joined), split(gated, pops), split(joined, pops))) {
    back <- rows_in(write_samples(x["t2"], tempfile()))
    expect_identical(back, raw$t2[back[, "Time"], ])
    expect_identical(back[, "FL1"], x[["t2"]][, "CD3"])
  }
  joined[["t2"]] <- joined[["t2"]][rev(seq_len(nrow(joined[["t2"]]))), ]
  expect_identical(ncol(rows_in(write_samples(joined["t2"], tempfile()))), 2L)
  expect_identical(ncol(rows_in(write_samples(joined["t3"], tempfile()))), 4L)
  unlink(file_paths(raw)[3])
  expect_message(write_samples(joined["t3"], tempfile()), "moved or changed")
})

test_that("logarithmic channels keep their scale", {
  set.seed(5)
  study <- two_days(c("$P4E" = "4,1", "$P4R" = "1024", "$P2G" = "2"), bits = 16)
  wanted <- study(linearize = TRUE)[[1]]
  stored <- write_samples(study(vars = "CD3"), tempfile())[[1]]
  expect_identical(rows_in(stored), study()[[1]])
  expect_identical(rows_in(stored, linearize = TRUE), wanted)
  undone <- write_samples(study(vars = "CD3", linearize = TRUE), tempfile())[[1]]
  expect_equal(rows_in(undone, linearize = TRUE), wanted, tolerance = 1e-6)
  aligned <- quietly(hybrid_align(study(vars = c("CD3", "CD4")), "day"))
  expect_message(paths <- write_samples(aligned, tempfile()), "rounded")
  squashed <- quietly(hybrid_align(study(vars = "CD3"), "day", prepare = asinh))
  expect_error(quietly(write_samples(squashed, tempfile())), "linearize")
  expect_identical(rows_in(paths[[1]])[, "FL2"], round(aligned[[1]][, "CD4"]))
})

test_that("samples from no instrument have one range in all files", {
  paths <- write_samples(list(a = cbind(u = c(1, 5)), b = cbind(u = c(2, 700.5))), tempfile())
  expect_identical(unique(vapply(paths, function(path) keywords_of(path)[["$P1R"]], "")), "702")
})
