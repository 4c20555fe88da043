test_that("long names keep the part that tells them apart", {
  long <- function(...) paste0("2024-03-11_LSRII_Specimen_", ..., "_compensated_live_singlets.fcs")
  expect_identical(shorten(long(c("p01", "p11"))), c("Specimen_p01", "Specimen_p11"))
  expect_identical(shorten(long(c("p01", "p11")), tolerated = 8), c("p01", "p11"))
  expect_identical(
    shorten(long(c("p1", "p2"), "_stained_with_panel_B_", c("day0", "day7")), tolerated = 8),
    c("p1..day0", "p2..day7")
  )
  expect_identical(shorten(long(c("0.5", "0.05")), tolerated = 8), c("0.5", "0.05"))
  expect_identical(shorten(long(c("1e-05", "1e-06"))), c("1e-05", "1e-06"))
  expect_identical(shorten(long("CD4", c("+", ""), "_stim")), c("CD4+_stim", "CD4_stim"))
  expect_identical(
    shorten(paste0("Peripheral blood, ", c("", "not "), "stimulated")),
    c("blood, stimulated", "blood, not stimulated")
  )
  expect_identical(shorten(paste0("AVeryLongNameOfPatient", 8:9, "Here")), paste0("Patient", 8:9))
  expect_identical(shorten(c("tube_1", NA, "tube_2")), c("tube_1", NA, "tube_2"))
})

test_that("names that differ stay different, and short", {
  set.seed(1)
  words <- c("Specimen", "001", "002", "stimulated", "x", "a_rather_long_stretch", "\u00e9t\u00e9")
  widths <- replicate(100, {
    names <- replicate(8, paste(sample(words, sample(1:8, 1), TRUE), collapse = "_"))
    short <- shorten(names)
    expect_identical(match(short, short), match(names, names))
    expect_true(all(nzchar(short)))
    nchar(short)
  })
  expect_gt(mean(widths <= 24), 0.95)
})

# The corners of each name that ggrepel draws on a plot, in inches.
drawn_boxes <- function(plot) {
  withr::local_pdf(NULL, width = 7, height = 5)
  print(plot)
  grid::grid.force()
  found <- grid::grid.grep("textrepelgrob", grep = TRUE, global = TRUE, viewports = TRUE)
  grid::downViewport(attr(found[[1]], "vpPath"))
  vapply(found, FUN.VALUE = double(4), function(path) {
    text <- grid::grid.get(path)
    x <- grid::convertX(grid::unit.c(grid::grobX(text, 180), grid::grobX(text, 0)), "in", TRUE)
    y <- grid::convertY(grid::unit.c(grid::grobY(text, 270), grid::grobY(text, 90)), "in", TRUE)
    c(x, y)
  })
}

test_that("all names of crowded samples are drawn, and none on another", {
  set.seed(1)
  points <- normal_rows(30, 2) / 10 + rep(0:2, 10)
  rownames(points) <- sprintf("patient_%02d_%s", 1:30, c("before", "after"))
  boxes <- drawn_boxes(plot_map(dist(points), show_names = TRUE))
  expect_identical(ncol(boxes), 30L)
  across <- outer(boxes[1, ], boxes[2, ], "<")
  along <- outer(boxes[3, ], boxes[4, ], "<")
  expect_identical(sum(across & t(across) & along & t(along)), 30L)
})
