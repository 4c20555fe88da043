test_that("a drift is undone, and a batch's composition is left alone", {
  set.seed(1)
  for (unequal in c(FALSE, TRUE)) {
    study <- batched_study(unequal = unequal)
    aligned <- hybrid_align(study$samples, "day")
    expect_lt(rows_apart(aligned, study$true), rows_apart(study$samples, study$true) / 4)
    expect_identical(sample_info(aligned), sample_info(study$samples))
    still <- batched_study(drift = 0, unequal = unequal)$samples
    expect_lt(rows_apart(hybrid_align(still, "day"), still), 0.06)
  }
})

test_that("a shift is undone in any number of variables, at any scale", {
  set.seed(2)
  batch <- gl(2, 4)
  for (d in 1:3) {
    x <- lapply(c(0, 3)[batch], function(shift) normal_rows(400, d) + shift)
    aligned <- withr::with_seed(1, hybrid_align(x, batch))
    expect_lt(abs(diff(tapply(vapply(aligned, mean, 1), batch, mean))), 0.2)
    tiny <- withr::with_seed(1, hybrid_align(lapply(x, `*`, 2^-40), batch))
    expect_equal(2^40 * tiny[[1]], aligned[[1]])
  }
})

test_that("the maps are monotone, keep zeros, and take constant and tied variables", {
  set.seed(3)
  batch <- gl(3, 3)
  x <- lapply(as.integer(batch), function(b) {
    cbind(
      metal = b * rexp(300) * (runif(300) < 0.3 + b / 10),
      signed = rnorm(300, b) * (runif(300) < 0.8),
      count = rpois(300, 2 + b), fixed = 7, level = b, wide = rcauchy(300, b)
    )
  })
  aligned <- quietly(hybrid_align(x, batch, prepare = prepare_asinh(1)))
  for (own in split(seq_along(x), batch)) {
    before <- do.call(rbind, x[own])
    after <- do.call(rbind, as.list(aligned)[own])
    expect_true(all(is.finite(after)))
    for (v in 1:6) expect_false(is.unsorted(after[order(before[, v]), v]))
    expect_identical(sign(after[, 1:2]), sign(before[, 1:2]))
    expect_equal(after[, "fixed"], rep(asinh(7), 900))
  }
  expect_lt(diff(range(vapply(aligned, function(rows) rows[1, "level"], 1))), 0.05)
})

test_that("a map is straight between its knots, and a shift beyond them", {
  set.seed(4)
  for (run in 1:20) {
    from <- sort(rexp(8)^run)
    to <- sort(rnorm(8))
    values <- c(from, runif(300, -1, 2) * from[8], from * runif(8))
    expected <- approx(from, to, values, rule = 2)$y + values - pmin(pmax(values, from[1]), from[8])
    map <- list(from = cbind(from), to = cbind(to))
    expect_equal(c(apply_map(map, cbind(values), new_runtime())), expected)
  }
  values <- normal_rows(50, 2)
  strata <- sample(3, 50, TRUE)
  found <- cpp_stratified_means(values, strata, cbind(c(2, 0, 1)), 0:2 / 2, new_runtime())
  doubled <- apply(values[rep(1:50, c(4, 0, 2)[strata]), ], 2, sort)
  expect_equal(found, unname(rowsum(doubled, gl(2, nrow(doubled) / 2))) / (nrow(doubled) / 2))
})

