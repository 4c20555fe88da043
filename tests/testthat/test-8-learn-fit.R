test_that("a fold's outcomes have no effect on its predictions", {
  skip_if_not_installed("survival")
  set.seed(1)
  x <- subject_samples(15, 2)
  sheet <- sample_info(x)
  sheet$age <- rnorm(30)
  folds <- rep(1:3, each = 2, length.out = 30)
  own <- folds == 2
  times <- survival::Surv(exp(sheet$level), rep(c(1, 1, 0, 1, 1), each = 2, length.out = 30))
  pairs <- list(
    list(sheet$arm, replace(sheet$arm, own, "TRUE")),
    list(sheet$level, replace(sheet$level, own, 100 * rnorm(10))),
    list(times, survival::Surv(ifelse(own, 50, times[, 1]), ifelse(own, 0, times[, 2])))
  )
  for (pair in pairs) {
    found <- lapply(pair, function(outcome) {
      set.seed(2)
      predictions_of(learn(x, outcome, "age", "patient", folds, rescale = TRUE, data = sheet))
    })
    expect_identical(found[[1]][own, ], found[[2]][own, ])
    expect_true(all(found[[1]][!own, ] != found[[2]][!own, ]))
  }
})

test_that("a held-out sample's rows have no effect on the rest of its fold", {
  set.seed(3)
  x <- subject_samples(12)
  sheet <- sample_info(x)
  other <- as.list(x)
  other[[1]] <- 5 + other[[1]] %*% diag(c(10, 1)) |> `colnames<-`(c("a", "b"))
  for (shape in list(shape_abundance(8), shape_tangent(6))) {
    for (rescale in c(FALSE, TRUE)) {
      found <- lapply(list(x, other), function(x) {
        set.seed(4)
        predictions_of(learn(x, sheet$level, folds = rep(1:3, 4), shape = shape, rescale = rescale))
      })
      expect_equal(found[[1]][c(4, 7, 10)], found[[2]][c(4, 7, 10)], tolerance = 1e-6)
      expect_gt(max(abs(found[[1]] - found[[2]])[-c(1, 4, 7, 10)]), 0.01)
    }
  }
})

test_that("outcomes dealt to subjects at random are not predicted", {
  set.seed(5)
  found <- do.call(rbind, replicate(40, simplify = FALSE, {
    x <- hybrid_transform(subject_samples(14, 3, 10), "gaussian")
    glance(learn(x, rep(sample(gl(2, 7)), each = 3), subject = "patient", folds = 3))[1, ]
  }))
  expect_lt(abs(mean(found$estimate) - 0.5), 3 * sd(found$estimate) / sqrt(40))
  expect_lte(mean(found$conf.low > 0.5 | found$conf.high < 0.5), 0.15)
})

test_that("it finds the component and the variable that carry the outcome", {
  set.seed(6)
  ill <- gl(2, 1, 30)
  changes <- list(
    location = function(z) z + 1, scale = function(z) 2 * z,
    shape = function(z) c(scale(exp(z)))
  )
  for (component in names(changes)) {
    x <- lapply(ill == 2, function(ill) {
      z <- c(scale(rnorm(150)))
      cbind(a = rnorm(150), b = if (ill) changes[[component]](z) else z, c = rnorm(150)) *
        rep(exp(rnorm(3, sd = 0.1)), each = 150) + rep(rnorm(3, sd = 0.1), each = 150)
    })
    fit <- learn(x, ill)
    table <- tidy(fit)
    expect_gt(table$share[table$term == component], 0.7)
    expect_identical(table$term[table$kind == "variable"][1], "b")
    expect_gt(glance(fit)$conf.low[1], 0.6)
    expect_equal(glance(fit)$baseline[1] > 0.85, component == "location")
    expect_output(print(fit), "Most important variables: b")
  }
})

test_that("populations are spoken of by name", {
  set.seed(7)
  # Shares sum to one, so growth would mark every population. A change of state marks only B cells.
  cells <- typed_cells(10, 300)
  cells$pS6 <- rnorm(nrow(cells)) + (cells$type == "B" & cells$condition == "stim")
  pops <- labelled_pops(cells, lineage = c("CD3", "CD4", "CD20"))
  expect_message(hybrid_learn(pops, "condition", subject = "patient"), "all samples") |>
    suppressMessages()
  fit <- learn(pops, "condition", subject = "patient")
  table <- tidy(fit)
  ridge <- tidy(without_packages(learn(pops, "condition", subject = "patient")))
  for (one in list(table, ridge)) expect_identical(one$term[one$kind == "population"][1], "B")
  expect_setequal(table$term[table$kind == "population"], levels(pops))
  expect_equal(predict(fit, pops[1:4]), predict(fit, cells[cells$tube <= "t04", ], group = "tube",
                                                vars = colnames(cell_types), population = "type"))
})

