# How a test by rows deals out its replicates.
#
# A dealer has permute() and resample(from), which both give a pick for each sample, and any `note`.
# A pick holds positions among all samples' rows, with any "mass". `from` says which sample each is
# drawn from.

new_dealer <- function(samples, inflations) {
  masses <- lapply(unname(samples), function(rows) c(attr(rows, "mass") %||% rep(1, nrow(rows))))
  counted <- vapply(samples, has_counts, TRUE)
  weighted <- lengths(lapply(samples, attr, "mass")) > 0 & !counted
  if (any(counted) && any(weighted)) {
    fail(c(
      "Some samples have counts as their masses, and others have sampling weights.",
      i = "Say which they are, with {.arg weighting}."
    ))
  }
  if (any(counted)) {
    return(count_dealer(masses))
  }
  weights <- if (any(weighted)) unlist(lapply(masses, function(mass) mass / mean(mass)))
  run <- run_length(samples, inflations)
  c(row_dealer(lengths(masses), weights, run), note = if (run > 1) {
    paste("The rows are autocorrelated, so they were permuted in blocks of", run, "rows.")
  })
}

# How many rows stay together: so many `times` the largest inflation, or 1 if there is none.
run_length <- function(samples, inflations, times = 3, fewest = 4) {
  run <- if (any(inflations > 1)) ceiling(times * max(inflations)) else 1
  short <- names(samples)[sample_sizes(samples) < fewest * run]
  if (length(short) > 0) {
    fail(c(
      "The rows are so strongly autocorrelated that {.val {first_few(short)}} hold{?s/} under
       {fewest} independent blocks of {run} rows, which is too few for a test.",
      i = "Compare groups of several series, with {.arg labels}. If the rows' order means nothing,
           shuffle them."
    ))
  }
  run
}

# Rows move in blocks of a `run`, and take any `weights` with them.
row_dealer <- function(sizes, weights, run) {
  owner <- rep(seq_along(sizes), sizes)
  starts <- cumsum(sizes) - sizes
  blocks <- split(seq_along(owner), cumsum((sequence(sizes) - 1) %% run == 0))
  picked <- function(i) if (is.null(weights)) i else structure(i, mass = weights[i])
  shuffled <- function() {
    if (run == 1) sample.int(length(owner)) else unlist(sample(blocks), use.names = FALSE)
  }
  list(
    permute = function() lapply(split(shuffled(), owner), picked),
    resample = function(from) {
      Map(function(j, size) picked(starts[j] + draw_runs(sizes[j], size, run)), from, sizes)
    }
  )
}

# Each row stands for its count of observations, which are dealt out one by one.
count_dealer <- function(counts) {
  totals <- vapply(counts, sum, 1)
  starts <- cumsum(lengths(counts)) - lengths(counts)
  picked <- function(mass, start = 0) {
    structure(start + which(mass > 0), mass = as.double(mass[mass > 0]))
  }
  list(
    permute = function() {
      left <- unlist(counts)
      lapply(totals, function(total) {
        taken <- draw_counts(left, total)
        left <<- left - taken
        picked(taken)
      })
    },
    resample = function(from) {
      Map(from, totals, f = function(j, total) {
        picked(stats::rmultinom(1, total, counts[[j]]), starts[j])
      })
    }
  )
}

# Survey weights may be whole numbers too, and would make a test far too sure if they were taken
# for counts. A table of counts lists each value once, and its samples share values or a grid.
check_tallied <- function(samples, few = 0.2) {
  rows <- do.call(rbind, lapply(samples, unique))
  repeats <- nrow(rows) < (1 - few) * sum(sample_sizes(samples))
  steps <- signif(diff(sort(rows[, 1])), 6)
  gridded <- mean(duplicated(steps)) > few || length(steps) < 20
  if (all(vapply(samples, has_counts, TRUE)) && (repeats || !gridded)) {
    fail(c(
      "The masses are whole numbers, which may be counts or survey weights.",
      i = "Set {.arg weighting} to {.val frequency} for counts, or to {.val sampling} for weights."
    ))
  }
}
