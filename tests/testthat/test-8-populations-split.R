test_that("each population's rows are samples, in memory and in files", {
  set.seed(1)
  cells <- typed_cells(2, 60)
  cells <- cells[cells$tube != "t02" | cells$type != "B", ]
  x <- typed_samples(cells, population = "type")
  folder <- folder_of(split(cells[-(1:3)], cells$tube))
  log <- new.env()
  log$reads <- 0
  files <- read_quietly(folder, info = sample_info(x), reader = function(path) {
    log$reads <- log$reads + 1
    readRDS(path)
  })
  found <- hybrid_populations(x, 4, 1:3, prepare = function(rows) rows / 2, vars = 1:4)
  levels(found)[levels(found) == "CD20+"] <- "B"
  labelled <- suppressMessages(hybrid_populations(files, population = "type"))
  expected <- lapply(typed_samples(cells[cells$type == "B", ]), c)
  for (pops in list(found, labelled)) {
    for (whole in list(x, files)) {
      log$reads <- 0
      expect_message(parts <- split(whole, pops), "Some samples lack .*\"B\"")
      expect_identical(log$reads, if (is_lazy(whole)) 4 else 0)
      expect_identical(names(parts), levels(pops))
      expect_identical(lapply(parts$B, c), expected)
      expect_identical(sample_info(parts$B)$condition, sample_info(x)$condition[-2])
      narrow <- hybrid_transform(parts$B, "gaussian", vars = "pS6", prepare = function(rows) -rows)
      expect_equal(narrow[[3]]$mean[[1]], -mean(cells$pS6[cells$tube == "t04" & cells$type == "B"]))
    }
  }
  squashed <- as_samples(lapply(x, asinh))
  expect_warning(suppressMessages(split(squashed, found)), "different counts")
  later <- suppressMessages(split(files, found[1]))
  expect_identical(lapply(later$B, c), expected)
})

test_that("masses follow their rows, and a factor still splits the samples themselves", {
  set.seed(2)
  cells <- transform(typed_cells(2, 100), weight = 1:4)
  x <- typed_samples(cells, population = "type", mass = "weight")
  part <- split(x, suppressMessages(hybrid_populations(x)))$T8$t01
  expect_equal(attr(part, "mass"), cells$weight[cells$tube == "t01" & cells$type == "T8"])
  expect_identical(split(x, c(1, 2, 1, 2))[[2]], x[c(2, 4)])
})

test_that("files are counted themselves, and not their namesakes", {
  set.seed(3)
  tube <- function(high) cbind(CD3 = rnorm(100, rep(c(0, 8), c(100 - high, high)), 0.3))
  plate <- function(first) read_quietly(folder_of(list(A1 = tube(first), A2 = tube(30))))
  parts <- split(plate(50), hybrid_populations(plate(0), k = 2))
  expect_identical(sample_sizes(parts[[2]]), c(50L, 30L))
})