test_that("`keep` protects a condition that is unevenly spread, and tests add the batch", {
  set.seed(5)
  x <- batched_study(each = 8)$samples
  ill <- rep(c(TRUE, FALSE, TRUE, FALSE, TRUE, FALSE), c(7, 1, 4, 4, 1, 7))
  info <- cbind(sample_info(x), ill, sex = gl(2, 1, 24))
  x <- as_samples(
    Map(function(rows, ill) t(t(rows) + c(0, 0, 0, ill)), as.list(x), ill), info = info
  )
  gap <- function(x) diff(tapply(vapply(x, function(rows) mean(rows[, 4]), 1), ill, mean))
  kept <- hybrid_align(x, "day", keep = ~ill)
  expect_equal(unname(c(gap(kept))), 1, tolerance = 0.1)
  expect_lt(gap(hybrid_align(x, "day", keep = ~1)), 0.85)
  expect_refusal(hybrid_align(x, "day"), "ill is not balanced.*`anchors`.*keep = ~ ill")

  triples <- hybrid_transform(kept, "gaussian")
  expect_output(print(triples), "aligned across day .keeping ill")
  expect_identical(unique(tidy(quietly(hybrid_lm(triples ~ ill)))$term), c("day", "ill"))
  expect_message(hybrid_test(triples, ifelse(ill, "y", "n"), 39), "includes day")
  expect_refusal(learn(triples, "ill"), "aligned with the help of ill")
  expect_s3_class(learn(triples, "sex"), "hybrid_learn")
})

test_that("anchors tell a drift from a true difference between batches", {
  set.seed(6)
  study <- batched_study(n = 600)
  control <- rep(1:5 == 1, 3)
  raised <- !control & sample_info(study$samples)$day == "c"
  raise <- function(x) Map(function(rows, by) t(t(rows) + c(0, 0, 0, by)), as.list(x), 2 * raised)
  same <- do.call(rbind, study$true)[sample(9000, 3000), ]
  study$true[control] <- list(same)
  x <- raise(study$true)
  x <- Map(`+`, x, rep(c(-1, 0, 1), each = 5))
  info <- cbind(sample_info(study$samples), control, raised, kind = ifelse(control, "donor", NA))
  x <- as_samples(x, info = info)
  aligned <- withr::with_seed(1, hybrid_align(x, "day", ~raised, anchors = "control"))
  expect_lt(rows_apart(aligned, raise(study$true)), 0.03)
  for (anchors in list(names(x)[control], control, "kind", which(control))) {
    expect_equal(
      withr::with_seed(1, hybrid_align(x, "day", anchors = anchors))[[15]], aligned[[15]]
    )
  }
  figures <- glance(aligned)
  expect_lt(with(figures[figures$measure == "anchors", ], after / before), 0.05)
  expect_null(aligned_by(hybrid_transform(aligned, "gaussian"))$keep)

  expect_message(partly <- hybrid_align(x[-1], "day", anchors = "control"), ".a. has no anchor")
  expect_lt(abs(mean(partly[[1]][, 1:3] - study$true[[2]][, 1:3]) - 0.5), 0.15)
  earlier <- hybrid_align(x[1:10], "day", anchors = "control")
  later <- predict(earlier, x[11:15])
  expect_lt(rows_apart(later, lapply(raise(study$true)[11:15], `-`, 0.5)), 0.03)
  expect_output(print(later), "1 later batch, from anchors")
})

