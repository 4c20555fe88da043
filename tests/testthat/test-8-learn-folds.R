outcome_of <- function(values) {
  as_outcome(
    values, list(columns = list(), moved = FALSE), list(x = rlang::set_names(seq_along(values)))
  )
}

test_that("folds keep subjects whole, and spread every class evenly", {
  set.seed(1)
  for (run in 1:30) {
    sizes <- sample(5:12, sample(2:4, 1))
    subjects <- rep(seq_len(sum(sizes)), sample(3, sum(sizes), TRUE))
    classes <- factor(sample(rep(seq_along(sizes), sizes)))[subjects]
    folds <- dealt_folds(outcome_of(classes), subjects, 5L, 2)
    expect_false(identical(folds[, 1], folds[, 2]))
    first <- !duplicated(subjects)
    expect_identical(folds[first, ][subjects, ], folds)
    counts <- table(classes[first], folds[first, 1])
    expect_lte(max(apply(counts, 1, function(own) diff(range(own)))), 1)
    expect_lte(diff(range(colSums(counts))), 1)
  }
  values <- sample(40)
  folds <- dealt_folds(outcome_of(values), 1:40, 5L, 1)
  expect_true(all(table(folds, (values - 1) %/% 10) == 2))
})

test_that("a small class means fewer folds, and is called too small", {
  set.seed(2)
  x <- subject_samples(15, 2)
  y <- rep(c("rare", "common"), c(6, 24))
  expect_message(
    fit <- hybrid_learn(x, y, subject = "patient", shape = "gaussian", repeats = 1),
    "3 folds and not 5.*rare"
  ) |> suppressMessages()
  expect_identical(nlevels(augment(fit)$.fold), 3L)
  expect_output(print(fit), "too small to judge.*3 subjects in class")
})

test_that("given folds are used once, and must leave something to learn from", {
  set.seed(3)
  x <- subject_samples(12, 2)
  sample_info(x)$batch <- rep(c("May", "June", "July"), each = 8)
  fit <- learn(x, "level", subject = "patient", folds = "batch", repeats = 3)
  expect_identical(as.character(augment(fit)$.fold), sample_info(x)$batch)
  expect_identical(ncol(fit$folds), 1L)
  expect_refusal(learn(x, "arm", subject = "patient", folds = rep(1:2, 12)), "different folds")
  expect_refusal(learn(x, "arm", folds = "arm"), "Without one of the folds.*one class")
  y <- factor(c(rep(c("a", "a", "b", "b"), 5), rep("c", 4)))
  expect_warning(fit <- learn(x, y, folds = "batch"), "holds all samples of .c")
  expect_lt(max(augment(fit)$.pred_c[17:24]), 1e-4)
})

test_that("repeated samples stay in one fold, without being told to", {
  set.seed(4)
  x <- subject_samples(12, 3)
  y <- rep(sample(gl(2, 6)), each = 3)
  patients <- rep(1:12, each = 3)
  subjects <- function(...) learn(x, ...)$subjects
  sample_info(x) <- sample_info(x)["patient"]
  expect_identical(subjects(y), patients)
  expect_identical(subjects(gl(3, 1, 36)), patients)
  expect_identical(subjects(y, subject = FALSE), 1:36)
  expect_refusal(subjects(y, folds = gl(3, 1, 36)), "subject = FALSE")
  names(sample_info(x)) <- "source"
  expect_identical(subjects(y), patients)
  expect_identical(subjects(gl(3, 1, 36)), 1:36)
  sample_info(x) <- NULL
  expect_identical(subjects(rnorm(12)[patients]), patients)
  # A score repeats by chance.
  expect_identical(subjects(patients), 1:36)
})

test_that("a series is cross-validated in periods, and a class of one subject is left out", {
  set.seed(5)
  x <- subject_samples(30)
  sample_info(x) <- data.frame(day = 30:1, row.names = names(x))
  expect_identical(learn(x, gl(2, 15))$subjects, rep(10:1, each = 3))
  expect_identical(learn(x, gl(2, 15), time = FALSE)$subjects, 1:30)
  expect_identical(learn(x, gl(2, 1, 30))$subjects, 1:30)
  sample_info(x) <- data.frame(donor = gl(10, 3), row.names = names(x))
  fit <- learn(x, rep(c("a", "b", "control"), c(15, 12, 3)))
  expect_identical(names(fit$transform), names(x)[1:27])
})
