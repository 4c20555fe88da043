# hybrid_test() with labels: a model of one factor.

# What new_test() takes.
test_labels <- function(study, labels, blocks, subject, replicates, runtime) {
  plan <- plan_labels(study, labels, blocks, subject)
  design <- plan$design
  study$x <- study$x[plan$known]
  comparison <- new_comparison(design, rep(TRUE, length(study$x)))
  placed <- place_evenly(fit_study(study, records = TRUE), list(comparison))
  replicated <- label_replication(placed$x, design, plan$members, plan$name, runtime)
  evened <- placed$evened[[1]]
  notes <- c(
    plan$note, unname(note_replication(replicated)), note_evened(evened), note_adjusted(placed$x),
    note_kept(placed$x, list(design$labels))
  )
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
      "Hybrid test (PERMANOVA) of", nlevels(design$labels), "groups of", describe_units(plan)
    )
  )
  own <- sprintf(as.character(c(design$note, test$note)), "this test")
  list(found = found, x = x, note = c(notes, own))
}

# What plan_units() gives, with the `design` and the labels' `name`. If the work, which grows with
# the square of the number of samples, is over the `most`, the design has only its `labels` and
# `members`.
plan_labels <- function(study, labels, blocks, subject, most = 4e6) {
  annotations <- model_annotations(NULL, study, NULL)
  given <- as_grouping(labels, "labels", annotations, study)
  groupings <- as_groupings(blocks, subject, annotations, study)
  plan <- plan_units(names(study$x), groupings, !is.na(given$groups), "label")
  labels <- check_labels(factor(given$groups[plan$known], ordered = FALSE), plan$members)
  plan$name <- given$name
  if (is.null(plan$subjects) && length(labels)^2 * nlevels(labels) > most) {
    return(c(plan, list(design = list(labels = labels, members = plan$members))))
  }
  check_model_size(length(labels))
  plan$labels <- "The grouping"
  plan$specification <- quietly(specify(~labels, data.frame(labels), rep(TRUE, length(labels))))
  plan$design <- without_lone_subjects(plan_designs(plan)$designs[[1]])
  if (plan$design$df == 0) {
    fail(c(
      "A group has only one subject, so the group is confounded with that subject.",
      i = "Each group needs two or more subjects."
    ))
  }
  plan
}

check_labels <- function(labels, members) {
  if (nlevels(labels) < 2 || nlevels(labels) == length(labels)) {
    fail(c(
      "{.arg labels} must form two or more groups, at least one of them with several samples.",
      i = "Blank labels count as missing.",
      i = "Leave it out to compare the samples by their rows."
    ))
  }
  if (is_constant_in(stratum_of(members), labels)) fail_whole_blocks("The grouping")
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
