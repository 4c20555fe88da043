arm_study <- function(..., shifts = 0:1, each = 6) {
  as_samples(grouped_samples(shifts, each, n = 100), info = data.frame(...))
}

test_that("only a name that is a batch's or a subject's makes a term one to adjust for", {
  set.seed(1)
  arm <- gl(2, 6, labels = c("mild", "severe"))
  for (name in c("patient_group", "donorStatus", "tumour site", "healthy_donor", "plate_coating")) {
    x <- arm_study(arm, run_date = factor(rep(1:3, 4)))
    names(sample_info(x))[1] <- name
    formula <- reformulate(c("run_date", paste0("`", name, "`")))
    said <- findings_of(report_sheets(x, formula = formula), "Model")
    expect_match(said[1], paste("^The effect of", name, "is significant"))
    expect_match(said[3], paste0("effects of ", name, ", and only adjusts for run_date"))
  }
})

test_that("a term is called by its annotation's name, whichever level comes first", {
  set.seed(1)
  x <- arm_study(arm = rep(c("drug", "placebo"), each = 4), who = factor(rep(1:4, 2)), each = 4)
  formula <- ~ relevel(arm, "placebo") + (1 | who)
  sheets <- quietly(report_sheets(x, formula = formula))
  expect_identical(unique(sheets$Model$Term), "arm")
  expect_identical(unique(sheets$`Effects by variable`$Contrast), "drug vs placebo")
  told <- sheets$Summary$Finding[sheets$Summary$Section != "Methods"]
  expect_match(told, "Tested within subjects: arm", all = FALSE)
  expect_no_match(c(told, sheets$`Effects by variable`$Term), "relevel")
  effects <- quietly(hybrid_effects(hybrid_lm(update(formula, x ~ .), replicates = 9)))
  expect_no_match(drawn_text(autoplot(effects)), "relevel")
  expect_no_match(drawn_text(autoplot(effects, type = "samples")), "relevel")
})

test_that("a group of one subject is named as the reason, and no missing number is shown", {
  set.seed(2)
  x <- arm_study(arm = rep(c("a", "b"), c(10, 2)), who = rep(1:6, each = 2))
  sheets <- quietly(report_sheets(x, formula = ~ arm + (1 | who)))
  expect_match(leads_of(sheets)$Model, "could not be tested. One group in arm has only one subject")
  alone <- quietly(report_sheets(x, subject = "who"))
  expect_no_match(c(sheets$Summary$Finding, alone$Summary$Finding), "\\bNA\\b")
  skip_if_not_installed("htmltools")
  page <- withr::local_tempfile(fileext = ".html")
  quietly(hybrid_report(x, page, formula = ~ arm + (1 | who), replicates = 19))
  expect_match(readLines(page), "could not be tested", all = FALSE)
})

test_that("the other groups are still compared if the first has one subject", {
  set.seed(8)
  arm <- rep(c("control", "high", "low"), c(2, 10, 12))
  x <- arm_study(arm, who = rep(1:12, each = 2), each = 12)
  said <- quietly(report_sheets(x, formula = ~ arm + (1 | who)))$Summary$Finding
  expect_match(said, "mean of V1 is .* higher in low than in high", all = FALSE)
})

test_that("the cautions tell of confounded batches and of samples that were left out", {
  set.seed(3)
  cautions <- function(...) {
    paste(findings_of(quietly(report_sheets(arm_study(...), formula = ~arm)), "Cautions"), "")
  }
  arm <- gl(2, 6)
  expect_match(cautions(arm, batch = gl(4, 3)), "one batch have the same arm", all = FALSE)
  expect_no_match(cautions(arm, batch = gl(3, 1, 12)), "confounded")
  expect_match(cautions(arm = replace(arm, 2, NA)), "Left out .* missing annotation", all = FALSE)
})

test_that("a sample of very few rows is named among the cautions", {
  set.seed(7)
  x <- lapply(c(a = 15, b = 900, c = 1000, d = 1000, e = 1100), normal_rows, 2)
  expect_match(findings_of(report_sheets(x), "Cautions"), "rough: a [(]15[)][.]", all = FALSE)
})

