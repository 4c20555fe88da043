normal_rows <- function(n, d) {
  matrix(rnorm(n * d), n, d)
}

random_covariance <- function(d, rank = d) {
  crossprod(normal_rows(rank, d))
}

# Samples that differ in size, location, scale and shape.
varied_samples <- function(count, d = 2, sizes = 20:60) {
  lapply(seq_len(count), function(j) {
    n <- sizes[sample.int(length(sizes), 1)]
    rows <- matrix(sample(list(rnorm, rexp, runif), 1)[[1]](n * d), n)
    rows %*% (diag(d) + 0.4 * normal_rows(d, d)) + rep(rnorm(d), each = n)
  })
}

# Well separated groups of `each` samples.
grouped_samples <- function(means, each, n = 40, d = 2) {
  lapply(rep(means, each = each), function(mean) normal_rows(n, d) + mean)
}

for_each_kernel <- function(code) {
  code <- substitute(code)
  frame <- parent.frame()
  for (kernels in cpp_kernel_names()) {
    withr::with_options(list(hybridwass.kernels = kernels), eval(code, frame))
  }
}

expect_refusal <- function(code, pattern) {
  error <- testthat::expect_error(code, class = "hybridwass_error")
  testthat::expect_match(gsub("\\s+", " ", conditionMessage(error)), pattern)
}

# Drawing finds the faults that building a plot does not.
expect_draws <- function(plot) {
  withr::local_pdf(NULL)
  testthat::expect_s3_class(plot, "ggplot")
  testthat::expect_silent(print(plot))
}

ring_rows <- function(n) {
  angle <- runif(n, 0, 2 * pi)
  sqrt(2) * cbind(cos(angle), sin(angle))
}

# Runs code as if no suggested package were installed.
without_packages <- function(code) {
  imports <- parent.env(asNamespace("hybridwass"))
  original <- imports$is_installed
  rlang::env_binding_unlock(imports, "is_installed")
  withr::defer(assign("is_installed", original, imports))
  assign("is_installed", function(...) FALSE, imports)
  code
}

# A sheet, and `samples` whose means follow its batch and whose spreads follow its dose.
dosed_study <- function(count = 24, n = 60, d = 2) {
  sheet <- data.frame(
    batch = factor(rep_len(c("a", "b", "c"), count)), dose = runif(count, 0, 2),
    arm = factor(sample(rep_len(c("placebo", "drug"), count)), c("placebo", "drug"))
  )
  samples <- lapply(seq_len(count), function(j) {
    rows <- normal_rows(n, d) * (1 + sheet$dose[j] / 2) + as.numeric(sheet$batch[j])
    colnames(rows) <- paste0("x", seq_len(d))
    rows
  })
  list(sheet = sheet, samples = samples)
}

# One column of a model's table, for one component, under the terms' names.
model_column <- function(fit, column, component = "all") {
  rows <- tidy(fit)[tidy(fit)$component == component, ]
  stats::setNames(rows[[column]], rows$term)
}

# Samples with a name, an `arm`, a `dose` and an `age`. They use no random number.
annotated_points <- function(count, rows = 3) {
  j <- seq_len(count)
  info <- data.frame(
    arm = rep_len(c("drug", "placebo", "none"), count), age = 20 + (37 * j) %% 61,
    dose = rep_len(c(0, 0.005, 0.05, 0.5), count), row.names = paste0("s", j)
  )
  samples <- lapply(j, function(j) cbind(a = sin(j * 1:rows) + j %% 3, b = cos(j + 1:rows) * j / 9))
  as_samples(stats::setNames(samples, rownames(info)), info = info)
}

expect_same_groups <- function(a, b) testthat::expect_identical(match(a, a), match(b, b))

# Every piece of text on a drawn plot.
drawn_text <- function(plot) {
  withr::local_pdf(NULL)
  print(plot)
  grid::grid.force()
  labels <- function(grob) c(grob$label, unlist(lapply(grob$children, labels)))
  unname(labels(grid::grid.get("layout")))
}

# A sheet of subjects in two arms, each seen at some of four visits, and `samples` whose means
# follow the subject and its own slope. The sheet has the `mean` of their first variable.
visited_study <- function(count = 12, missed = 0.2, effect = 0, n = 500) {
  sheet <- expand.grid(weeks = 1:4, patient = 100 + seq_len(count))
  sheet$arm <- factor(sheet$patient %% 3 == 0, labels = c("placebo", "drug"))
  sheet$visit <- factor(paste0("v", sheet$weeks))
  sheet <- sheet[runif(nrow(sheet)) >= missed, ]
  own <- sheet$patient - 100
  means <- rnorm(count, sd = 2)[own] + rnorm(count)[own] * sheet$weeks + rnorm(nrow(sheet)) +
    effect * (sheet$arm == "drug") * sheet$weeks
  samples <- lapply(means, function(mean) cbind(x1 = rnorm(n, mean), x2 = rexp(n)))
  sheet$mean <- vapply(samples, function(rows) mean(rows[, 1]), 1)
  rownames(sheet) <- NULL
  list(sheet = sheet, samples = samples, x = hybrid_transform(samples, "gaussian"))
}

