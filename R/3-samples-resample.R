# Random and even parts of a sample. Masses that are whole numbers count rows.

has_counts <- function(rows) {
  mass <- attr(rows, "mass")
  !is.null(mass) && is_whole(mass) && sum(mass) <= .Machine$integer.max
}

# How many observations a sample holds.
count_draws <- function(rows) {
  if (has_counts(rows)) sum(attr(rows, "mass")) else nrow(rows)
}

# Kish's effective sample size, or the sum of counts. It is unknown for a table of proportions.
effective_size <- function(rows) {
  if (is.null(attr(rows, "mass")) || has_counts(rows)) {
    return(count_draws(rows))
  }
  if (has_plain_mass(rows)) 1 / sum(row_shares(rows)^2) else NA_real_
}

# Positions of `count` of `n` rows, in runs of a given `length` that start at random and wrap round.
draw_runs <- function(n, count, length) {
  starts <- sample.int(n, ceiling(count / length), replace = TRUE)
  (c(outer(seq_len(length), starts, "+")) %% n + 1)[seq_len(count)]
}

# Two samples: a random `size` of the observations, and the rest. Rows that are `serial` stay
# together.
split_sample <- function(rows, size, serial = FALSE) {
  mass <- attr(rows, "mass")
  if (has_counts(rows)) {
    taken <- draw_counts(mass, size)
  } else {
    drawn <- draw_positions(nrow(rows), size, serial)
    if (is.null(mass)) {
      return(list(rows[drawn, , drop = FALSE], rows[-drawn, , drop = FALSE]))
    }
    taken <- mass * tabulate(drawn, nrow(rows))
  }
  lapply(list(taken, mass - taken), function(mass) {
    structure(rows[mass > 0, , drop = FALSE], mass = as.double(mass[mass > 0]))
  })
}

# The first of those alone, or all the rows if there are no more.
thinned_rows <- function(rows, size, serial = FALSE) {
  if (size >= count_draws(rows)) {
    return(rows)
  }
  if (!is.null(attr(rows, "mass"))) {
    return(split_sample(rows, size, serial)[[1]])
  }
  rows[sort(draw_positions(nrow(rows), size, serial)), , drop = FALSE]
}

draw_positions <- function(n, size, serial) {
  if (serial) draw_runs(n, size, size) else sample.int(n, size)
}

# A multivariate hypergeometric draw: how many of each count are among a random `size` of all.
draw_counts <- function(counts, size) {
  later <- sum(counts) - cumsum(counts)
  for (i in seq_along(counts)) {
    counts[i] <- stats::rhyper(1, counts[i], later[i], size)
    size <- size - counts[i]
  }
  counts
}

# As many observations, drawn with replacement. Autocorrelated rows are drawn in runs of twice
# their `inflation`, which is the circular block bootstrap.
resample_rows <- function(rows, inflation = 1) {
  if (inflation > 1) {
    drawn <- draw_runs(nrow(rows), nrow(rows), ceiling(min(2 * inflation, nrow(rows) / 4)))
    return(structure(rows[drawn, , drop = FALSE], mass = attr(rows, "mass")[drawn]))
  }
  counts <- drop(stats::rmultinom(1, count_draws(rows), row_shares(rows)))
  if (is.null(attr(rows, "mass"))) {
    return(rows[rep(seq_along(counts), counts), , drop = FALSE])
  }
  structure(rows, mass = as.double(counts))
}

# For each sample, the rows that its column of uniform draws picks.
draw_rows <- function(samples, draws, distinct, runtime) {
  positions <- cpp_draw_rows(samples, draws, distinct, runtime)
  lapply(seq_along(samples), function(j) {
    pick_rows(samples[[j]], positions[, j])
  })
}

# The sample if it has at most `most` rows, and otherwise that many that stand for it.
thin_rows <- function(rows, most, runtime) {
  if (nrow(rows) <= most) rows else rows[draw_even_rows(rows, most, runtime), , drop = FALSE]
}

# The positions of `count` rows, spread evenly by mass.
draw_even_rows <- function(rows, count, runtime) {
  drop(cpp_draw_rows(list(rows), matrix(evenly_spread(count)), FALSE, runtime))
}
