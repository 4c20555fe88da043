# The folders of a study whose files all have the same two names.
twin_folders <- function(...) {
  folders <- file.path(tempfile(), c(...))
  for (folder in folders) {
    dir.create(folder, recursive = TRUE)
    for (name in c("A1.rds", "A2.rds")) saveRDS(cbind(v = c(1, 4, 2)), file.path(folder, name))
  }
  folders
}

doses <- function(files, sheet) sample_info(read_quietly(files, info = sheet))$dose

test_that("a file takes the row of its own folder, and never that of its namesake", {
  folders <- twin_folders("rest", "stim")
  sheet <- data.frame(folder = rep(c("stim", "rest"), each = 2), file = c("A1.rds", "A2.rds"))
  sheet$dose <- 1:4
  joined <- data.frame(file = paste0("D:\\lab\\", sheet$folder, "\\", sheet$file), dose = 1:4)
  for (table in list(sheet, joined, setNames(sheet, c("arm", "file", "dose")))) {
    expect_identical(doses(folders, table), c(3L, 4L, 1L, 2L))
    expect_identical(doses(folders[1], table), 3:4)
  }
  for (table in list(sheet, joined)) {
    expect_refusal(doses(folders[1], table[1:2, ]), "another folder")
    expect_warning(found <- doses(folders[1], table[2:3, ]), "no row for \"A2\"")
    expect_identical(found, c(3L, NA))
  }
  x <- hybrid_transform(read_quietly(folders))
  sample_info(x) <- sheet
  expect_identical(sample_info(x)$dose, c(3L, 4L, 1L, 2L))
})

test_that("files that were moved are matched with a warning, and deep folders are told apart", {
  sheet <- data.frame(file = c("raw/A2.rds", "raw/A1.rds"), dose = 1:2)
  expect_warning(expect_identical(doses(twin_folders("copy"), sheet), 2:1), "another folder")
  sheet <- expand.grid(file = c("A1", "A2"), year = 2024:2023)
  sheet <- data.frame(file = paste0(sheet$year, "/rest/", sheet$file, ".rds"), dose = 1:4)
  expect_identical(doses(twin_folders("2023/rest", "2024/rest"), sheet), c(3L, 4L, 1L, 2L))
})

test_that("a key that nearly matches is never silently passed over", {
  set.seed(1)
  x <- hybrid_transform(setNames(grouped_samples(c(0, 5), 4), 11:18), "gaussian")
  sheet <- data.frame(mouse = c(15, 11, 16, 12, 17, 13, 81, 14), arm = c("drug", "ctrl"))
  expect_match(told_by(fit <- hybrid_lm(x ~ arm, sheet))[2], "no row for \"18\"")
  expect_gt(model_column(fit, "r.squared"), 0.95)
  expect_refusal(hybrid_lm(x ~ arm, within(sheet, mouse[7] <- 17)), "several rows")
  expect_refusal(hybrid_lm(setNames(x, paste0("m", 11:18)) ~ arm, sheet), "seems to name")
  expect_refusal(hybrid_lm(unname(x) ~ arm, within(sheet, mouse <- mouse - 10)), "seems to name")
  others <- data.frame(sample_id = letters[1:8], arm = sheet$arm)
  expect_refusal(sample_info(x) <- others, "seems to name")
})

test_that("accents match in the C locale", {
  withr::local_locale(c(LC_CTYPE = "C"))
  bytes <- rawToChar(as.raw(c(0xc3, 0xa9, 0x74, 0xc3, 0xa9)))
  sheet <- data.frame(file = c("\u00e9t\u00e9.fcs", "a.fcs"), dose = 1:2)
  x <- as_samples(setNames(list(1:3, 4:6), c("a", bytes)), info = sheet)
  expect_identical(sample_info(x)$dose, 2:1)
})

test_that("a namesake is found at any depth, and a few small numbers are no key", {
  folders <- twin_folders("one/rest", "two/rest")
  sheet <- data.frame(path = "two/rest", file = c("A1.rds", "A2.rds"), dose = 1:2)
  expect_refusal(doses(folders[1], sheet), "another folder")
  expect_identical(doses(folders[2], sheet), 1:2)
  age <- c(3, 10, 12, 6, 15, 14)
  expect_identical(sample_info(as_samples(as.list(1:6), info = data.frame(age)))$age, age)
})
