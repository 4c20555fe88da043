# The knots of the maps that align batches: `from` and `to`, with a column for each variable.

# A map's knots are the quantile functions' means between these. Beyond them it is a shift.
knot_edges <- c(0.005, 0.015, 0.03, 0.05, 2:18 / 20, 0.95, 0.97, 0.985, 0.995)
knot_shares <- proportions(diff(knot_edges))

sorted_columns <- function(values) matrix(values[order(col(values), values)], nrow(values))

# The standard deviation of each variable, as its knots show it.
knot_spreads <- function(knots) {
  sqrt(colSums(knot_shares * t(t(knots) - colSums(knot_shares * knots))^2))
}

# A map that is being fitted may still have tied knots.
apply_knots <- function(map, rows, runtime) {
  apply_map(cpp_continuous_map(map$from, map$to), rows, runtime)
}

# How much further a map moves some values than others, for each variable.
move_ranges <- function(map) apply(map$to - map$from, 2, function(moves) diff(range(moves)))

# The continuous `map` that makes these `moves`, with knots that never decrease. A variable with a
# spike of zeros has a knot that keeps those, and its other values keep their sign and the `least`
# part of their size.
new_map <- function(map, moves, spikes, least = 0.1) {
  to <- map$from + moves
  from <- rbind(map$from, ifelse(spikes, 0, map$from[1, ]))
  to <- rbind(to, ifelse(spikes, 0, to[1, ]))
  for (v in which(spikes)) {
    to[, v] <- sign(from[, v]) * pmax(sign(from[, v]) * to[, v], least * abs(from[, v]))
  }
  cpp_continuous_map(sorted_columns(from), sorted_columns(to))
}

without_variables <- function(map, skipped) {
  map$to[, skipped] <- map$from[, skipped]
  map
}