test_that("too few replicates are not taken for a lack of effect", {
  skip_if_not_installed("htmltools")
  set.seed(4)
  page <- withr::local_tempfile(fileext = ".html")
  hybrid_report(arm_study(arm = gl(2, 6)), page, formula = ~arm, replicates = 9)
  expect_match(readLines(page), "so few replicates that this test", all = FALSE)
  expect_no_match(readLines(page), "as a whole is not significant")
})

test_that("the cautions repeat the warnings of reading, and tell of raw intensities", {
  set.seed(5)
  folder <- withr::local_tempdir()
  for (j in 1:4) {
    cells <- data.frame(Time = sort(runif(50)), CD3 = rexp(50, 1e-3), CD4 = rexp(50, 1e-3))
    write.csv(cells, file.path(folder, paste0(j, ".csv")), row.names = FALSE)
  }
  x <- quietly(read_samples(folder))
  said <- function(...) report_sheets(...)$Summary$Finding
  expect_match(said(x), "may not be measurements.*Time", all = FALSE)
  expect_match(said(x), "as large as raw intensities", all = FALSE)
  expect_match(said(c(x[1:2], x[3:4])), "may not be measurements.*Time", all = FALSE)
  expect_no_match(said(x, prepare = function(rows) rows[, -1]), "may not be measurements")
  expect_no_match(said(x, vars = c("CD3", "CD4"), prepare = prepare_asinh()), "Time|raw intens")
})

test_that("files that are read in different ways are not joined or predicted in silence", {
  set.seed(9)
  folder <- folder_of(named_samples(4))
  plain <- read_quietly(folder)
  gated <- read_quietly(folder, gate = function(rows) rows[[1]] > -1)
  expect_warning(both <- c(plain[1:2], gated[3:4]), "Only some of the files are read with .gate")
  expect_match(findings_of(report_sheets(both), "Cautions"), "Only some of the files", all = FALSE)
  expect_silent(c(gated[1:2], gated[3:4]))
  expect_message(predict(hybrid_transform(plain), gated), "new samples are read with .gate")
})

test_that("the shape may follow the file without its name, and a formula may not", {
  set.seed(6)
  x <- arm_study(arm = gl(2, 6))
  expect_match(findings_of(report_sheets(x, "marginal"), "Methods"), "was .marginal", all = FALSE)
  expect_refusal(report_sheets(x, ~arm), "must be named")
})

test_that("a caution of reading reaches the report from any file, and from one long file", {
  skip_if_not_installed("htmltools")
  set.seed(1)
  page_of <- function(x) {
    path <- quietly(hybrid_report(x, tempfile(fileext = ".html"), shape = "gaussian"))
    paste(readLines(path), collapse = " ")
  }
  long <- data.frame(id = rep(c("a", "b"), each = 10), Time = runif(20), u = rnorm(20))
  path <- write_text(capture.output(write.csv(long, row.names = FALSE)))
  expect_match(page_of(quietly(read_samples(path, "id"))), "may not be measurements")
  folder <- dirname(fcs_file(some_events(), name = "a.fcs"))
  fcs_file(some_events(), c(SPILL = "2,FL1-A,FL2-A,1,0.1,0.2,1"), name = "b.fcs", folder = folder)
  expect_match(page_of(read_quietly(folder)), "b.fcs.{1,8} has a spillover matrix")
})

test_that("the user can choose the terms of interest, whatever their names", {
  sheet <- data.frame(arm = gl(2, 2), site = gl(2, 1, 4))
  specification <- specify(~ arm + site, sheet, rep(TRUE, 4))
  expect_identical(terms_of_interest(specification, NULL), "arm")
  expect_identical(terms_of_interest(specification, c("site", "arm")), c("arm", "site"))
  skip_if_not_installed("htmltools")
  x <- as_samples(unname(named_samples(4, 10)), info = sheet)
  path <- tempfile(fileext = ".html")
  expect_refusal(hybrid_report(x, path, formula = ~arm, interest = "site"), "formula lacks")
})
