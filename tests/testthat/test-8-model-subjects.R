test_that("standard errors and degrees of freedom are clubSandwich's", {
  skip_if_not_installed("clubSandwich")
  set.seed(1)
  study <- visited_study(14)
  sheet <- transform(study$sheet, age = 30 + (patient * 7) %% 23, site = gl(3, 1, length(weeks)))
  expect_agrees <- function(ours, term, theirs, coefficients, ...) {
    fit <- visited_model(study, ours, subject = "patient", ..., sheet = sheet)
    peer <- clubSandwich::coef_test(lm(theirs, sheet), "CR2", cluster = sheet$patient)
    expect_equal(
      as.matrix(effect_of(hybrid_effects(fit, term))[c("estimate", "std.error", "df", "p.value")]),
      as.matrix(as.data.frame(peer)[coefficients, c("beta", "SE", "df_Satt", "p_Satt")]),
      ignore_attr = TRUE
    )
  }
  expect_agrees(~ arm + age + weeks, "arm", mean ~ arm + age + weeks, "armdrug")
  expect_agrees(~ arm + age + weeks, "age", mean ~ arm + age + weeks, "age")
  expect_agrees(~ arm + visit, "visit", mean ~ factor(patient) + visit, paste0("visitv", 2:4))
  slopes <- mean ~ factor(patient) + weeks + I(weeks * (arm == "drug"))
  expect_agrees(~ arm * weeks, "arm:weeks", slopes, 'I(weeks * (arm == "drug"))')
  expect_agrees(~arm, "arm", mean ~ site + arm, "armdrug", blocks = "site")
  expect_agrees(~weeks, "weeks", mean ~ factor(patient) + site + weeks, "weeks", blocks = "site")
})

test_that("in one variable the test is the wild cluster bootstrap of the CR2 t statistic", {
  skip_if_not_installed("clubSandwich")
  set.seed(2)
  sheet <- visited_study(7, effect = 1)$sheet
  signs <- cbind(1, as.matrix(expand.grid(rep(list(c(1, -1)), 6))))
  for (within in c(FALSE, TRUE)) {
    reduced <- lm(if (within) mean ~ factor(patient) else mean ~ weeks, sheet)
    term <- if (within) "weeks" else "arm"
    squares <- apply(signs, 1, function(own) {
      sheet$mean <- fitted(reduced) + own[sheet$patient - 100] * residuals(reduced)
      full <- lm(update(formula(reduced), paste("~ . +", term)), sheet)
      tail(clubSandwich::coef_test(full, "CR2", "z", cluster = sheet$patient)$tstat, 1)^2
    })
    exact <- mean(squares >= squares[1] - 1e-9)
    points <- as.list(sheet$mean)
    formula <- points ~ arm + weeks + (1 | patient)
    fit <- hybrid_lm(formula, sheet[1:3], replicates = 1e4, shape = "gaussian")
    expect_equal(model_column(fit, "statistic")[[term]], squares[[1]])
    expect_lt(abs(model_column(fit, "p.value")[[term]] - exact), 4 * sqrt(exact / 1e4))
  }
})

test_that("the level holds with subjects' own slopes, where that of blocks does not", {
  set.seed(3)
  p_values <- replicate(100, {
    study <- visited_study(9, n = 5)
    run <- function(...) visited_model(study, ~ arm * weeks, ..., replicates = 39)
    blocked <- run(blocks = "patient", subject = FALSE)
    c(model_column(run(subject = "patient"), "p.value"), model_column(blocked, "p.value")[2])
  })
  rejected <- rowSums(p_values <= 0.05)
  expect_lte(max(rejected[1:3]), qbinom(0.999, 100, 0.05))
  expect_gt(rejected[[4]], qbinom(0.999, 100, 0.05))
})

test_that("few subjects in many dimensions keep both the level and the power", {
  set.seed(4)
  sheet <- data.frame(patient = gl(8, 3), arm = gl(2, 12))
  design <- tested_design(list(
    specification = specify(~arm, sheet, TRUE), members = list(1:24), subjects = sheet$patient
  ), 1)
  rejections <- function(effect) {
    sum(replicate(100, {
      y <- normal_rows(8, 300)[sheet$patient, ] + normal_rows(24, 300) / 2
      gram <- without_nuisance(tcrossprod(y + effect * (sheet$arm == 2)), design, new_runtime())
      grams <- list(location = gram, scale = gram, shape = gram)
      fits <- flipped_fits(grams, design, effective_dimensions(grams), 99, new_runtime())
      ratios <- fits$explained[1, ] / fits$chance[1, ]
      mean(ratios >= ratios[1] * (1 - 1e-9)) <= 0.05
    }))
  }
  expect_lte(rejections(0), qbinom(0.999, 100, 0.05))
  # Without the correction for many dimensions, this effect is found in about a fifth of runs.
  expect_gt(rejections(0.37), 45)
})

