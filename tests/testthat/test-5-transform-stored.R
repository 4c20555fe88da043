fixture <- function(name) readRDS(test_path("fixtures", name))

test_that("what each format saved still opens, and gives the same answers", {
  files <- list.files(test_path("fixtures"))
  expect_setequal(as.numeric(sub("^format-([0-9]+).*", "\\1", files)), seq_len(format_version))
  for (saved in lapply(files, fixture)) {
    for (kept in saved$transforms) {
      expect_equal(hybrid_dist(kept$transform), kept$distances)
      expect_equal(hybrid_dist(predict(kept$transform, saved$data)), kept$distances)
    }
    # A table may have gained columns.
    for (name in names(saved$tables)) {
      expect_equal(tidy(saved$results[[name]])[names(saved$tables[[name]])], saved$tables[[name]])
    }
    for (result in saved$results) {
      expect_output(print(result))
      expect_draws(autoplot(result))
    }
  }
})

test_that("saved results still predict, and keep or take annotations", {
  saved <- fixture("format-1.rds")
  expect_identical(predict(saved$results$kmeans, saved$data), saved$results$kmeans$cluster)
  expect_equal(predict(saved$results$pca, saved$data), saved$results$pca$scores)
  info <- sample_info(fixture("format-1-info.rds")$results$annotated)
  expect_identical(info$age, c(3, 1, 4, 1, 5, 9))
  for (result in saved$results[names(saved$results) != "test"]) {
    sample_info(result) <- info
    expect_identical(sample_info(result), info)
  }
})

test_that("a saved asinh still prepares rows, and saved models still give their effects", {
  saved <- fixture("format-1-passes.rds")
  expect_identical(predict(saved$results$asinh, saved$data), saved$results$asinh$cluster)
  expect_match(hybrid_effects(saved$results$thinned)$note, "subsamples of 4 rows", all = FALSE)
  all <- lapply(dir(test_path("fixtures")), fixture)
  older <- Find(function(one) !is.null(one$results$model), all)
  columns <- c("variable", "measure", "estimate")
  by_name <- function(table) table[order(table$variable, table$measure), columns]
  expect_equal(
    by_name(tidy(hybrid_effects(older$results$model, "age"))), by_name(older$tables$effects),
    ignore_attr = TRUE
  )
})

test_that("saved samples in files are still read, with their variables and annotations", {
  saved <- fixture("format-1-files.rds")
  tubes <- lapply(split(saved$data[-1], saved$data$id), as.matrix)
  withr::local_dir(withr::local_tempdir())
  for (id in names(tubes)) write_fcs(tubes[[id]], paste0(id, ".fcs"))
  expect_output(print(saved$lazy), "6 samples")
  expect_equal(saved$lazy$c, tubes$c[, 2:1], tolerance = 1e-6, ignore_attr = TRUE)
  found <- hybrid_transform(saved$lazy, "marginal", rescale = TRUE)
  expected <- hybrid_dist(tubes, shape = "marginal", rescale = TRUE)
  expect_equal(as.vector(hybrid_dist(found)), as.vector(expected), tolerance = 1e-6)
  expect_identical(sample_info(found)$age, c(3, 1, 4, 1, 5, 9))
})

test_that("saved populations still place rows and merge, and saved subjects still count", {
  saved <- fixture("format-1-populations.rds")
  pops <- saved$results$populations
  expect_equal(tidy(predict(pops, saved$data)), saved$tables$populations)
  levels(pops) <- c("all", "all")
  expect_identical(tidy(pops)$count, rep(12, 6))
  expect_equal(tidy(hybrid_effects(saved$results$subjects, "age")), saved$tables$contrasts)
})

test_that("a saved predictive model gives the predictions that it gave", {
  skip_if_not_installed("ranger")
  saved <- fixture("format-1-outcomes.rds")
  expect_equal(predict(saved$results$learnt_rows, saved$data), saved$predicted)
})

test_that("a saved alignment maps its batches as it did, and aligns a new one", {
  saved <- fixture("format-1-outcomes.rds")
  aligned <- saved$results$aligned
  expect_equal(as.list(predict(aligned, saved$data, batch = gl(2, 3))), as.list(aligned))
  expect_length(predict(aligned, saved$data, batch = "new"), 6)
})

test_that("every method gives for an old result what it gives for the upgraded one", {
  withr::local_pdf(NULL)
  calls <- list(
    print = function(x) capture_output(print(x)),
    summary = function(x) if (!is.table(summary(x))) capture_output(print(summary(x))),
    tidy = tidy, glance = glance, augment = augment, sample_info = sample_info, predict = predict,
    quantile = quantile, coordinates = function(x) if (is_transform(x)) as.matrix(x),
    triple = function(x) if (is_transform(x)) x[[2]], coef = coef,
    fitted = fitted, residuals = residuals, effects = hybrid_effects, points = hybrid_points,
    join = function(x) if (is_transform(x)) c(x[1], x), pair = function(x) hybrid_dist(x, x),
    kmeans = function(x) hybrid_kmeans(x, 2), check = hybrid_check, shrink = hybrid_shrink,
    barycenters = function(x) plot_barycenters(x)$layers[[1]]$data
  )
  outcome <- function(call, x) {
    set.seed(1)
    result <- tryCatch(suppressWarnings(suppressMessages(call(x))), error = function(error) "none")
    if (is.list(result)) upgrade(result) else result
  }
  files <- dir(test_path("fixtures"), "format-1")
  stored <- unlist(recursive = FALSE, lapply(files, function(name) {
    c(lapply(fixture(name)$transforms, `[[`, "transform"), fixture(name)$results)
  }))
  stored <- Filter(function(x) !identical(upgrade(x), x), stored)
  kinds <- lapply(stored, function(x) c(class(x), if (is_transform(x)) class(shape_of(x))))
  for (old in stored[!duplicated(kinds)]) {
    for (name in names(calls)) {
      expect_equal(
        outcome(calls[[name]], old), outcome(calls[[name]], upgrade(old)),
        label = paste(name, class(old)[1]), ignore_function_env = TRUE, ignore_formula_env = TRUE
      )
    }
  }
})

test_that("saved shapes keep their meaning", {
  saved <- fixture("format-1-shapes.rds")
  expect_identical(predict(saved$exact, saved$values), saved$exact$cluster)
  expect_equal(hybrid_points(saved$exact$centers), saved$exact_points)
  exact <- wasserstein_dist(saved$values)
  expect_equal(c(hybrid_dist(saved$values, shape = saved$quantile)), c(exact))
  for (kept in saved$inverses) {
    expect_equal(suppressMessages(hybrid_points(kept$transform)), kept$points)
    expect_equal(hybrid_dist(predict(kept$transform, kept$samples)), hybrid_dist(kept$transform))
  }
})

test_that("samples from a newer version are refused", {
  samples <- as_samples(list(1:3, 2:4))
  expect_identical(attr(samples[1], "format"), format_version)
  expect_refusal(hybrid_dist(structure(samples, format = 99L)), "newer hybridwass")
})
