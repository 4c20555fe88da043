# hybrid_test() with labels: a model of one factor.

# What new_test() takes.
test_labels <- function(study, labels, roles, replicates, runtime) {
  plan <- plan_labels(study, labels, roles)
  study$x <- study$x[plan$known]
  comparison <- new_comparison(plan$design, rep(TRUE, length(study$x)))
  placed <- place_evenly(fit_study(study, records = TRUE), list(comparison))
  check_not_clusters(plan$suspects, placed$x, runtime)
  replanned <- if (plan$find) {
    with_replicating_subject(plan, label_replication(placed$x, plan, runtime))
  }
  if (!is.null(replanned)) plan <- with_label_design(replanned)
  design <- plan$design
  evened <- placed$evened[[1]]
  x <- evened$x %||% placed$x
  test <- if (is.null(design$basis)) {
    test_many_samples(x, design, replicates, runtime)
  } else {
    test_design(component_grams(x, runtime), design, x, replicates, runtime)
  }
  found <- list(
    statistic = test$explained[components] / length(x), values = test$values,
    equivalent = test$equivalent() / length(x),
    method = paste(
      "Hybrid test (PERMANOVA) of", nlevels(plan$groups), "groups of", describe_units(plan)
    )
  )
  own <- sprintf(as.character(c(design$note, test$note)), "this test")
  list(found = found, x = x, note = c(plan$note, evened$note, own))
}

# What plan_model() gives, with the labels' `groups` and `name`, and the `design` of their test. The
# `roles` may say what the labels are `called` in the user's code.
plan_labels <- function(study, labels, roles = list()) {
  check_testable(study$x)
  annotations <- model_annotations(NULL, study, NULL)
  given <- as_grouping(labels, "labels", annotations, study)
  groupings <- as_groupings(roles$blocks, roles$subject, annotations, study)
  own <- as_right_side(c(name_parts(given$name), ".labels"), "labels")
  added <- batch_terms(study$x, annotations, own, groupings$strata)
  formula <- with_terms(~.labels, added$terms)
  data <- formula_data(formula, annotations, study)
  data[added$groups] <- lapply(data[added$groups], as_groups)
  plan <- plan_units(names(study$x), groupings, !is.na(given$groups) & is_complete(data), "label")
  data$.labels <- factor(given$groups, ordered = FALSE)
  plan$groups <- check_labels(droplevels(data$.labels[plan$known]))
  plan$specification <- quietly(specify(formula, data, plan$known))
  plan$labels <- c(utils::head(term_labels(plan$specification), -1), "The grouping")
  plan[c("name", "note")] <- list(given$name, c(plan$note, added$note))
  if (looks_clustered(labels, c(given$name, roles$called)[1], names(study$x))) {
    plan$suspects <- stats::setNames(list(plan$groups), given$name %||% "labels")
  }
  with_label_design(with_annotations(plan, groupings, annotations, roles, study))
}

# If the work, which grows with the square of the number of samples, is over the `most`, the design
# of a plain test has only its `labels` and `members`.
with_label_design <- function(plan, most = 4e6) {
  groups <- plan$groups
  if (is_constant_in(stratum_of(plan$members), groups)) fail_whole_blocks("The grouping")
  plain <- is.null(plan$subjects) && length(plan$labels) == 1 &&
    (is.null(plan$times) || length(groups) > limits$model)
  if (plain && length(groups)^2 * nlevels(groups) > most) {
    plan$design <- list(labels = groups, members = plan$members)
    return(plan)
  }
  check_model_size(length(groups))
  plan$design <- without_lone_subjects(plan_designs(plan)$designs[[length(plan$labels)]])
  if (plan$design$df == 0) {
    fail(c(
      "A group has only one {.field {plan$groupings$subjects$name %||% 'subject'}}, so the group is
       confounded with it.",
      i = "Each group needs two or more subjects. To compare these very subjects, and no wider
           groups, set {.code subject = FALSE}."
    ))
  }
  plan
}

check_labels <- function(labels) {
  if (nlevels(labels) < 2 || nlevels(labels) == length(labels)) {
    fail(c(
      "{.arg labels} must form two or more groups, at least one of them with several samples.",
      i = "Blank labels count as missing.",
      i = "Leave it out to compare the samples by their rows."
    ))
  }
  labels
}

# As test_design(), from the sums of each group's coordinates. It needs no table of all pairs.
test_many_samples <- function(x, design, replicates, runtime) {
  vectors <- component_vectors(x, design$members, runtime)
  squares <- with_all(vapply(vectors, function(part) rowSums(part^2), double(length(x))))
  stratum <- stratum_of(design$members)
  codes <- as.integer(design$labels)
  fits <- in_batches(replicates, length(x), runtime, function(batch) {
    orders <- asplit(shuffled_orders(batch, stratum), 2)
    join_bundles(lapply(orders, function(order) group_sums(vectors, squares, codes[order])))
  })
  dimension <- effective_dimensions(lapply(vectors, thinned_gram, runtime))
  rounding <- length(x) * drop(with_all(t(rounding_levels(x))))
  compare_replicates(fits, nlevels(design$labels) - 1, dimension, rounding)
}

# One replicate for compare_replicates(). A group of one sample borrows the others' variance.
group_sums <- function(vectors, squares, codes) {
  sizes <- tabulate(codes)
  of_means <- function(part) rowSums(rowsum(part, codes)^2) / sizes
  between <- with_all(vapply(vectors, of_means, as.double(sizes)))
  within <- pmax(rowsum(squares, codes) - between, 0)
  variances <- within / (sizes - 1)
  variances[sizes == 1, ] <- rep(colSums(within) / sum(sizes - 1), each = sum(sizes == 1))
  terms <- (1 - sizes / sum(sizes)) * variances
  freedom <- 1 / colSums(proportions(terms, 2)^2 / pmax(sizes - 1, 1))
  freedom[is.na(freedom)] <- 1
  lapply(list(explained = colSums(between), chance = colSums(terms), freedom = freedom), as.matrix)
}
