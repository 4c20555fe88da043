# Learners: kernel ridge regression and a forest of extremely randomized trees.
#
# Each is fitted to standard features and a response, and predicts its change from the training
# mean. Each also has that change `held_out`: for every training sample, from a fit without its
# subject.

# The learners that can be used here.
available_learners <- function() c("ridge", if (is_installed("ranger")) "forest")

# One fit for each of the `learners`. There is none if no feature varies.
fit_learners <- function(features, response, subjects, learners, runtime) {
  varies <- colSums(features$values^2) > 0
  sizes <- tabulate(subjects)[subjects]
  # The mean without each sample's subject.
  others <- t(colSums(response) - t(rowsum(response, subjects)[subjects, , drop = FALSE])) /
    (length(subjects) - sizes)
  lapply(learners[any(varies)], function(learner) {
    fit <- switch(learner, ridge = fit_ridge, forest = fit_forest)(
      features, varies, response, subjects, runtime
    )
    fit$held_out <- unname(fit$held_out - others)
    fit$mean <- colMeans(response)
    fit
  })
}

# The changes for some standard features' `values`.
learnt_changes <- function(fit, values, runtime) {
  values <- values[, fit$columns, drop = FALSE]
  predicted <- (if (is.null(fit$forest)) ridge_values else forest_values)(fit, values, runtime)
  predicted - rep(fit$mean, each = nrow(values))
}

# For kernels under which the samples have a variance of one.
ridge_penalties <- 10^(-2:2)

# An average of ridge regressions: with each penalty, on each set of features, on all sets
# together, and on an exponential kernel of those. A fit's weight falls with its held-out error,
# more steeply the more subjects there are. Choosing the best fit did worse on real studies.
fit_ridge <- function(features, varies, response, subjects, runtime) {
  values <- features$values[, varies, drop = FALSE]
  sets <- features$about$set[varies]
  # Each set has the same variance, however many features it has.
  scales <- 1 / sqrt(stats::ave(colMeans(values^2), sets, FUN = sum) * length(unique(sets)))
  points <- t(values) * scales
  used <- unique(c(members_of(sets), list(seq_along(sets))))
  linear <- lapply(used, function(own) gram_of(points[own, , drop = FALSE], runtime))
  distances <- gram_distances(linear[[length(linear)]])
  width <- mean(distances)
  kernels <- c(linear, list(exp(-distances / width)))
  averaged <- average_ridges(kernels, response, subjects, runtime)
  slopes <- matrix(0, nrow(points), ncol(response))
  for (k in seq_along(used)) {
    own <- used[[k]]
    slopes[own, ] <- slopes[own, ] + points[own, , drop = FALSE] %*% averaged$coefficients[[k]]
  }
  list(
    columns = which(varies), scales = scales, points = points, width = width, slopes = slopes,
    coefficients = averaged$coefficients[[length(kernels)]], intercept = averaged$intercept,
    held_out = response - averaged$residuals
  )
}

# The distances between two sets of points, from their inner `products` and their squared lengths.
gram_distances <- function(products, rows = diag(products), columns = rows) {
  sqrt(pmax(outer(rows, columns, "+") - 2 * products, 0))
}

# The weighted average of the fits: the `coefficients` of each of the `kernels`, the `intercept`,
# and the held-out `residuals`.
average_ridges <- function(kernels, response, subjects, runtime) {
  fits <- lapply(kernels, function(kernel) {
    variance <- mean(diag(kernel)) - mean(kernel)
    cpp_kernel_ridge(kernel, ridge_penalties * variance, response, members_of(subjects), runtime)
  })
  residuals <- do.call(cbind, lapply(fits, `[[`, "residuals"))
  errors <- colMeans(residuals^2) + .Machine$double.eps
  weights <- proportions((min(errors) / errors)^(2 + max(subjects) / 8))
  sums <- Map(fits, in_chunks(length(weights), length(ridge_penalties)), f = function(fit, own) {
    matrix(fit$coefficients %*% weights[own], ncol = ncol(response))
  })
  last <- nrow(response) + 1
  list(
    coefficients = lapply(sums, function(own) own[-last, , drop = FALSE]),
    intercept = Reduce(`+`, sums)[last, ], residuals = c(residuals %*% weights)
  )
}

