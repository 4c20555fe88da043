# Slow, obvious versions of what the core computes.

power_of <- function(covariance, power) {
  parts <- eigen(covariance, symmetric = TRUE)
  kept <- parts$values > 1e-12 * parts$values[1]
  vectors <- parts$vectors[, kept, drop = FALSE]
  vectors %*% (parts$values[kept]^power * t(vectors))
}

covariance_of <- function(rows) {
  crossprod(scale(rows, scale = FALSE)) / nrow(rows)
}

oracle_bures <- function(a, b) {
  product <- power_of(a, 1 / 2) %*% power_of(b, 1 / 2)
  sqrt(max(sum(diag(a + b)) - 2 * sum(svd(product)$d), 0))
}

oracle_bures_barycenter <- function(covariances, weights = NULL) {
  if (is.null(weights)) weights <- rep(1, length(covariances))
  center <- diag(nrow(covariances[[1]]))
  for (step in 1:200) {
    root <- power_of(center, 1 / 2)
    terms <- Map(
      function(covariance, w) w * power_of(root %*% covariance %*% root, 1 / 2),
      covariances, weights / sum(weights)
    )
    center <- tcrossprod(power_of(center, -1 / 2) %*% Reduce(`+`, terms))
  }
  center
}

permutations <- function(n) {
  if (n == 1) {
    return(matrix(1L))
  }
  rest <- permutations(n - 1)
  do.call(rbind, lapply(seq_len(n), function(i) cbind(i, rest + (rest >= i))))
}

brute_force_cost <- function(cost, orders = permutations(nrow(cost))) {
  min(rowSums(matrix(cost[cbind(c(col(orders)), c(orders))], nrow(orders))))
}

clue_matching <- function(cost) {
  as.integer(clue::solve_LSAP(cost - min(cost)))
}

squared_gaps <- function(x, y) {
  Reduce(`+`, lapply(seq_len(ncol(x)), function(k) outer(x[, k], y[, k], "-")^2))
}

# Transport as a matching of copies, so many that all weigh the same.
oracle_map <- function(rows, atoms, mass = rep(1, nrow(rows)),
                       matching = clue_matching) {
  copies <- sum(mass)
  while (copies %% nrow(atoms) != 0) copies <- copies + sum(mass)
  row <- rep(seq_len(nrow(rows)), mass * copies / sum(mass))
  atom <- rep(seq_len(nrow(atoms)), each = copies / nrow(atoms))
  matched <- row[matching(squared_gaps(atoms, rows)[atom, row, drop = FALSE])]
  unname(rowsum(rows[matched, , drop = FALSE], atom)) * nrow(atoms) / copies
}

oracle_smoothing <- function(rows, atoms, neighbors = 1) {
  atom_of_row <- clue_matching(squared_gaps(rows, atoms))
  nearest <- apply(squared_gaps(rows, atoms), 2, order)
  do.call(rbind, lapply(seq_len(nrow(atoms)), function(s) {
    colMeans(atoms[atom_of_row[nearest[1:neighbors, s]], , drop = FALSE])
  }))
}

oracle_standardized <- function(samples, units = "data") {
  common <- if (units == "data") {
    oracle_bures_barycenter(lapply(samples, covariance_of))
  } else {
    diag(ncol(samples[[1]]))
  }
  lapply(samples, function(rows) {
    scale(rows, scale = FALSE) %*% power_of(covariance_of(rows), -1 / 2) %*%
      power_of(common, 1 / 2)
  })
}

pairwise <- function(items, distance) {
  as.vector(combn(items, 2, function(pair) distance(pair[[1]], pair[[2]])))
}

oracle_gaussian_term <- function(x, y) {
  sum((colMeans(x) - colMeans(y))^2) +
    oracle_bures(covariance_of(x), covariance_of(y))^2
}

# The linear map from a normal law of one covariance to that of another.
oracle_gaussian_map <- function(from, to) {
  root <- power_of(from, 1 / 2)
  solve(root, t(solve(root, power_of(root %*% to %*% root, 1 / 2))))
}

# For each sample, A_j (T_j - T) with an atom in each row. `images` are A_j T_j in the same form.
oracle_residuals <- function(images, linear) {
  average <- Reduce(`+`, images) %*% t(solve(Reduce(`+`, linear)))
  Map(function(own, map) unname(own - average %*% t(map)), images, linear)
}

# The shape blocks. Data units are preconditioned if the estimator is `exact`.
oracle_blocks <- function(samples, atoms, units, estimator, exact = TRUE) {
  maps <- lapply(oracle_standardized(samples, units), estimator, atoms)
  if (units == "standard") {
    return(maps)
  }
  covariances <- lapply(samples, covariance_of)
  common <- oracle_bures_barycenter(covariances)
  if (exact) {
    images <- lapply(samples, function(rows) estimator(scale(rows, scale = FALSE), atoms))
    return(oracle_residuals(images, lapply(covariances, oracle_gaussian_map, from = common)))
  }
  linear <- lapply(covariances, function(own) power_of(own, 1 / 2) %*% power_of(common, -1 / 2))
  oracle_residuals(Map(tcrossprod, maps, linear), linear)
}

oracle_dist <- function(samples, ...) {
  shape <- pairwise(oracle_blocks(samples, ...), function(a, b) mean(rowSums((a - b)^2)))
  sqrt(pairwise(samples, oracle_gaussian_term) + shape)
}

adjusted_rand <- function(a, b) {
  pairs <- function(counts) sum(choose(counts, 2))
  chance <- pairs(table(a)) * pairs(table(b)) / choose(length(a), 2)
  best <- (pairs(table(a)) + pairs(table(b))) / 2
  (pairs(table(a, b)) - chance) / (best - chance)
}