test_that("a later batch is aligned to the stored target, and the earlier ones stay", {
  set.seed(7)
  study <- batched_study()
  x <- study$samples
  earlier <- hybrid_align(x[1:10], "day", prepare = function(rows) rows + 1)
  path <- withr::local_tempfile()
  saveRDS(earlier, path)
  later <- predict(readRDS(path), x[11:15])
  expect_identical(as.list(predict(earlier, x[1:10])), as.list(earlier))
  gap <- function(x) {
    errors <- Map(`-`, as.list(x), study$true)
    sqrt(sum((colMeans(do.call(rbind, errors[11:15])) - colMeans(do.call(rbind, errors[1:10])))^2))
  }
  expect_no_warning(all <- c(earlier, later))
  expect_lt(gap(all), gap(x) / 5)
  expect_identical(as.list(predict(all, x[11:15])), as.list(later))
  expect_message(predict(earlier, as.list(x)[11:15]), "one new batch")
  expect_message(one <- predict(earlier, x[15]), "only one sample")
  expect_lt(rows_apart(one, later[5]), 0.25)
  expect_refusal(c(earlier, x[11:15]), "not aligned with them")
  expect_warning(all[[1]] <- x[[1]], "taken to be prepared")
  named <- predict(earlier, as.list(x)[11:15], batch = "c")
  expect_identical(paste(sample_info(c(earlier, named))$day), paste(sample_info(x)$day))

  triples <- hybrid_transform(earlier, "gaussian")
  expect_no_warning(predict(triples, later))
  expect_refusal(predict(triples, x[11:15]), "predict.aligned, newdata")
  expect_message(again <- predict(triples, x[c(2, 7)]), "as the old ones were")
  expect_equal(as.list(again), as.list(triples[c(2, 7)]))
  expect_refusal(predict(triples, lapply(x, exp)), "new ones must be too")
  expect_refusal(predict(hybrid_transform(x, "gaussian", prepare = asinh), later), "old ones")
  attr(earlier, "alignment")$maps[[1]]$from[1] <- NA
  expect_refusal(predict(earlier, x), "damaged")
})

test_that("files stay files, with their labels and masses, and `prepare` is applied once", {
  set.seed(8)
  x <- batched_study(each = 3, n = 80)$samples
  info <- sample_info(x)
  tables <- lapply(x, function(rows) data.frame(rows, w = runif(80), type = c("p", "q")))
  log <- withr::local_tempfile()
  reader <- function(path) {
    cat(path, "\n", file = log, append = TRUE)
    readRDS(path)
  }
  folder <- folder_of(tables)
  files <- read_quietly(folder, info = info, mass = "w", population = "type", reader = reader)
  memory <- as_samples(tables, info = info, mass = "w", population = "type")
  for (prepare in list(prepare_asinh(2), function(rows) rows / max(rows))) {
    file.create(log)
    lazy <- withr::with_seed(1, hybrid_align(files, "day", prepare = prepare))
    expect_identical(as.vector(table(readLines(log))), rep(1L, 9))
    aligned <- withr::with_seed(1, hybrid_align(memory, "day", prepare = prepare, threads = 1))
    expect_s3_class(lazy, "hybrid_files")
    expect_identical(as.list(lazy), as.list(aligned))
    expect_identical(setNames(lazy[9:8], c("s01", "z"))[[1]], aligned[[9]])
    expect_mapequal(attributes(aligned[[2]]), attributes(memory[[2]]))
    plain <- hybrid_dist(as.list(aligned), shape = "marginal", rescale = TRUE)
    expect_message(
      again <- hybrid_dist(lazy, shape = "marginal", prepare = prepare, rescale = TRUE),
      "not applied again"
    )
    expect_equal(again, plain)
    pair <- quietly(hybrid_dist(aligned[1:2], lazy[3:4], shape = "gaussian", prepare = prepare))
    expect_equal(
      pair, hybrid_dist(as.list(aligned)[1:2], as.list(aligned)[3:4], shape = "gaussian")
    )
    expect_refusal(hybrid_dist(lazy, prepare = exp), "another .prepare")
    expect_identical(as_samples(lazy, vars = "CD4")[[3]][, 1], aligned[[3]][, "CD4"])
  }
  pops <- quietly(hybrid_populations(lazy))
  expect_identical(as.list(split(lazy, pops)$q), as.list(split(aligned, pops)$q))
  expect_output(print(pops), "aligned across day")
})

test_that("FCS files, of which only a part is decoded, are aligned as they are in memory", {
  set.seed(9)
  folder <- withr::local_tempdir()
  for (j in 1:6) {
    fcs_file(some_events(5000) + 100 * (j > 3), name = paste0(j, ".fcs"), folder = folder)
  }
  for (gate in list(NULL, function(cells) cells$`FSC-A` > 200)) {
    files <- read_quietly(folder, gate = gate)
    aligned <- lapply(list(files, as.list(files)), function(x) {
      as.list(withr::with_seed(1, hybrid_align(x, gl(2, 3), prepare = prepare_asinh(150))))
    })
    expect_identical(aligned[[1]], aligned[[2]])
  }
})

