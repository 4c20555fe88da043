
body <- c("f1,2.5,40", "f2,3.25,38", "f3,1,45")
expected <- cbind(lag = c(2.5, 3.25, 1), peak = c(40, 38, 45))
read_under <- function(top, ...) read_quietly(write_text(c(top, body)), ...)[[1]]

test_that("a row of units is passed over, with a message", {
  units <- c(
    ",ms,mV", "name,(um),[s]", "-,%,-", ",,nA", ",\u00b5m\u00b2,\u00b0C", ",1/s,10^9/L",
    "Units,cells/well,a.u.", ",-,-", "---,---,---", ",s,count"
  )
  for (row in units) {
    top <- c("fibre,lag,peak", row)
    expect_identical(read_under(top), expected)
    expect_identical(read_under(top, vars = c("lag", "peak")), expected)
    expect_identical(read_under(c("Rig 2", top, "")), expected)
    expect_identical(read_under(c("Rig 2", top), skip = 1, header = TRUE), expected)
  }
  path <- write_text(c("fibre,lag,peak", ",ms,mV", body))
  expect_message(read_samples(path, vars = "lag"), "1 row of units.*ms,\\s+mV")
})

test_that("rows of longer and shorter names are passed over", {
  top <- c("FIBRE,ONSET_LAG,PEAK", "Fibre name,Lag of onset,Peak", "Fibre,Lag,P", ",(ms),(mV)")
  colnames(expected) <- c("ONSET_LAG", "PEAK")
  expect_identical(read_under(top), expected)
  expect_identical(read_under(c("Rig 2", "", top), vars = c("ONSET_LAG", "PEAK")), expected)
  expect_identical(unname(read_under(top, vars = c("Lag", "P"))), unname(expected))
  expect_identical(read_quietly(write_text(c(top, body[1])))[[1]], expected[1, , drop = FALSE])
  skip_if_not_installed("readxl")
  skip_if_not_installed("writexl")
  cells <- read.csv(text = c("Rig 2,,", top, body), header = FALSE)
  expect_identical(read_quietly(writexl::write_xlsx(cells, col_names = FALSE))[[1]], expected)
})

test_that("two rows that could each be the header need `skip` or `vars`", {
  titled <- c("Rig,left,morning", "fibre,lag,peak", ",ms,mV")
  described <- c("fibre,lag,peak", "Axon,Time to onset,Largest response")
  for (top in list(titled, described, c("Rig,2,2024", titled[2]))) {
    expect_refusal(read_under(top), "Lines 1 and 2.*`skip`")
    expect_identical(read_under(top, vars = c("lag", "peak")), expected)
  }
  expect_identical(read_under(titled, skip = 1), expected)
  expect_identical(read_under(described, skip = 0), expected)
  expect_refusal(read_under(c(titled[1], "fibre,day,count")), "`skip`")
  expect_identical(colnames(read_under(c(titled[1], "", "fibre,day,count"))), c("day", "count"))
})

test_that("a first row of failed or mistyped measurements is not one of units", {
  rows <- c("f0,ND,ND", "f0,n.d.,<5", "f0,2.S,4O", "f0,m,40", "f0,(ND),", "f0,-,-", "f1,m,s")
  for (row in rows) {
    top <- c("fibre,lag,peak", row)
    expect_refusal(read_under(top), "not numeric|`skip`")
    expect_refusal(read_under(top, vars = "lag"), "not numeric")
    expect_refusal(read_under(c(top[1], ",ms,mV", row), skip = 0), "not numeric")
  }
  expect_refusal(read_under(c("fibre,lag,peak", "", "f0,ND,BDL")), "not numeric")
})