test_that("covariates are judged alone, and are used beside the samples", {
  set.seed(8)
  x <- subject_samples(60)
  sheet <- data.frame(age = rnorm(60), sex = sample(c("f", "m"), 60, TRUE))
  y <- sample_info(x)$level + sheet$age
  fit <- learn(x, y, sheet)
  figures <- glance(fit)[1, ]
  expect_gt(figures$estimate, 0.7)
  expect_lt(max(figures$baseline, figures$covariates), figures$estimate - 0.1)
  expect_identical(tidy(fit)$term[tidy(fit)$kind == "covariate"], c("age", "sex"))
  older <- predict(fit, x[c(1, 1)], data = data.frame(age = c(-1, 1), sex = "f"))$.pred
  expect_equal(diff(older), 2, tolerance = 0.4)
  many <- predict(fit, x[rep(1:60, 2)], data = rbind(sheet, sheet, make.row.names = FALSE))$.pred
  expect_equal(many[1:60], many[61:120])
  expect_refusal(predict(fit, x[1:2]), "needs age and sex")
  expect_refusal(predict(fit, x[1], data = data.frame(age = 0, sex = "x")), "No sample has the sex")
})

test_that("new samples are predicted from files and after saving, with a warning if far", {
  set.seed(9)
  x <- subject_samples(30)
  fit <- learn(x, "arm", prepare = prepare_asinh(5))
  new <- list(
    low = cbind(b = rnorm(30), a = rnorm(30, -1)), high = cbind(a = rnorm(30, 1), b = rnorm(30))
  )
  expect_no_warning(found <- predict(fit, new))
  expect_identical(as.character(found$.class), c("FALSE", "TRUE"))
  expect_equal(found$.pred_FALSE + found$.pred_TRUE, c(1, 1))
  path <- withr::local_tempfile()
  saveRDS(fit, path)
  expect_equal(predict(readRDS(path), read_quietly(folder_of(new))[2:1]), found)
  expect_identical(predict(fit)[-1], augment(fit)[names(found)[-1]])
  new$high[, "b"] <- 1e4 + new$high[, "b"]
  expect_warning(predict(fit, new), "1 sample lies far.*high.*b", class = "hybridwass_far")
  expect_refusal(predict(fit, fit$transform), "uses quantiles")
  fit$effect <- NULL
  expect_refusal(predict(fit, new), "damaged")
})

test_that("threads and the data's units change nothing, and ranger is optional", {
  set.seed(10)
  x <- subject_samples(12)
  y <- sample_info(x)$level
  run <- function(x, ...) predictions_of(withr::with_seed(1, learn(x, y, ...)))
  expect_identical(run(x, threads = 1), run(x, threads = 2))
  expect_equal(run(lapply(x, `*`, 2^-40)), run(x))
  expect_message(fit <- without_packages(hybrid_learn(x, y, shape = "gaussian")), "Only ridge")
  expect_identical(fit$learners, "ridge")
  expect_output(print(fit), "Fitted by kernel ridge regression, and")
})

test_that("samples that do not differ give chance, and no NaN", {
  set.seed(11)
  same <- rep(list(cbind(a = 1:20, b = 3)), 12)
  fit <- learn(same, gl(2, 6), folds = 3)
  expect_identical(glance(fit)$estimate, c(0.5, 0.5, 0.25))
  expect_output(print(fit), "not significantly better than chance")
  single <- learn(as.list(rep(c(0, 5), 6) + rnorm(12)), gl(2, 1, 12))
  expect_gt(glance(single)$estimate[1], 0.9)
})

test_that("a long table's outcome is never a variable", {
  set.seed(12)
  table <- data.frame(id = rep(1:14, each = 20), a = rnorm(280), score = rep(rnorm(14), each = 20))
  fit <- learn(table, "score", group = "id")
  expect_identical(variables_in(fit$transform), "a")
  expect_identical(nrow(predict(fit, table[-3])), 14L)
  expect_refusal(
    learn(table, unique(table$score), group = "id", vars = c("a", "score")), "constant"
  )
})

test_that("row counts do not give the outcome away", {
  set.seed(13)
  ill <- gl(2, 1, 40)
  x <- lapply(c(20, 400)[ill], normal_rows, 4)
  expect_null(learn(x, gl(2, 20))$note)
  for (given in list(x, hybrid_transform(x), hybrid_populations(x, 8))) {
    fit <- learn(given, ill)
    expect_match(fit$note, "row counts.*at most 20", all = FALSE)
    # The standard error of a null AUC is about 0.1.
    expect_lt(glance(fit)$estimate[1], 0.8)
    expect_identical(nrow(predict(fit, x[1:2])), 2L)
  }
})

test_that("a status of 0, 1 and 2 is refused, and one of 1 and 2 is not", {
  skip_if_not_installed("survival")
  set.seed(15)
  x <- subject_samples(20)
  sheet <- data.frame(days = rexp(20), status = c(0, rep_len(1:2, 19)))
  run <- function(outcome) suppressWarnings(learn(x, outcome, data = sheet))
  expect_refusal(run(~ Surv(days, status)), "status == 2")
  expect_refusal(run(survival::Surv(sheet$days, 1:20 %% 3)), "status == 2")
  expect_length(run(~ Surv(days, pmax(status, 1)))$subjects, 20)
})

test_that("a long run shows its progress", {
  set.seed(14)
  x <- hybrid_transform(subject_samples(12), "gaussian")
  withr::local_options(hybridwass.progress = TRUE, cli.progress_show_after = 0, cli.dynamic = FALSE)
  said <- tryCatch(hybrid_learn(x, "arm", repeats = 100), cliMessage = conditionMessage) |>
    suppressMessages(classes = "hybridwass_message")
  expect_match(said, "Learning")
})
