# Landmarks: points among a pool of rows, to which the abundance shape assigns every row.
# Their `places` are a column each.

# The rows of the survey's pool that landmarks are fitted to.
landmark_pool <- function(survey) {
  without_far_rows(pick_rows(survey$pool, survey$owner %in% usual_samples(survey)))
}

total_variance <- function(rows, runtime) sum(sample_moments(list(rows), runtime)$root^2)

# The included samples, less the share to trim: those whose rows lie farthest from the middle.
usual_samples <- function(survey) {
  if (survey$trim == 0) {
    return(survey$included)
  }
  moments <- take_bundle(survey$moments[c("mean", "root")], survey$included)
  far <- colSums((moments$mean - row_medians(moments$mean))^2) + colSums(moments$root^2)
  survey$included[rank(-far, ties.method = "first") > trimmed_count(survey$trim, length(far))]
}

# A saturated event would get a landmark of its own, and dominate the total variance. Such events
# may be in every sample, so leaving out whole samples is not enough.
without_far_rows <- function(pool, bulk = 0.95, factor = 10, enough = 201) {
  middle <- row_medians(t(pool[thinned(nrow(pool), enough), , drop = FALSE]))
  squared <- colSums((t(pool) - middle)^2)
  # If nearly all rows are equal, the others are the measure.
  edge <- max(stats::quantile(squared, bulk), stats::median(squared[squared > 0]), na.rm = TRUE)
  near <- squared <= factor^2 * edge
  if (all(near)) pool else pick_rows(pool, near)
}

# So many landmarks, or fewer if the `pool` has under `rows_each` rows for each.
supported_landmarks <- function(pool, k, rows_each = 3) max(min(k, nrow(pool) %/% rows_each), 1)

# The k-means centers, from a k-means++ start, the most common first.
find_landmarks <- function(pool, k, runtime, steps = 10) {
  blocks <- plain_blocks(t(pool))
  options <- kmeans_options(nstart = 1, iter_max = steps)
  k <- supported_landmarks(pool, k)
  found <- run_kmeans(blocks, k, options, runtime)
  # The core stops at once if there are fewer distinct rows, and says how many.
  while (found$clusters < k) {
    k <- found$clusters
    found <- run_kmeans(blocks, k, options, runtime)
  }
  found$centers[[1]][, order(-tabulate(found$cluster)), drop = FALSE]
}

given_landmarks <- function(landmarks, variables) {
  if (!anyNA(variables) && !is.null(colnames(landmarks))) {
    columns <- match_names(variables, colnames(landmarks), paths = FALSE)
    if (anyNA(columns)) {
      fail(c(
        "{.arg landmarks} has no column {.val {first_few(variables[is.na(columns)])}}.",
        i = "Give it every variable, or choose fewer with {.arg vars}."
      ))
    }
    landmarks <- landmarks[, columns, drop = FALSE]
  }
  if (ncol(landmarks) != length(variables)) {
    fail(c(
      "{.arg landmarks} has {ncol(landmarks)} column{?s}, for {length(variables)} variable{?s}.",
      i = "Give it a row for each landmark and a column for each variable."
    ))
  }
  t(unname(check_values(landmarks, "landmarks")))
}

# The pool's mean alone would leave a `residual` variance of one `unit`.
warn_of_far_landmarks <- function(residual, unit) {
  if (residual > 2 * unit) {
    warn(c(
      "The {.arg landmarks} lie far from the data, so their shares are not meaningful.",
      i = "Give them on the scale of the data after {.arg prepare}."
    ))
  }
}

# The kernel's bandwidth: half the `gap` between the nearest two landmarks. If they are far apart,
# as cell types are, that would leak common types into rare ones, so the rows' `variance` limits it.
softness_of <- function(gap, variance, hardest = 1 / 100) {
  if (is.finite(gap) && gap > 0) max(min(gap / 2, 4 * variance), hardest * gap) else 1
}

# A few of each landmark's rows, or else the landmark itself, and each one's landmark, in order.
exemplars_of <- function(pool, nearest, places, each = 10) {
  members <- split(seq_along(nearest), factor(nearest, seq_len(ncol(places))))
  rows <- lapply(seq_along(members), function(s) {
    own <- members[[s]]
    if (length(own) == 0) t(places[, s]) else pool[own[thinned(length(own), each)], , drop = FALSE]
  })
  list(unname(do.call(rbind, rows)), rep(seq_along(rows), vapply(rows, nrow, 1L)))
}
