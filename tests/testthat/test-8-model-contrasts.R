test_that("pairs, weights and contrasts within levels are those of lm()", {
  skip_if_not_installed("sandwich")
  set.seed(1)
  study <- visited_study(15)
  sheet <- study$sheet[c("arm", "visit", "mean")]
  fit <- hybrid_lm(study$x ~ arm * visit, sheet, replicates = 1)
  cells <- lm(mean ~ 0 + arm:visit, sheet)
  # The rows of `weights` are on the cells, with the arm changing fastest.
  expect_agrees <- function(weights, ...) {
    ours <- effect_of(hybrid_effects(fit, ...))
    expect_equal(ours$estimate, c(weights %*% coef(cells)))
    expect_equal(ours$std.error^2, diag(weights %*% sandwich::vcovHC(cells, "HC2") %*% t(weights)))
    ours$contrast
  }
  drug <- t(c(-1, 1))
  pairs <- t(apply(combn(4, 2), 2, function(pair) replace(double(4), pair, drug)))
  arms <- t(c(proportions(table(sheet$arm))))
  names <- expect_agrees(pairs %x% arms, "visit", contrasts = "pairwise")
  expect_identical(names[c(1, 4, 6)], c("v2 vs v1", "v3 vs v2", "v4 vs v3"))
  names <- expect_agrees(diag(4) %x% drug, "arm", within = "visit")
  expect_identical(names[2], "drug vs placebo at visit = v2")
  names <- expect_agrees(pairs %x% drug, "arm:visit", contrasts = "pairwise")
  expect_identical(names[4], "drug vs placebo: change from v2 to v3")
  late <- list(late = c(v4 = 0.5, V1 = -1, v3 = 0.5))
  weights <- t(c(-1, 0, 0.5, 0.5)) %x% diag(2)
  names <- expect_agrees(weights, "visit", contrasts = late, within = ~arm)
  expect_identical(names, c("late at arm = placebo", "late at arm = drug"))
  own <- c("drug:v4" = 1, "placebo:v1" = -1)
  names <- expect_agrees(t(c(-1, double(6), 1)), "arm:visit", contrasts = own)
  expect_identical(names, "[drug:v4] - [placebo:v1]")
  expect_identical(hybrid_effects(fit, "visit", contrasts = late)$note, c(
    "late = 0.5 x [v3] + 0.5 x [v4] - [v1].",
    "Contrasts are averaged over the observed values of arm."
  ))
})

test_that("slopes are given in each group, and groups at each time", {
  set.seed(2)
  study <- visited_study()
  sheet <- data.frame(study$sheet[c("arm", "mean")], day = study$sheet$weeks * 7)
  sheet$dose <- runif(nrow(sheet))
  run <- function(formula, ...) {
    fit <- visited_model(study, formula, sheet = sheet)
    with(effect_of(hybrid_effects(fit, ...)), setNames(estimate, contrast))
  }
  slopes <- tail(unname(coef(lm(mean ~ arm / day, sheet))), 2)
  named <- setNames(slopes, paste("per unit of day at arm =", levels(sheet$arm)))
  expect_equal(run(~ arm * day, "day", within = "arm"), named)
  expect_equal(run(~ arm / day, "arm:day"), named)
  change <- c("drug vs placebo: change per unit of day" = diff(slopes))
  expect_equal(run(~ arm * day, "arm:day"), change)
  gaps <- function(formula, ...) {
    at <- function(arm) predict(lm(formula, sheet), data.frame(arm, ...))
    unname(at("drug") - at("placebo"))
  }
  curved <- run(~ arm * poly(day, 2), "arm", within = "day")
  expect_equal(unname(curved), gaps(mean ~ arm * poly(day, 2), day = 1:4 * 7))
  expect_identical(names(curved)[4], "drug vs placebo at day = 28")
  doses <- quantile(sheet$dose, c(0.1, 0.5, 0.9), type = 1)
  dosed <- run(~ arm * dose, "arm", within = "dose")
  expect_equal(unname(dosed), gaps(mean ~ arm * dose, dose = doses))
})

test_that("an interaction is found by its annotations", {
  set.seed(4)
  fit <- visited_model(visited_study(), ~ arm * factor(weeks) + (1 | patient))
  expect_identical(hybrid_effects(fit, "weeks:Arm")$term, "arm:factor(weeks)")
})

test_that("contrasts that make no sense are refused", {
  set.seed(3)
  study <- visited_study()
  fit <- visited_model(study, ~ arm * weeks + (1 | patient))
  run <- function(...) hybrid_effects(fit, "arm", ...)
  expect_refusal(run(contrasts = "all"), "\"pairwise\" or a named list")
  expect_refusal(run(contrasts = list(a = 1:3)), "must be 2 numbers.*\"placebo\"")
  expect_refusal(run(contrasts = list(a = c(1, NA))), "missing or infinite")
  expect_refusal(run(contrasts = list(a = c(drug = 1, sham = -1))), "\"sham\" is unknown")
  expect_refusal(run(contrasts = list(a = c(1, 1))), "sum to zero")
  expect_refusal(run(within = "arm"), "another variable.*\"weeks\"")
  additive <- visited_model(study, ~ arm + visit + (1 | patient))
  expect_refusal(hybrid_effects(additive, "arm", within = "visit"), "arm \\* visit")
  expect_refusal(run(within = 2), "must name a variable")
  expect_refusal(hybrid_effects(fit, "weeks", contrasts = "pairwise"), "weeks has none")
})