# The rows of some effects for one measure, in the order of their contrasts.
effect_of <- function(effects, variable = "x1", measure = "mean") {
  table <- tidy(effects)
  table <- table[table$variable == variable & table$measure == measure, ]
  table[order(match(table$contrast, effects$contrasts)), ]
}

# A model of some `rows` of such a study, which knows only the annotations that it uses.
visited_model <- function(study, formula, ..., sheet = study$sheet, rows = TRUE, replicates = 1) {
  used <- names(sheet) %in% c(all.vars(formula), "patient", Filter(rlang::is_string, list(...)))
  formula <- rlang::new_formula(quote(x), formula[[2]], rlang::env(x = study$x[rows]))
  hybrid_lm(formula, sheet[rows, used, drop = FALSE], replicates = replicates, ...)
}

cell_types <- rbind(
  T4 = c(CD3 = 6, CD4 = 6, CD20 = 0, pS6 = 1, pErk = 1), T8 = c(6, 0, 0, 1, 1),
  B = c(0, 0, 6, 1, 1), other = c(0, 0, 0, 1, 1)
)

# A long table of cells with their `type`, from tubes of patients before and after a stimulus that
# raises pS6 in B cells by one. It multiplies the types' shares by `growth`.
typed_cells <- function(patients = 6, n = 400, growth = 1) {
  sheet <- expand.grid(condition = c("rest", "stim"), patient = paste0("p", seq_len(patients)))
  do.call(rbind, lapply(seq_len(nrow(sheet)), function(j) {
    stimulated <- sheet$condition[j] == "stim"
    shares <- c(8, 4, 2, 1) * exp(rnorm(4, sd = 0.2)) * growth^stimulated
    type <- sample(rownames(cell_types), n, TRUE, shares)
    values <- cell_types[type, ] + normal_rows(n, 5) / 2
    values[, 4:5] <- values[, 4:5] + rep(rnorm(2, sd = 0.3), each = n)
    values[, "pS6"] <- values[, "pS6"] + stimulated * (type == "B")
    data.frame(tube = sprintf("t%02d", j), sheet[j, ], type, values, row.names = NULL)
  }))
}

typed_samples <- function(cells, ...) as_samples(cells, "tube", colnames(cell_types), ...)

labelled_pops <- function(cells, ...) {
  suppressMessages(hybrid_populations(typed_samples(cells, population = "type"), ...))
}

# A table's counts as tubes by populations.
counts_of <- function(pops) unclass(xtabs(count ~ sample + population, tidy(pops)))

# Small samples of so many subjects, who differ in their means, and a sheet.
subject_samples <- function(subjects = 16, visits = 1, n = 30) {
  who <- rep(seq_len(subjects), each = visits)
  means <- matrix(rnorm(2 * subjects), 2)[, who]
  rows <- lapply(asplit(means, 2), function(m) cbind(a = rnorm(n, m[1]), b = rnorm(n, m[2])))
  names(rows) <- sprintf("s%03d", seq_along(who))
  sheet <- data.frame(
    patient = paste0("p", who), level = means[1, ], arm = factor(means[1, ] > median(means[1, ])),
    row.names = names(rows)
  )
  as_samples(rows, info = sheet)
}

# Few landmarks and one repeat keep it quick.
learn <- function(x, ..., repeats = 1, shape = if (!is_transform(x)) shape_abundance(8)) {
  suppressMessages(hybrid_learn(x, ..., repeats = repeats, shape = shape))
}

predictions_of <- function(fit) {
  table <- augment(fit)
  as.matrix(table[startsWith(names(table), ".pred")])
}

# The `true` rows of three cell types in three batches, and the `samples` as each batch measures
# them. Each batch has a quarter as many of one type if the composition is `unequal`.
batched_study <- function(each = 5, n = 300, drift = 1, unequal = FALSE) {
  types <- cell_types[1:3, 1:4]
  sheet <- data.frame(day = gl(3, each, labels = c("a", "b", "c")))
  true <- lapply(as.integer(sheet$day), function(day) {
    shares <- exp(rnorm(3, sd = 0.2)) / ifelse(unequal & 1:3 == day, 4, 1)
    own <- rep(rnorm(4, sd = 0.05), each = n)
    unname(types)[sample(3, n, TRUE, shares), ] + normal_rows(n, 4) * 0.7 + own
  })
  true <- setNames(lapply(true, `colnames<-`, colnames(types)), sprintf("s%02d", seq_along(true)))
  measured <- Map(true, drift * (as.integer(sheet$day) - 2), f = function(rows, by) {
    t(t(rows) * (1 + by * c(0.1, -0.1, 0, 0.2)) + by * c(0.5, 0, -0.7, 0))
  })
  rownames(sheet) <- names(true)
  list(true = true, samples = as_samples(measured, info = sheet))
}

# The root mean square difference between two lists of samples.
rows_apart <- function(x, y) sqrt(mean((unlist(as.list(x)) - unlist(as.list(y)))^2))
