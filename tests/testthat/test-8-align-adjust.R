test_that("means and spreads of one variable lose what lm() gives to the batch", {
  set.seed(1)
  study <- dosed_study(20, d = 1)
  before <- tidy(hybrid_transform(study$samples))
  after <- tidy(hybrid_adjust(study$samples, ~ batch + arm, ~dose, study$sheet, shape = "tangent"))
  for (measure in c("mean", "sd")) {
    parts <- predict(lm(before[[measure]] ~ dose + batch + arm, study$sheet), type = "terms")
    expect_equal(after[[measure]], before[[measure]] - unname(rowSums(parts[, -1])))
  }
})

test_that("a batch goes, and the condition that goes with it stays", {
  set.seed(1)
  sheet <- data.frame(batch = gl(2, 10), arm = factor(rep(c(1, 2, 1, 2), c(8, 2, 2, 8))))
  x <- Map(as.numeric(sheet$batch), sheet$arm, f = function(batch, arm) {
    rows <- if (batch == 1) normal_rows(300, 2) else matrix(3 * rexp(600), 300)
    rows + c(0, 1.5)[arm]
  })
  triples <- hybrid_transform(x)
  adjusted <- hybrid_adjust(triples, "batch", "arm", sheet)
  expect_equal(adjusted_rand(hybrid_kmeans(triples, 2)$cluster, sheet$batch), 1)
  expect_equal(adjusted_rand(hybrid_kmeans(adjusted, 2)$cluster, sheet$arm), 1)
  expect_lt(hybrid_dist(hybrid_barycenter(adjusted), hybrid_barycenter(triples)), 0.01)
  gap <- function(x) diff(c(tapply(tidy(x)$mean, rep(sheet$arm, each = 2), mean)))[[1]]
  expect_equal(gap(adjusted), 1.5, tolerance = 0.1)
  expect_lt(gap(hybrid_adjust(triples, ~batch, data = sheet)), 1.1)
})

test_that("the result is a transform for every method, of any shape and rank", {
  set.seed(1)
  sheet <- data.frame(batch = gl(2, 6))
  flat <- lapply(rep(c(1, 20), each = 6), function(spread) spread * rexp(1) * normal_rows(2, 3))
  for (shape in list("tangent", "marginal", "abundance", "gaussian", shape_polynomial(2))) {
    for (x in list(flat, varied_samples(12, 3))) {
      adjusted <- suppressWarnings(hybrid_adjust(x, ~batch, data = sheet, shape = shape))
      least <- sapply(adjusted, function(triple) range(eigen(triple$covariance)$values))
      expect_true(all(least[1, ] >= -1e-12 * least[2, ]))
      expect_output(print(suppressMessages(hybrid_hclust(adjusted[1:9]))), "adjusted for batch")
    }
  }
  expect_length(hybrid_pca(adjusted)$sdev, 12 - nlevels(sheet$batch))
  expect_output(print(hybrid_shrink(adjusted)), "adjusted for batch")
})

test_that("a test of it is that of the original samples with the batch as a term", {
  set.seed(1)
  study <- dosed_study(12)
  triples <- hybrid_transform(study$samples)
  adjusted <- hybrid_adjust(triples, ~batch, ~arm, study$sheet)
  right <- hybrid_lm(triples ~ batch + arm, study$sheet, replicates = 1)
  expect_message(fit <- hybrid_lm(adjusted ~ arm, study$sheet), "includes batch")
  expect_equal(
    model_column(fit, "statistic", "location")[["arm"]],
    model_column(right, "statistic", "location")[["arm"]]
  )
  means <- function(...) subset(tidy(hybrid_effects(...)), measure == "mean")$estimate
  expect_equal(means(fit), means(right, "arm"))
  expect_message(hybrid_test(adjusted, study$sheet$arm), "includes batch")
})

test_that("new samples are adjusted as the old ones were, in every step", {
  set.seed(1)
  study <- dosed_study(12)
  x <- as_samples(study$samples, info = study$sheet)
  triples <- hybrid_transform(x, "marginal", c(shape = 2))
  adjusted <- hybrid_adjust(hybrid_adjust(triples, ~batch, ~arm), ~dose)
  expect_identical(sample_info(adjusted), sample_info(triples))
  sample_info(x)$arm <- NULL
  for (new in list(x[2:3], triples[2:3])) {
    expect_equal(as.list(predict(adjusted, new)), as.list(adjusted[2:3]))
  }
  expect_length(c(adjusted, predict(adjusted, x[1])), 13)
  expect_refusal(predict(adjusted, study$samples[1:2]), "needs batch")
  expect_refusal(c(triples, adjusted), "joined to others that are not")
})

test_that("what cannot be told apart is refused", {
  set.seed(1)
  x <- hybrid_transform(varied_samples(12), "gaussian")
  sheet <- data.frame(plate = gl(4, 3), day = gl(2, 6), arm = gl(3, 1, 12))
  expect_refusal(hybrid_adjust(x, ~plate, ~day, sheet), "day is confounded with plate")
  expect_refusal(hybrid_adjust(x, ~ arm + day, ~arm, sheet), "arm is in both")
  expect_refusal(hybrid_adjust(x, ~ plate * arm, data = sheet), "no residual degrees")
  expect_refusal(hybrid_adjust(x), "`remove` must be a formula")
  expect_equal(
    tidy(hybrid_adjust(x, ~ day + plate, ~arm, sheet)), tidy(hybrid_adjust(x, ~plate, ~arm, sheet))
  )
})