ridge_values <- function(fit, values, runtime) {
  points <- t(values) * fit$scales
  products <- cpp_product(points, TRUE, fit$points, runtime)
  kernel <- exp(-gram_distances(products, colSums(points^2), colSums(fit$points^2)) / fit$width)
  crossprod(points, fit$slopes) + kernel %*% fit$coefficients +
    rep(fit$intercept, each = nrow(values))
}

# Each tree sees a random `share` of the subjects. Correlations are left out: they far outnumber the
# other features, and made the forest no better. Few features need few trees.
fit_forest <- function(features, varies, response, subjects, runtime, share = 0.8) {
  columns <- prefer(which(varies), is.na(features$about$partner[varies]))
  trees <- min(60 + length(columns), 250)
  draws <- matrix(stats::runif(max(subjects) * trees), ncol = trees)
  ranks <- (order(order(col(draws), draws)) - 1) %% nrow(draws) + 1
  inbag <- matrix(as.integer(ranks <= share * nrow(draws)), ncol = trees)[subjects, , drop = FALSE]
  # With two classes, one column determines the other.
  several <- ncol(response) > 2
  values <- numbered_columns(features$values[, columns, drop = FALSE])
  answers <- if (several) factor(max.col(response, "first")) else response[, ncol(response)]
  # A tree looks at each sample, in the root of the number of features, on each of its levels.
  work <- nrow(values) * sqrt(length(columns)) * log2(nrow(values))
  groves <- lapply(ranger_steps(trees, work), function(own) {
    bags <- inbag[, own, drop = FALSE]
    grown <- suspendInterrupts(ranger::ranger(
      x = values, y = answers, probability = several, splitrule = "extratrees",
      respect.unordered.factors = "ignore", num.trees = length(own),
      inbag = unname(split(bags, col(bags))), min.node.size = ceiling(length(subjects) / 50),
      num.threads = runtime$threads, verbose = FALSE
    ))
    held_out <- response_columns(grown$predictions, ncol(response))
    absences <- rowSums(bags == 0)
    list(forest = grown$forest, sums = absences * replace(held_out, absences == 0, 0))
  })
  list(
    columns = columns, forest = Reduce(joined_forest, lapply(groves, `[[`, "forest")),
    held_out = Reduce(`+`, lapply(groves, `[[`, "sums")) / rowSums(inbag == 0)
  )
}

# Ctrl-C within ranger can hang or crash R, so it waits until a call is over. This divides a `count`
# of trees or samples, each of which takes some `work`, into calls of about a second at most.
ranger_steps <- function(count, work, most = 5e7) in_chunks(count, max(most / work, 2))

joined_forest <- function(forest, more) {
  for (part in c("child.nodeIDs", "split.varIDs", "split.values", "terminal.class.counts")) {
    forest[[part]] <- c(forest[[part]], more[[part]])
  }
  forest$num.trees <- forest$num.trees + more$num.trees
  forest
}

numbered_columns <- function(values) {
  colnames(values) <- paste0("x", seq_len(ncol(values)))
  values
}

# A forest's `predicted` values, as so many columns of the response.
response_columns <- function(predicted, count) {
  if (!is.matrix(predicted)) {
    return(if (count == 2) cbind(1 - predicted, predicted, deparse.level = 0) else cbind(predicted))
  }
  columns <- matrix(0, nrow(predicted), count)
  columns[, as.integer(colnames(predicted))] <- predicted
  columns
}

forest_values <- function(fit, values, runtime) {
  need_package("ranger", "to predict from this model's forest")
  # A sample goes down about twenty levels of each tree.
  parts <- lapply(ranger_steps(nrow(values), 20 * fit$forest$num.trees), function(own) {
    predicted <- suspendInterrupts(stats::predict(
      fit$forest, numbered_columns(values[own, , drop = FALSE]),
      num.threads = runtime$threads, seed = 1, verbose = FALSE
    ))
    response_columns(predicted$predictions, length(fit$mean))
  })
  unname(do.call(rbind, parts))
}