test_that("the result tells of the subjects, and of too few", {
  set.seed(5)
  study <- visited_study()
  sheet <- study$sheet
  fit <- hybrid_lm(study$x ~ arm * visit + (1 | patient), sheet, component_weights = c(1, 0, 0))
  means <- t(sapply(study$samples, colMeans))
  left <- function(formula) sum(residuals(lm(formula, sheet))^2)
  added <- left(means ~ arm * visit) - left(means ~ arm * visit + factor(patient))
  share <- added / left(means ~ 1)
  expect_equal(glance(fit)[c("subjects", "subject.share")], list(12, share), ignore_attr = TRUE)
  expect_output(print(fit), "from 12 subjects.*between subjects: arm.*within subjects: visit")
  told <- function(formula, rows) {
    fit <- visited_model(study, formula, subject = "patient", rows = rows, replicates = 999)
    paste(fit$note, collapse = " ")
  }
  expect_match(told(~weeks, sheet$patient <= 104), "too few subjects to give weeks .* under 0.12")
  expect_match(told(~arm, !sheet$patient %in% c(102, 105)), "too few subjects for arm")
  expect_identical(told(~arm, TRUE), "")
})

test_that("a group of one subject gets no p-value", {
  set.seed(6)
  study <- visited_study()
  sheet <- transform(study$sheet, arm = ifelse(patient == 101, "lone", "rest"))
  fit <- visited_model(study, ~ arm + weeks, subject = "patient", sheet = sheet)
  expect_identical(is.na(model_column(fit, "p.value")), c(arm = TRUE, weeks = FALSE))
  effects <- hybrid_effects(fit, "arm")
  expect_identical(effect_of(effects)$p.value, NA_real_)
  expect_output(print(effects), "a group has only one subject")
  expect_draws(autoplot(effects))
  expect_refusal(hybrid_test(study$x, sheet$arm, subject = sheet$patient), "two or more subjects")
})

test_that("one control on every batch is not taken for many", {
  set.seed(10)
  sheet <- expand.grid(batch = gl(8, 1), arm = c("a", "control", "b"))
  sheet$who <- ifelse(sheet$arm == "control", 0, seq_len(24))
  x <- hybrid_transform(as.list(rnorm(24) + 9 * (sheet$who == 0)), "gaussian")
  for (formula in c(x ~ arm, x ~ batch + arm)) {
    fit <- hybrid_lm(formula, sheet, subject = "who")
    expect_match(fit$note[["arm"]], "only one subject, so the p-values compare only the other")
    table <- tidy(hybrid_effects(fit, "arm", "component"))
    expect_identical(is.na(table$p.value[table$component == "all"]), c(TRUE, FALSE))
    expect_equal(model_column(fit, "statistic")[["arm"]], table$statistic[5])
  }
})

test_that("a term that hardly varies within subjects is compared between them", {
  set.seed(7)
  study <- visited_study(missed = 0)
  sheet <- transform(study$sheet, age = patient + weeks / 12)
  sheet$arm[1] <- "drug"
  fit <- visited_model(study, ~ arm + age, subject = "patient", sheet = sheet)
  expect_identical(fit$within, c(FALSE, FALSE))
  peer <- coef(lm(mean ~ arm + age, sheet))
  expect_equal(effect_of(hybrid_effects(fit, "age"))$estimate, peer[["age"]])
})

test_that("each contrast of a term is compared within subjects if it can be", {
  set.seed(8)
  study <- visited_study()
  sheet <- study$sheet
  sheet$stage <- factor(ifelse(sheet$arm == "drug", ifelse(sheet$weeks > 2, "post", "pre"), "well"))
  fit <- visited_model(study, ~stage, subject = "patient", sheet = sheet)
  within <- coef(lm(mean ~ factor(patient) + stage, sheet))[["stagepre"]]
  between <- coef(lm(mean ~ stage, sheet))[["stagewell"]]
  expect_equal(effect_of(hybrid_effects(fit))$estimate, c(within, between))
})

test_that("the result depends on neither units nor the samples' order", {
  set.seed(9)
  study <- visited_study(n = 20)
  run <- function(unit = 1, offset = 0, order = seq_along(study$samples), ...) {
    x <- lapply(study$samples[order], function(rows) rows * unit + offset)
    set.seed(1)
    sheet <- study$sheet[order, 1:3]
    tidy(hybrid_lm(x ~ arm * weeks + (1 | patient), sheet, shape = "gaussian", ...))[-4]
  }
  expect_identical(run(threads = 1), run(threads = 2))
  expect_equal(run(1e-40), run())
  expect_equal(run(offset = 1e7), run(), tolerance = 1e-6)
  expect_equal(run(order = sample(length(study$samples))), run())
  expect_identical(na.omit(run(0, 1)$p.value), rep(1, 9), ignore_attr = TRUE)
})
