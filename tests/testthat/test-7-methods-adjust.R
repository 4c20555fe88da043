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

test_that("testing it, or mixing it with samples that are not adjusted, warns", {
  set.seed(1)
  study <- dosed_study(12)
  triples <- hybrid_transform(as_samples(study$samples, info = study$sheet))
  adjusted <- hybrid_adjust(triples, ~batch, ~arm)
  expect_identical(sample_info(adjusted), sample_info(triples))
  expect_warning(hybrid_test(adjusted, "arm"), "overstate the evidence for arm.*hybrid_lm")
  expect_warning(fit <- hybrid_lm(adjusted[1:10] ~ arm), "overstate the evidence for arm")
  expect_output(print(hybrid_effects(fit)), "overstate")
  expect_warning(new <- predict(adjusted, study$samples[1:2]), "not adjusted for batch")
  expect_null(adjustment_of(new))
  expect_warning(c(new, adjusted), "joined to others that are not")
  expect_silent(c(adjusted, adjusted))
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
