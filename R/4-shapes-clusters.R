# Populations that are found in a pool of rows: landmarks, merged by average linkage.

# The `centers`, their `owner`, the `levels` and the `overlaps` of a populations shape. The
# clustering is run several times, each on `most` random rows, and the run that agrees best with
# the others is kept.
find_populations <- function(pool, k, runtime, runs = 8, most = 1e4) {
  found <- lapply(seq_len(runs), function(run) {
    runtime <- within_step(runtime, run, seq_len(runs))
    rows <- pool[sample.int(nrow(pool), min(nrow(pool), most)), , drop = FALSE]
    centers <- density_landmarks(rows, supported_landmarks(rows, max(150, 3 * k)), runtime)
    nearest <- cpp_nearest_landmarks(pool, centers, runtime)$nearest
    owner <- merge_landmarks(centers, tabulate(nearest, ncol(centers)), k)
    list(centers = centers, owner = owner, groups = factor(owner[nearest], seq_len(max(owner))))
  })
  groups <- lapply(found, `[[`, "groups")
  overlaps <- lapply(groups, function(own) lapply(groups, function(other) table(own, other)))
  best <- which.max(vapply(overlaps, function(tables) sum(vapply(tables, pair_agreement, 1)), 1))
  list(
    centers = found[[best]]$centers, owner = found[[best]]$owner, levels = levels(groups[[best]]),
    overlaps = lapply(overlaps[[best]][-best], function(table) unname(rbind(table, 0)))
  )
}

# Lloyd's algorithm from the first `k` different ones of some `rows` in random order. Such centers
# follow the rows' density, whereas k-means++ would prefer outlying ones. With this many centers,
# measuring every distance is several times quicker than keeping bounds as run_kmeans() does.
density_landmarks <- function(rows, k, runtime, steps = 10) {
  first <- unique(rows[seq_len(k), , drop = FALSE])
  centers <- if (nrow(first) == k) first else utils::head(unique(rows), k)
  for (step in seq_len(steps)) {
    runtime$report((step - 1) / steps)
    nearest <- cpp_nearest_landmarks(rows, t(centers), without_progress(runtime))$nearest
    sizes <- tabulate(nearest)
    centers <- rowsum(rows, nearest) / sizes[sizes > 0]
  }
  unname(t(centers))
}

# Each landmark's population, of at most `k`. Plain average linkage spends most of them on a few
# outlying rows, so the distance between two landmarks grows with their `sizes`, to a small `power`.
merge_landmarks <- function(centers, sizes, k, power = 0.05) {
  if (length(sizes) <= k) {
    return(seq_along(sizes))
  }
  sizes <- pmax(sizes, 1)
  distances <- stats::dist(t(centers)) * stats::as.dist(outer(sizes, sizes)^power)
  stats::cutree(stats::hclust(distances, "average", members = sizes), k)
}

# The Jaccard index of two clusterings: of the pairs of rows that either puts together, the share
# that both do.
pair_agreement <- function(overlap) {
  sum(overlap^2) / (sum(rowSums(overlap)^2) + sum(colSums(overlap)^2) - sum(overlap^2))
}

# Each population's mean Jaccard index with its counterpart in the other runs: all those of a run's
# populations that overlap it most. NA for labelled populations.
population_stability <- function(shape) {
  own <- seq_along(shape$levels)
  if (shape$labelled) {
    return(rep(NA_real_, length(own)))
  }
  indices <- vapply(shape$overlaps, FUN.VALUE = double(length(own)), function(overlap) {
    matched <- outer(own, max.col(t(overlap), "first"), "==")
    shared <- rowSums(overlap[own, , drop = FALSE] * matched)
    shared / pmax(rowSums(overlap)[own] + c(matched %*% colSums(overlap)) - shared, 1)
  })
  rowMeans(matrix(indices, length(own)))
}

# Below this index, a population is marked as unstable.
least_stability <- 0.6
