# The shape of hybrid_populations(): the abundance shape, with each row in exactly one population.
#
# A row's `bin` is its label, one of the shape's `labels`, or else the nearest of its `centers` in
# the `lineage` variables. Each bin's `owner` is a position among the populations' `levels`, or NA.
# The abundance shape's `places` are the populations' means. `overlaps` has a table for each other
# run of the clustering: how many pooled rows each of our populations shares with each of its own.
#
# A sample's extras are its moments by population: a matrix with a row for each, and a last one for
# the rows in none. Its columns are the count, each variable's mean, and each one's variance.

# With no `k`, the populations are the rows' labels. `lineage` has the user's `vars`.
shape_populations <- function(k, lineage) {
  shape <- new_shape(c("populations", "abundance"), k = k %||% 1L, lineage = lineage)
  utils::modifyList(shape, list(labelled = is.null(k), result = "hybrid_populations"))
}

#' @export
format.shape_populations <- function(x, ...) {
  count <- length(x$levels)
  paste0("log shares of ", count, if (x$labelled) " labelled", " population", if (count > 1) "s")
}

#' @export
shape_needs.shape_populations <- function(shape, variables) {
  lineage_columns(shape$lineage, variables)
  kept <- (shape$k + 1) * (2 * length(variables) + 1)
  utils::modifyList(NextMethod(), list(pool = 2e4, numbers = shape$k + kept))
}

lineage_columns <- function(lineage, variables) {
  header <- matrix(0, 0, length(variables), dimnames = list(NULL, variable_labels(variables)))
  withCallingHandlers(
    find_columns(header, lineage %||% seq_along(variables)),
    hybridwass_error = function(error) {
      fail("{.arg lineage} must choose among the variables.", parent = error)
    }
  )
}

#' @export
shape_explanation.shape_populations <- function(shape) NULL

#' @export
shape_fit.shape_populations <- function(shape, survey, variables, runtime) {
  pool <- landmark_pool(survey)
  shape$lineage <- lineage_columns(shape$lineage, variables)
  found <- if (shape$labelled) {
    labelled_populations(survey$moments$levels, names(survey$samples))
  } else {
    find_populations(pool[, shape$lineage, drop = FALSE], supported_count(shape, survey), runtime)
  }
  shape[names(found)] <- found
  count <- shape$k <- length(shape$levels)
  owners <- population_codes(pool, shape, runtime)
  moments <- matrix(cpp_group_moments(list(pool), list(owners), count + 1L, runtime), count + 1)
  shape$places <- t(moments[seq_len(count), 1 + seq_along(variables), drop = FALSE])
  shape$places[, moments[seq_len(count), 1] == 0] <- colMeans(pool)
  shape$unit <- total_variance(pool, runtime)
  shape[c("exemplars", "home")] <- exemplars_of(pool, owners, shape$places)
  shape
}

# A shape with `rows_each` has at most one population for every so many rows of a typical sample,
# though that never leaves it with under the `fewest`.
supported_count <- function(shape, survey, fewest = 4) {
  sizes <- pmax(survey$moments$n, survey$moments$effective, na.rm = TRUE)
  min(shape$k, max(round(stats::median(sizes) / (shape$rows_each %||% 0)), fewest))
}

# The `labels`, their `owner` and the `levels`, from each sample's packed_levels().
labelled_populations <- function(packed, names) {
  if (anyNA(packed)) fail_unlabelled(names[is.na(packed)])
  labels <- unpacked_levels(packed)
  check_limit(length(labels), "labels", "different labels", "Check that they are populations.")
  groups <- as.character(as_annotation(factor(labels, labels), "population"))
  levels <- unique(groups[!is.na(groups)])
  if (length(levels) == 0) fail_unlabelled(names)
  list(labels = labels, owner = match(groups, levels), levels = levels)
}

fail_unlabelled <- function(names) {
  fail(c(
    "No row of {.val {first_few(names)}} is in any population.",
    i = "Give the rows' labels as {.arg population}, or leave out such samples."
  ))
}

# Each row's position among the levels, or one more than the last for a row in no population.
population_codes <- function(rows, shape, runtime) {
  bins <- if (shape$labelled) {
    labels <- row_labels(rows) %||% factor(rep(NA, nrow(rows)))
    warn_of_new_labels(labels, shape$labels)
    match(levels(labels), shape$labels)[labels]
  } else {
    if (!identical(shape$lineage, seq_len(ncol(rows)))) rows <- rows[, shape$lineage, drop = FALSE]
    cpp_nearest_landmarks(rows, shape$centers, runtime)$nearest
  }
  codes <- shape$owner[bins]
  replace(codes, is.na(codes), length(shape$levels) + 1L)
}

