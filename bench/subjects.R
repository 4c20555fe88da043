# Repeated measures: level, coverage, power and time. tests.R sources this.

# A study is a `sheet` of `patient`, `arm` and `weeks`, and `samples` on which the arm has no
# effect. Subjects differ in their means, spreads and `slopes`. rows(arm) gives a sample's row
# count.
visited <- function(arms, visits, slopes = 0, d = 2, rows = function(arm) 100, spreads = c(1, 1)) {
  arm <- rep(1:2, arms)
  patient <- rep(seq_along(arm), visits[sample.int(length(visits), length(arm), TRUE)])
  sheet <- data.frame(patient, arm = factor(arm[patient]), weeks = sequence(tabulate(patient)))
  own <- function(sd) matrix(rnorm(length(arm) * d, sd = sd), ncol = d)[patient, , drop = FALSE]
  means <- own(spreads[arm]) + own(slopes) * sheet$weeks + rnorm(length(patient) * d) / 2
  widths <- exp(own(0.15))
  samples <- lapply(seq_along(patient), function(j) {
    t(means[j, ] + widths[j, ] * t(matrix(rexp(rows(arm[patient[j]]) * d) - 1, ncol = d)))
  })
  list(sheet = sheet, samples = samples)
}

# The people of a collection, in units of the spread of the samples' means, and dealt to two `arms`.
dealt <- function(folder, name, column, arms) {
  if (length(folder) == 0) {
    return(NULL)
  }
  found <- read_collection(folder, name)
  unit <- sd(vapply(found$samples, function(rows) mean(rows[, 1]), 1))
  patient <- as.integer(factor(found$info[[column]]))
  samples <- unname(lapply(found$samples, `/`, unit))
  function() {
    sheet <- data.frame(patient, arm = factor(sample(rep(1:2, arms))[patient]))
    list(sheet = sheet, samples = samples)
  }
}

# Each draws a study, in which a `term` of the `model` is tested. Its effect has the given `size`.
repeated <- function(draw, size, model = ~arm, term = "arm") {
  list(draw = draw, size = size, model = model, term = term)
}
sloped <- function(arms) function() visited(arms, 3:8, slopes = 0.3)
studies <- list(
  "glucose_days, 5 against 14" = repeated(dealt(folder, "glucose_days", "label", c(5, 14)), 1.2),
  "glucose_days, 9 against 10" = repeated(dealt(folder, "glucose_days", "label", c(9, 10)), 1),
  "eeg_alcohol, 10 against 10" = repeated(
    dealt(folder, "eeg_alcohol", "info_subject", c(10, 10)), 0.6
  ),
  "5 against 14, 3 to 8 visits" = repeated(function() visited(c(5, 14), 3:8), 1.2),
  "the same, and the 5 vary twice as much" = repeated(function() {
    visited(c(5, 14), 3:8, spreads = 2:1)
  }, 1.8),
  "4 against 4" = repeated(function() visited(c(4, 4), 3), 1.7),
  "4 against 4, in 30 variables" = repeated(function() visited(c(4, 4), 3, d = 30), 0.65),
  "random slopes, trend of 12" = repeated(sloped(c(6, 6)), 0.2, ~weeks, "weeks"),
  "random slopes, 8 against 8" = repeated(sloped(c(8, 8)), 0.35, ~ arm * weeks, "arm:weeks"),
  "8 of 40 rows against 8 of 400" = repeated(function() {
    visited(c(8, 8), 3, rows = function(arm) c(40, 400)[arm])
  }, 1)
)
studies <- Filter(function(study) !is.null(study$draw), studies)

fit_visits <- function(study, drawn, ...) {
  formula <- reformulate(labels(terms(study$model)), "x", env = list2env(list(x = drawn$samples)))
  suppressMessages(hybrid_lm(formula, drawn$sheet, replicates = 199, threads = 1, ...))
}
term_p_values <- function(fit, term) {
  table <- tidy(fit)
  setNames(table$p.value, table$component)[table$term == term]
}

# Whether each component is rejected, and how many intervals for means and SDs hold zero.
true_null <- function(study) {
  fit <- fit_visits(study, study$draw(), subject = "patient")
  effects <- tidy(hybrid_effects(fit, study$term))
  covered <- tapply(effects$conf.low <= 0 & effects$conf.high >= 0, effects$measure, mean)
  c(term_p_values(fit, study$term) <= 0.05, setNames(covered, paste(names(covered), "covered")))
}

# The p-value of lmerTest for the samples' means, by Bonferroni's rule over the variables.
mixed_model <- function(study, drawn) {
  random <- if (study$term == "arm") ~ . + (1 | patient) else ~ . + (weeks | patient)
  formula <- update(update(study$model, mean ~ .), random)
  means <- do.call(rbind, lapply(drawn$samples, colMeans))
  ncol(means) * min(apply(means, 2, function(mean) {
    fit <- suppressMessages(lmerTest::lmer(formula, cbind(drawn$sheet, mean)))
    tail(coef(summary(fit))[, "Pr(>|t|)"], 1)
  }))
}

# That of adonis2 for each subject's pooled rows. It cannot test a term within subjects.
pooled_permanova <- function(study, drawn) {
  if (study$term != "arm") {
    return(NA)
  }
  pooled <- lapply(split(drawn$samples, drawn$sheet$patient), do.call, what = rbind)
  formula <- reformulate("arm", "x", env = list2env(list(x = hybrid_dist(pooled, threads = 1))))
  sheet <- drawn$sheet[match(names(pooled), drawn$sheet$patient), ]
  vegan::adonis2(formula, sheet, permutations = 199)[1, "Pr(>F)"]
}

# Whether each test finds an effect of `size` on the mean of every variable.
findings <- function(study, size) {
  drawn <- study$draw()
  shifts <- model.matrix(study$model, drawn$sheet)
  drawn$samples <- Map(`+`, drawn$samples, size * shifts[, ncol(shifts)])
  ours <- term_p_values(fit_visits(study, drawn, subject = "patient"), study$term)
  peers <- c(lmerTest = mixed_model(study, drawn), adonis2 = pooled_permanova(study, drawn))
  c(ours[1:2], peers) <= 0.05
}

rates_of <- function(studies, runs, outcome) {
  rates <- parallel::mclapply(studies, mc.preschedule = FALSE, function(study) {
    set.seed(1)
    rowMeans(replicate(runs, suppressWarnings(outcome(study))))
  })
  rates <- format(round(do.call(rbind, rates), 3), nsmall = 3)
  print_table(data.frame(subjects = names(studies), runs, rates, check.names = FALSE))
}

writeLines(c("True hypotheses with subjects: share of runs with p <= 0.05, and coverage:", ""))
rates_of(studies, runs, true_null)
writeLines(c("Power against a shift of all means:", ""))
rates_of(studies, ceiling(0.4 * runs), function(study) findings(study, study$size))
writeLines(c("The same tests without that shift:", ""))
rates_of(studies[grep("twice|40 rows", names(studies))], ceiling(0.4 * runs), function(study) {
  findings(study, 0)
})

set.seed(1)
drawn <- visited(c(50, 50), 5, d = 50, rows = function(arm) 200)
x <- hybrid_transform(drawn$samples)
timed <- function(...) {
  median_seconds(function() suppressWarnings(hybrid_lm(x ~ arm * weeks, drawn$sheet, ...)), 3)
}
times <- c(timed(subject = "patient"), timed())
writeLines(sprintf(
  "100 subjects with 5 visits in 50 variables: %.2f s, against %.2f s without subjects (%.2f).\n",
  times[1], times[2], times[1] / times[2]
))
