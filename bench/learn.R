# Prediction: accuracy beside other methods, honesty without a signal, and speed.
# From the package's root: Rscript bench/learn.R FOLDER [classes|others|nulls|speed]
source("bench/common.R")
library(survival)
folder <- data_folder()

# Stratified by `strata`, with `subjects` whole.
draw_folds <- function(strata, subjects) {
  first <- !duplicated(subjects)
  count <- min(5, sum(first))
  folds <- integer(sum(first))
  folds[order(strata[first], stats::runif(sum(first)))] <- rep_len(sample(count), sum(first))
  folds[match(subjects, subjects[first])]
}

# What the other methods see. Clusters and the kernel's width come from the `train` samples.
peer_features <- function(x, train) {
  pool <- pooled_rows(x[train])
  counts <- cluster_counts(x, 100, pool)
  logs <- log(counts + 0.5)
  probabilities <- c(0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99)
  quantiles <- do.call(rbind, lapply(x, function(rows) {
    c(apply(rows, 2, stats::quantile, probabilities))
  }))
  width <- stats::median(stats::dist(pool[sample.int(nrow(pool), min(nrow(pool), 500)), ]))
  waves <- matrix(stats::rnorm(ncol(pool) * 150, sd = 2 / width), ncol(pool))
  embedded <- t(vapply(x, FUN.VALUE = double(300), function(rows) {
    angles <- rows %*% waves
    c(colMeans(cos(angles)), colMeans(sin(angles)))
  }))
  forest <- cbind(counts / rowSums(counts), quantiles)
  colnames(forest) <- paste0("x", seq_len(ncol(forest)))
  list(forest = forest, logs = logs - rowMeans(logs), embedded = embedded)
}

# Ridge regression, with the penalty of least leave-one-out error.
ridge <- function(features, response, train) {
  centred <- scale(features, colMeans(features[train, ]), FALSE)
  parts <- svd(centred[train, ])
  means <- colMeans(response[train, , drop = FALSE])
  known <- scale(response[train, , drop = FALSE], means, FALSE)
  penalties <- mean(parts$d^2) * 10^seq(-4, 3, 0.5)
  errors <- vapply(penalties, FUN.VALUE = 1, function(penalty) {
    hat <- parts$u %*% (parts$d^2 / (parts$d^2 + penalty) * t(parts$u)) + 1 / sum(train)
    mean(((known - hat %*% known) / (1 - diag(hat)))^2)
  })
  slopes <- parts$v %*% (parts$d / (parts$d^2 + penalties[which.min(errors)]) *
    crossprod(parts$u, known))
  sweep(centred[!train, , drop = FALSE] %*% slopes, 2, means, "+")
}

# The penalty is chosen in inner folds that keep subjects whole. Classes are fitted as indicators,
# since glmnet's multinomial model refuses a class of one sample.
lasso <- function(features, response, train, subjects, family) {
  inner <- draw_folds(double(sum(train)), subjects[train])
  response <- response[train, ]
  # Nor does it take an indicator that is constant in some inner fold.
  if (family == "mgaussian") response <- response + stats::rnorm(length(response), sd = 1e-3)
  fit <- quietly(glmnet::cv.glmnet(
    features[train, ], response,
    family = family, foldid = inner, nlambda = 30, grouped = family == "cox"
  ))
  matrix(stats::predict(fit, features[!train, , drop = FALSE], s = "lambda.min"), sum(!train))
}

forest <- function(features, outcome, train) {
  classes <- is.factor(outcome)
  fit <- quietly(ranger::ranger(
    x = features[train, ], y = outcome[train], probability = classes,
    min.node.size = if (classes) 1, num.threads = 1
  ))
  found <- stats::predict(fit, features[!train, , drop = FALSE], num.threads = 1)
  if (!classes) {
    return(cbind(if (is.Surv(outcome)) rowSums(found$chf) else found$predictions))
  }
  shares <- found$predictions[, match(levels(outcome), colnames(found$predictions)), drop = FALSE]
  replace(shares, is.na(shares), 0)
}

# Each method's out-of-fold predictions, a column for each class or else one.
predictions <- function(x, outcome, subjects, folds) {
  family <- if (is.factor(outcome)) "mgaussian" else if (is.Surv(outcome)) "cox" else "gaussian"
  response <- switch(family,
    mgaussian = diag(nlevels(outcome))[outcome, ],
    cox = cbind(stats::residuals(coxph(outcome ~ 1))),
    gaussian = cbind(outcome)
  )
  by_fold <- lapply(sort(unique(folds)), function(fold) {
    train <- folds != fold
    own <- peer_features(x, train)
    list(
      forest = forest(own$forest, outcome, train),
      lasso = lasso(own$logs, if (family == "cox") outcome else response, train, subjects, family),
      embedding = ridge(own$embedded, response, train)
    )
  })
  peers <- lapply(stats::setNames(nm = names(by_fold[[1]])), function(method) {
    do.call(rbind, lapply(by_fold, `[[`, method))[order(order(folds)), , drop = FALSE]
  })
  ours <- augment(quietly(hybrid_learn(x, outcome, subject = subjects, folds = folds, threads = 1)))
  c(list(hybrid_learn = as.matrix(ours[startsWith(names(ours), ".pred")])), peers)
}

score <- function(predicted, outcome) {
  if (is.Surv(outcome)) {
    return(concordance(outcome ~ predicted[, 1], reverse = TRUE)$concordance)
  }
  if (is.numeric(outcome)) {
    return(1 - sum((outcome - predicted)^2) / sum((outcome - mean(outcome))^2))
  }
  mean(vapply(seq_len(nlevels(outcome)), FUN.VALUE = 1, function(k) {
    concordance(as.integer(as.integer(outcome) == k) ~ predicted[, k])$concordance
  }))
}