warn_of_new_labels <- function(labels, known) {
  new <- setdiff(levels(labels)[tabulate(labels, nlevels(labels)) > 0], known)
  if (length(new) > 0) {
    warn(c(
      "The label{?s} {.val {first_few(new)}} {?is/are} new, so such rows are in no population.",
      i = "To count them, call {.fn hybrid_populations} on all the samples together."
    ))
  }
}

#' @export
shape_features.shape_populations <- function(shape, samples, moments, draws, runtime) {
  codes <- lapply(seq_along(samples), function(j) {
    runtime$report((j - 1) / length(samples))
    population_codes(samples[[j]], shape, without_progress(runtime))
  })
  bins <- seq_len(length(shape$levels) + 1)
  extras <- cpp_group_moments(samples, codes, length(bins), without_progress(runtime))
  # Masses that are not counts are scaled to the number of rows.
  sizes <- vapply(unname(samples), count_draws, 1)
  extras[bins, ] <- t(t(extras[bins, ]) * (sizes / colSums(extras[bins, , drop = FALSE])))
  shares <- population_shares(extras[bins[-length(bins)], , drop = FALSE], names(samples))
  list(values = list(share_features(shares, shape)), extras = extras)
}

population_shares <- function(counts, names) {
  if (any(colSums(counts) == 0)) fail_unlabelled(names[colSums(counts) == 0])
  proportions(counts, 2)
}

#' @export
shape_is_sound.shape_populations <- function(shape, d) {
  count <- length(shape$levels)
  bins <- if (shape$labelled) length(shape$labels) else ncol(shape$centers)
  all(
    are_sound_shares(shape, d), is.character(shape$levels), count == ncol(shape$places),
    is.integer(shape$lineage), shape$lineage %in% seq_len(d), is.integer(shape$owner),
    length(shape$owner) == bins, shape$owner %in% c(NA, seq_len(count)),
    shape$labelled || is_stored_matrix(shape$centers, length(shape$lineage), bins)
  )
}

# Simulated rows carry the label of the population that they are drawn from.
#' @export
shape_simulator.shape_populations <- function(shape, triple, runtime) {
  labels <- if (shape$labelled) factor(shape$labels)[match(shape$home, shape$owner)]
  shape$exemplars <- with_row_labels(shape$exemplars, labels)
  shape_simulator.shape_abundance(shape, triple, runtime)
}

# The shape with other `levels`. The `targets` give each old level's position among them, or NA.
# It must then be settled again.
regroup_shape <- function(shape, targets, levels) {
  kept <- !is.na(targets)
  weighted <- shape$typical * cbind(1, t(shape$places))
  sums <- rowsum(weighted[kept, , drop = FALSE], targets[kept])
  shape$places <- unname(t(sums[, -1, drop = FALSE] / sums[, 1]))
  rows <- order(targets[shape$home], na.last = NA)
  shape$exemplars <- shape$exemplars[rows, , drop = FALSE]
  shape$home <- targets[shape$home][rows]
  shape$owner <- targets[shape$owner]
  shape$overlaps <- lapply(shape$overlaps, rowsum, with_remainder(targets, levels))
  shape[c("levels", "k", "typical")] <- list(levels, length(levels), NULL)
  shape
}

# The `targets` of a table that has a last row for the rows in no population.
with_remainder <- function(targets, levels) {
  replace(c(targets, NA), is.na(c(targets, NA)), length(levels) + 1L)
}

# One matrix of moments for each group of its rows that share one of the `targets`.
merged_moments <- function(moments, targets) {
  d <- (ncol(moments) - 1) / 2
  counts <- rowsum(moments[, 1], targets)
  parts <- moments[, 1] / pmax(counts[targets], .Machine$double.xmin)
  old <- moments[, 1 + seq_len(d), drop = FALSE]
  means <- rowsum(parts * old, targets)
  about <- moments[, 1 + d + seq_len(d), drop = FALSE] + (old - means[targets, , drop = FALSE])^2
  unname(cbind(counts, means, rowsum(parts * about, targets)))
}