test_that("what cannot be aligned is refused by name", {
  set.seed(9)
  x <- batched_study(each = 2, n = 30)$samples
  sample_info(x)$arm <- c("p", "p", "p", "p", "q", "q")
  sample_info(x)$dose <- c(1.5, 1.5, 2.5, 2.5, 7, 7)
  expect_refusal(hybrid_align(x), "batch.*missing")
  expect_refusal(hybrid_align(x, "day", ~arm), "day is confounded with arm")
  expect_refusal(hybrid_align(x, "day", ~dose), "day is confounded with dose")
  sample_info(x)[c("arm", "dose")] <- NULL
  expect_refusal(hybrid_align(x[1:2], "day"), "in one day")
  expect_refusal(hybrid_align(x, 1:6), "only one sample")
  expect_refusal(hybrid_align(x, c(NA, 1, 1, 2, 2, 2)), "missing for .s01")
  expect_refusal(hybrid_align(x, "day", anchors = "s99"), "s99. is neither")
  expect_refusal(hybrid_align(x, "day", anchors = "s01"), "Fewer than two")
  expect_refusal(hybrid_align(hybrid_transform(x), "day"), "transform")
  expect_refusal(hybrid_align(hybrid_align(x, "day"), "day"), "aligned already")
  expect_message(hybrid_align(x[-1], "day"), ".a. has only one sample")
  tiny <- hybrid_align(list(1, 2, 5:6, 7), gl(2, 2))
  expect_true(all(is.finite(unlist(tiny))))
})

test_that("an annotation that differs only between batches is refused, unless anchors protect it", {
  set.seed(10)
  x <- batched_study(each = 2, n = 30)$samples
  sample_info(x)$plate <- c(7, 7, 8, 8, 9, 9)
  sample_info(x)$sex <- rep(c("f", "m"), 3)
  expect_silent(hybrid_align(x, "day"))
  expect_silent(hybrid_align(x, sample_info(x)$day))
  sample_info(x)$arm <- c("p", "p", "p", "p", "q", "q")
  expect_refusal(hybrid_align(x, "day"), "^arm is not balanced across day")
  expect_s3_class(hybrid_align(x, "day", anchors = c(1, 3, 5)), "hybrid_aligned")
})

test_that("a file cannot be in two batches", {
  set.seed(11)
  files <- read_quietly(folder_of(as.list(batched_study(each = 2, n = 30)$samples)))
  expect_refusal(hybrid_align(files[c(1:4, 1)], c(1, 1, 2, 2, 2)), "s01.* more than one batch")
  aligned <- hybrid_align(files[c(1:4, 1)], c(1, 1, 2, 2, 1))
  expect_identical(aligned[[5]], aligned[[1]])
})

test_that("maps of tied counts are continuous, so the last bit decides nothing", {
  set.seed(1)
  batch <- gl(2, 4)
  x <- lapply(c(1, 1.5)[batch], function(gain) {
    vapply(c(a = 0.5, b = 3, c = 10), function(mean) rpois(1000, gain * mean) + 0, double(1000))
  })
  aligned <- quietly(hybrid_align(x, batch, prepare = prepare_asinh(2)))
  for (nudge in 1 + c(-1, 1) * 1e-15) {
    again <- quietly(predict(aligned, lapply(x, `*`, nudge), batch = batch))
    expect_lt(max(abs(unlist(as.list(again)) - unlist(as.list(aligned)))), 1e-9)
  }
  map <- list(from = cbind(c(0, 1, 1, 2)), to = cbind(c(0, 1, 3, 4)))
  expect_equal(c(apply_knots(map, cbind(c(0.5, 1, 1.5)), new_runtime())), 1:3)
})
