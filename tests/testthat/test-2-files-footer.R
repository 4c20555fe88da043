
body <- c("plot,height,seeds", "p1,12.5,30", "p2,14.25,41", "p3,9.75,28", "p4,11,36")
expected <- cbind(height = c(12.5, 14.25, 9.75, 11), seeds = c(30, 41, 28, 36))
footer <- c(
  "Average:,11.88,33.75", "MEDIAN,11.75,33", "Std. Dev.,1.94,5.9", "StDevP,1.682,5.117",
  "SEM,0.97,2.95", "%CV,16.4%,17.5%", "CV,0.164,0.175", "Variance,3.77,34.9", "Sum,47.5,",
  "Grand Total,47.5,135", "N,4,4", "Min,9.75,28", "max,14.25,41", "Mean (n = 4),11.9,34",
  "Column mean,11.875,33.75"
)
read_lines <- function(lines, ...) read_samples(write_text(lines), vars = colnames(expected), ...)

expect_passed_over <- function(lines, ..., right = expected) {
  expect_warning(expect_message(x <- read_lines(lines, ...), "of statistics"), NA)
  expect_identical(x[[1]], right)
}

test_that("rows of statistics are passed over, with a message", {
  for (row in footer[!grepl("^(SEM|%?CV|N|Min|max),", footer)]) expect_passed_over(c(body, row))
  expect_passed_over(c(body, footer[12:13]))
  expect_passed_over(c(body, "", footer))
  expect_passed_over(c(body, ",,", "Summary,,", rev(footer[1:13])))
  expect_passed_over(chartr(",.", ";,", c(body, footer)))
  expect_passed_over(sub("^([^,]*),(.*)", "\\2,\\1", c(body, footer)))
})

test_that("the label may stand among keys or row numbers, or beside them", {
  expect_passed_over(c(sub("p[0-9]", "7", body), footer), group = "plot")
  expect_passed_over(c(sub("^p(lot)?", "", body), footer))
  expect_passed_over(paste0(c("", 1:19), ",", c(sub("^p[0-9]", "", body), footer)))
  expect_passed_over(paste0(c("year", rep(2020, 19)), ",", c(body, footer)))
})

test_that("an observation with a statistic's name stays", {
  for (row in c("Max,13,33", "Max,20,50", "Max,14.25,33", "SD,10,28", "Total RNA,13,33")) {
    expect_silent(x <- read_lines(c(body, row)))
    expect_identical(nrow(x[[1]]), 5L)
  }
  expect_silent(read_lines(paste0(c(body, "Max,14.25,41"), c(",soil", ",clay", ",sand"))))
  expect_silent(read_lines(c(body, "average,1,2", "low,3,4", "average,5,6")))
  expect_silent(read_lines(c(body, "Max,1,2", "Max,14.25,41"), group = "plot"))
})

test_that("totals are skipped without a label and above the data, and subtotals are refused", {
  for (row in c(",47.5,135", "All plots,11.875,33.75")) expect_passed_over(c(body, row))
  expect_passed_over(c(body[1], footer[1], body[-1]))
  expect_identical(nrow(read_lines(c(body, ",12,30"))[[1]]), 5L)
  parts <- c(body, "Total,47.5,135", "q1,1,2", "q2,3,4", "Total,4,6")
  for (label in c("Total", "North Total")) {
    expect_refusal(read_lines(sub("Total", label, parts)), "subtotals")
  }
  expect_refusal(read_lines(c(body, "Mean,11.9,33.8", "q1,1,2", "Mean,1,2")), "subtotals")
  expect_identical(nrow(read_lines(c(body[1], "Average,3,4", body[-1]))[[1]]), 5L)
  noted <- paste0(c(body, "p5,11.9,33.8"), c(",note", ",", ",wet", ",", ",", ","))
  expect_identical(nrow(read_lines(noted)[[1]]), 5L)
  soils <- c("soil", "a", "b", "a", "b", rep("All", 3))
  expect_passed_over(paste(c(body, footer[1:3]), soils, sep = ","))
})

test_that("a workbook's statistics are passed over", {
  skip_if_not_installed("readxl")
  skip_if_not_installed("writexl")
  for (rows in list(footer[1:5], c(",,", footer[7:13]))) {
    path <- writexl::write_xlsx(read.csv(text = c(body, rows)))
    expect_identical(read_quietly(path)[[1]], expected)
  }
})

test_that("a folder's statistics are told of once, in whichever file they first stand", {
  files <- list(a = body, b = c(body, footer[1]), c = c(body, footer[1]))
  expect_silent(x <- read_samples(folder_of(files, ".csv", writeLines), vars = 2:3))
  told <- capture_messages(read <- as.list(x))
  expect_match(told, "b.csv")
  expect_identical(unname(read), rep(list(expected), 3))
  expect_identical(capture_messages(as.list(x)), told)
})
