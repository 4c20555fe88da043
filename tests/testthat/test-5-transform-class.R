# The path of every element of a nested list.
leaf_paths <- function(x, path = NULL) {
  parts <- if (is.list(x)) unclass(x)
  inner <- lapply(seq_along(parts), function(k) leaf_paths(parts[[k]], c(path, k)))
  c(if (!is.null(path)) list(path), unlist(inner, recursive = FALSE))
}

edit_at <- function(x, path, edit) {
  parts <- unclass(x)
  part <- parts[[path[1]]]
  parts[path[1]] <- list(if (length(path) == 1) edit(part) else edit_at(part, path[-1], edit))
  structure(parts, class = oldClass(x))
}

test_that("no edit of a transform gets past R's checks to the core", {
  set.seed(1)
  x <- varied_samples(3)
  edits <- list(
    function(part) NULL, function(part) "text",
    function(part) if (is.list(part)) part[-1] else c(part)[-1],
    function(part) if (is.numeric(part)) part * NaN else NA,
    function(part) if (is.numeric(part)) part * -1e300 else 1
  )
  shapes <- list(shape_tangent(5, tangents = 2), shape_marginal(grid = 5), shape_polynomial(2))
  for (shape in shapes) {
    transform <- hybrid_transform(x, shape, rescale = TRUE)
    outcomes <- unlist(lapply(leaf_paths(transform), function(path) {
      lapply(edits, function(edit) {
        damaged <- edit_at(transform, path, edit)
        tryCatch(
          if (all(is.finite(hybrid_dist(damaged, x)))) "fine" else "not finite",
          hybridwass_error = function(error) "refused", error = conditionMessage
        )
      })
    }))
    expect_setequal(outcomes, c("fine", "refused"))
  }
})

test_that("damaged and newer results are refused clearly", {
  set.seed(2)
  fit <- hybrid_kmeans(varied_samples(4), 2)
  tree <- hybrid_hclust(fit$transform)
  newer <- fit$transform
  newer$format <- 99L
  fit$cluster[1] <- 7L
  tree$merge[1, 1] <- 3L
  expect_snapshot(error = TRUE, {
    hybrid_dist(newer)
    plot(fit)
    summary(tree)
  })
})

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