# The mean score over two draws of the folds.
compare <- function(x, outcome, subjects = seq_along(x)) {
  strata <- if (is.Surv(outcome)) outcome[, 2] else if (is.factor(outcome)) outcome else 0 * outcome
  rowMeans(replicate(2, {
    found <- predictions(x, outcome, subjects, draw_folds(strata, subjects))
    vapply(found, score, 1, outcome)
  }))
}

print_scores <- function(scores, name) {
  table <- data.frame(rownames(scores), round(scores, 3))
  print_table(stats::setNames(table, c(name, colnames(scores))))
}

if (wanted("classes")) {
  # The annotation whose samples stay in one fold.
  subjects <- c(
    bcrxl = "patient", weather = "month", cord_dnt = "info_subject", hipc_tcell = "info_batch",
    eeg_alcohol = "info_subject"
  )
  scores <- t(vapply(names(collections), FUN.VALUE = double(4), function(name) {
    set.seed(1)
    study <- read_collection(folder, name)
    own <- if (name %in% names(subjects)) study$info[[subjects[name]]] else names(study$samples)
    # A class of one subject cannot be both learnt and predicted.
    kept <- which(colSums(table(own, study$label) > 0)[paste(study$label)] > 1)
    compare(study$samples[kept], factor(study$label[kept]), own[kept])
  }))
  print_scores(rbind(scores, mean = colMeans(scores)), "AUC")
}

if (wanted("others")) {
  outcomes <- list(
    gbm = expression(Surv(info_os_days, info_os_status), Surv(info_pfs_days, info_pfs_status)),
    ki67_breast = expression(Surv(info_months, info_event)),
    parkinson_voice = expression(info_updrs, info_motor_updrs, info_age)
  )
  scores <- lapply(names(outcomes), function(name) {
    set.seed(1)
    study <- read_collection(folder, name)
    found <- t(vapply(outcomes[[name]], FUN.VALUE = double(4), function(code) {
      outcome <- eval(code, study$info)
      compare(study$samples, if (is.Surv(outcome)) outcome else as.double(outcome))
    }))
    rownames(found) <- paste(name, gsub("info_", "", outcomes[[name]]))
    found
  })
  print_scores(do.call(rbind, scores), "concordance or R2")
}

if (wanted("nulls")) {
  # Subjects differ far more than their samples do.
  simulated <- function(subjects, visits) {
    means <- matrix(stats::rnorm(3 * subjects), 3)[, rep(seq_len(subjects), each = visits)]
    samples <- lapply(asplit(means, 2), function(mean) t(matrix(stats::rnorm(120, mean), 3)))
    list(samples = samples, subjects = rep(seq_len(subjects), each = visits))
  }
  real <- function(name, subject) {
    study <- read_collection(folder, name, 40)
    subjects <- if (is.null(subject)) seq_along(study$samples) else study$info[[subject]]
    list(samples = study$samples, subjects = as.integer(factor(subjects)))
  }
  classes <- function(...) function(count) factor(sample(rep_len(c(...), count)))
  times <- function(count) Surv(stats::rexp(count), stats::runif(count) < 0.7)
  designs <- list(
    "12 subjects x 3 samples, two classes" = list(function() simulated(12, 3), classes(1, 2)),
    "24 subjects, one in three ill" = list(function() simulated(24, 1), classes(1, 1, 2)),
    "60 subjects, three classes" = list(function() simulated(60, 1), classes(1, 2, 3)),
    "`eeg_alcohol`, two classes" = list(real("eeg_alcohol", "info_subject"), classes(1, 2)),
    "`gbm`, survival" = list(real("gbm", NULL), times),
    "20 subjects x 3 samples, survival" = list(function() simulated(20, 3), times),
    "20 subjects x 3 samples, a number (R2)" = list(function() simulated(20, 3), stats::rnorm)
  )
  print_table(do.call(rbind, Map(names(designs), designs, f = function(name, design) {
    set.seed(1)
    found <- do.call(rbind, replicate(100, simplify = FALSE, {
      study <- if (is.function(design[[1]])) design[[1]]() else design[[1]]
      outcome <- design[[2]](max(study$subjects))[study$subjects]
      fit <- quietly(hybrid_learn(study$samples, outcome, subject = study$subjects, threads = 1))
      glance(fit)[1, ]
    }))
    data.frame(
      design = name, "mean figure" = round(mean(found$estimate), 3),
      "interval above chance" = mean(found$conf.low > found$chance),
      "interval below chance" = mean(found$conf.high < found$chance), check.names = FALSE
    )
  })))
}

if (wanted("speed")) {
  set.seed(1)
  loadNamespace("ranger")
  x <- single_cell_study(200, 5000, 30)
  outcomes <- list(signal = factor(rep_len(1:5, 200) < 3), noise = factor(sample(2, 200, TRUE)))
  print_table(do.call(rbind, lapply(1:2, function(threads) {
    transform <- function() {
      median_seconds(function() hybrid_transform(x, "abundance", threads = threads))
    }
    before <- transform()
    learning <- vapply(outcomes, function(y) seconds(hybrid_learn(x, y, threads = threads)), 1)
    unit <- mean(c(before, transform()))
    data.frame(
      threads, "transform, s" = round(unit, 2), t(round(learning / unit, 1)), check.names = FALSE
    )
  })))
}
