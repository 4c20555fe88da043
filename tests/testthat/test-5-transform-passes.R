test_that("files give the same result as memory, under every shape", {
  set.seed(1)
  x <- named_samples(60)
  files <- read_quietly(folder_of(x))
  for (settings in transform_settings()) {
    expect_equal(seeded_fit(files, settings), seeded_fit(x, settings), tolerance = 1e-13)
  }
})

test_that("the transform reads each file twice, and predict() once", {
  set.seed(2)
  log <- tempfile()
  reads <- function(code) {
    file.create(log)
    force(code)
    as.vector(table(readLines(log)))
  }
  reader <- function(path) {
    cat(path, "\n", file = log, append = TRUE)
    readRDS(path)
  }
  expect_identical(reads(x <- read_quietly(folder_of(named_samples(4)), reader = reader)), 1L)
  expect_identical(reads(fit <- hybrid_transform(x, prepare = asinh, rescale = TRUE)), rep(2L, 4))
  expect_identical(reads(predict(fit, x)), rep(1L, 4))
  expect_identical(reads(hybrid_transform(x, "gaussian")), rep(1L, 4))
})

test_that("no call reads a file more than twice, and files give what memory gives", {
  set.seed(2)
  samples <- named_samples(8, 20)
  samples[5:8] <- named_samples(4, 300)
  info <- data.frame(arm = gl(2, 4), dose = c(1:7, NA), row.names = names(samples))
  log <- withr::local_tempfile()
  files <- read_quietly(folder_of(samples), info = info, reader = function(path) {
    cat(path, "\n", file = log, append = TRUE)
    readRDS(path)
  })
  calls <- alist(
    hybrid_check(x, rescale = TRUE), hybrid_dist(x, debias = TRUE, shape = "abundance"),
    hybrid_dist(x[1:3], x[4:8], debias = TRUE), hybrid_test(x, "arm", 19, shape = "paper"),
    hybrid_test(x[1:2], replicates = 9), tidy(hybrid_effects(hybrid_lm(x ~ arm + dose), "arm")),
    hybrid_dist(hybrid_adjust(x, ~arm)), hybrid_stability(x, 2, 2)$stability,
    hybrid_dist(x, shape = shape_tangent(10, tangents = 2)), hybrid_shrink(x)$shrinkage,
    plot_barycenters(x, "arm")$data, plot_boxplots(x, rescale = TRUE)$data,
    wasserstein_kmeans(x, 2, vars = "a")$cluster, tidy(hybrid_populations(x, 3, rescale = TRUE)),
    augment(hybrid_learn(x, "arm", folds = 2, shape = shape_abundance(5), rescale = TRUE)),
    report_sheets(x, formula = ~ arm + dose, shape = shape_abundance(5))[-2],
    report_sheets(x, formula = ~arm, populations = 3, outcome = "dose")[-2]
  )
  for (call in calls) {
    run <- function(x) withr::with_seed(1, quietly(eval(call)))
    file.create(log)
    from_files <- run(files)
    expect_lte(max(table(readLines(log))), 2)
    expect_equal(from_files, run(as_samples(samples, info = info)))
  }
})

test_that("batches made by predict() join into the whole", {
  set.seed(3)
  x <- read_quietly(folder_of(named_samples(9)))
  whole <- hybrid_transform(x, rescale = TRUE)
  expect_equal(c(predict(whole[1], x[1:4]), predict(whole[1], x[5:9])), whole)
})

test_that("a bad file among hundreds is named", {
  set.seed(4)
  folder <- folder_of(named_samples(200, sizes = 5))
  x <- read_quietly(folder)
  bad <- file.path(folder, "s137.rds")
  saveRDS(cbind(a = 1, c = 2), bad)
  expect_snapshot(hybrid_kmeans(x, 2), error = TRUE)
  writeLines("not rds", bad)
  expect_refusal(hybrid_transform(x), "s137.rds")
  unlink(bad)
  expect_refusal(hybrid_transform(x), "s137.rds.*gone")
})

test_that("functions that need all rows take files too", {
  set.seed(5)
  x <- named_samples(4)
  files <- read_quietly(folder_of(x))
  expect_identical(wasserstein_dist(files), wasserstein_dist(x))
  expect_identical(energy_dist(files[1], files[2:4]), energy_dist(x[1], x[2:4]))
  expect_identical(plot_boxplots(files)$data, plot_boxplots(x)$data)
  expect_identical(as.list(c(files[1:2], files[3:4])), x)
})

test_that("files can be transformed inside mclapply()", {
  skip_on_os("windows")
  set.seed(6)
  files <- read_quietly(folder_of(named_samples(6)))
  forked <- parallel::mclapply(1:2, function(i) seeded_fit(files, list()), mc.cores = 2)
  expect_identical(forked, rep(list(seeded_fit(files, list())), 2))
})

test_that("a file that changes during a call is named, and one that changed before it is read", {
  set.seed(1)
  folder <- folder_of(named_samples(4, 30))
  meddler <- function(path) {
    rows <- readRDS(path)
    if (basename(path) == "s004.rds") saveRDS(rows + 1, file.path(dirname(path), "s002.rds"))
    rows
  }
  expect_refusal(hybrid_transform(read_quietly(folder, reader = meddler)), "s002.rds.* changed")
  x <- read_quietly(folder)
  saveRDS(cbind(a = 1:5, b = 5:1), file.path(folder, "s003.rds"))
  expect_identical(summary(hybrid_transform(x))$samples$rows[3], 5)
})

test_that("work that is queued between files is the same on any threads, and ends with an error", {
  set.seed(1)
  # The pass takes 50 such files at a time, so it goes on while earlier ones are in the queue.
  samples <- named_samples(160, 200:600)
  files <- read_quietly(folder_of(samples))
  fit <- function(x, threads) withr::with_seed(1, hybrid_transform(x, threads = threads))
  expected <- hybrid_dist(fit(samples, 1))
  for (threads in 1:3) expect_identical(hybrid_dist(fit(files, threads)), expected)

  space <- fit(files, 1)
  unlink(file_paths(files)[155])
  expect_refusal(predict(space, files, threads = 3), "s155.rds.*gone")
  expect_equal(predict(space, files[1:60], threads = 3), space[1:60])
})

test_that("another shape from the same passes is that shape's own transform", {
  set.seed(1)
  x <- named_samples(6)
  shape <- shape_abundance(landmarks = cbind(a = -1:1, b = 0))
  study <- as_study(x, "quantile")
  study$others <- other_spaces(shape, list(1:6))
  other <- place_study(fit_study(study))$others[[1]]
  expect_equal(hybrid_dist(other), hybrid_dist(x, shape = shape))
})
