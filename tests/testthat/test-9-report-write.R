test_that("a report finds the broken sample, the clusters and what they differ in", {
  set.seed(1)
  x <- two_arm_study()
  expect_message(sheets <- report_sheets(x, formula = ~ batch + arm), "Left out")
  leads <- leads_of(sheets)
  expect_identical(names(sheets)[1], "Samples")
  expect_identical(sheets$Samples$Sample, names(x))
  expect_identical(sheets$Samples$arm, sample_info(x)$arm)
  expect_identical(sheets$Checks$Sample[1], "broken")
  expect_match(leads$Checks, "1 of 17 samples is flagged: broken")

  expect_equal(sheets$Samples$Cluster, c(rep(1:2, 8), NA))
  expect_identical(sheets$Clusters$`Set apart by`, c("CD69 lower", "CD69 higher"))
  expect_match(leads$Clusters, "2 clusters, of 8 and 8 samples.*are stable")
  expect_match(leads$Clusters, "exactly by arm")
  expect_match(leads$Annotations, "^The model allows for every annotation")
  expect_match(leads$Model, "^The effect of arm is significant.*mostly in location")
  expect_match(findings_of(sheets, "Model")[2], "^The effect of batch .* is not significant")
  expect_match(leads$Methods, paste0(packageVersion("hybridwass"), ".*seed 1"))

  means <- t(vapply(x[1:16], colMeans, double(2)))
  arm <- sample_info(x)$arm[1:16]
  explained <- 1 - sum(resid(lm(means ~ arm))^2) / sum(scale(means, scale = FALSE)^2)
  expect_equal(sheets$Annotations$Location[1], explained)
  effects <- subset(sheets$`Effects by variable`, Term == "arm" & Measure == "mean")
  expect_equal(effects$Change, unname(coef(lm(means ~ arm))[2, effects$Variable]))
})

test_that("a report of noise says so, and suggests no clusters unless it is asked to", {
  set.seed(1)
  x <- as_samples(grouped_samples(0, 20, d = 4))
  sample_info(x) <- data.frame(arm = gl(2, 10), age = runif(20))
  sheets <- report_sheets(x, formula = ~arm)
  leads <- leads_of(sheets)
  expect_match(leads$Cautions, "^Sampling noise accounts for .* means little")
  expect_match(leads$Clusters, "^No separate clusters")
  expect_match(leads$Annotations, "^No annotation outside the model")
  expect_match(leads$Model, "is not significant.*power is limited")
  expect_null(sheets$Samples$Cluster)
  expect_match(leads_of(report_sheets(x, k = 3))$Clusters, "^As asked.*unstable.*uniform random")
})

test_that("a group that is set aside is still tested, and a study that is too small says so", {
  set.seed(1)
  arm <- rep(c("control", "stimulated"), c(14, 2))
  x <- as_samples(lapply(9 * (arm != "control"), rnorm, n = 200), info = data.frame(arm))
  leads <- leads_of(report_sheets(x))
  expect_match(leads$Clusters, "leaves out 15 and 16")
  expect_match(leads$Annotations, "arm [(](99|100)%")
  expect_match(leads_of(report_sheets(x[13:16]))$Annotations, "little or no power")
  expect_match(leads_of(report_sheets(x[13:16], formula = ~arm))$Model, "study is so small")
})

test_that("what does not apply is left out, with the reason", {
  set.seed(1)
  expect_match(leads_of(report_sheets(list(cars)))$Map, "Left out: it takes at least 3")
  expect_match(leads_of(report_sheets(varied_samples(3)))$Clusters, "at least 4")
  expect_match(leads_of(report_sheets(rep(list(cars), 5)))$Distances, "do not differ")
  sheets <- report_sheets(hybrid_transform(grouped_samples(c(0, 5), 5, d = 1)))
  expect_match(leads_of(sheets)$Annotations, "have no annotations")
  expect_null(sheets$`Variables by cluster`)
  x <- as_samples(varied_samples(5), info = data.frame(note = letters[1:5], site = "a", gap = NA))
  expect_match(leads_of(report_sheets(x))$Annotations, "gap .no two.*site .the same.*note .too few")
})

test_that("a report tells how the files were read and prepared", {
  folder <- withr::local_tempdir()
  for (j in 1:2) write.csv(cars * j, file.path(folder, paste0(j, ".csv")), row.names = FALSE)
  cofactor <- 150
  x <- read_samples(folder, vars = 1:2, gate = function(x) x$speed > 4)
  said <- report_sheets(x, prepare = function(x) asinh(x / cofactor))$Summary$Finding
  expect_match(said, "2 files: 1.csv and 2.csv", all = FALSE)
  expect_match(said, "gated by function(x) x$speed > 4", fixed = TRUE, all = FALSE)
  expect_match(said, "asinh(x/cofactor), with cofactor = 150", fixed = TRUE, all = FALSE)
})

test_that("a workbook holds text as it was typed", {
  set.seed(1)
  samples <- report_sheets(awkward_study())$Samples
  expect_identical(samples$Sample, awkward_names)
  expect_identical(samples$`</select>`, rep(c("<i>", "=2"), each = 4))
  expect_identical(samples$`cluster (annotation)`, 1:8 + 0.12345)
})

test_that("the seed fixes a report, and the user's random numbers are untouched", {
  set.seed(1)
  x <- varied_samples(6)
  before <- .Random.seed
  first <- report_sheets(x)
  expect_identical(.Random.seed, before)
  runif(1)
  expect_identical(report_sheets(x), first)
  expect_false(identical(report_sheets(x, seed = 2)$Samples, first$Samples))
})

test_that("a failure leaves the older file, and nothing beside it", {
  skip_if_not_installed("writexl")
  folder <- withr::local_tempdir()
  file <- file.path(folder, "report.xlsx")
  writeLines("older", file)
  expect_refusal(hybrid_report(annotated_points(6), file, formula = ~sex), "cannot be evaluated")
  halfway <- function(path) {
    writeLines("half", path)
    stop("no room")
  }
  expect_refusal(write_whole(folder, basename(file), halfway), "could not be written.*no room")
  expect_identical(list.files(folder, all.files = TRUE, no.. = TRUE), "report.xlsx")
  expect_identical(readLines(file), "older")
  hybrid_report(list(cars), file)
  expect_identical(readBin(file, "raw", 2), charToRaw("PK"))
})

test_that("a report that cannot be made is refused at once", {
  skip_if_not_installed("writexl")
  file <- withr::local_tempfile(fileext = ".xlsx")
  expect_refusal(hybrid_report(stop("read"), "report.pdf"), "ends in")
  expect_refusal(hybrid_report(stop("read"), file.path(file, "a.xlsx")), "does not exist")
  expect_refusal(hybrid_report(stop("read"), file, formula = "arm"), "must be one such as")
  expect_refusal(hybrid_report(stop("read"), file, blocks = "arm"), "need a `formula`")
  expect_refusal(without_packages(hybrid_report(stop("read"), "a.html")), "htmltools")
})

test_that("a report tells of its progress", {
  skip_if_not_installed("progressr")
  skip_if_not_installed("writexl")
  withr::local_options(progressr.enable = TRUE)
  steps <- 0
  withCallingHandlers(
    hybrid_report(annotated_points(5), withr::local_tempfile(fileext = ".xlsx")),
    progression = function(news) steps <<- steps + (news$type == "update")
  )
  expect_gte(steps, 6)
})
