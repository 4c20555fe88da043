# hybrid_test() with samples as the units.

test_labels <- function(x, labels, blocks, replicates, runtime) {
  members <- split(seq_along(labels), blocks %||% 1)
  check_design(labels, members)
  vectors <- component_vectors(x, members, runtime)
  squares <- with_all(vapply(vectors, function(part) rowSums(part^2), double(length(x))))
  dimension <- vapply(c(list(do.call(cbind, vectors)), vectors), effective_dimension, 1)
  rounding <- length(x) * drop(with_all(t(rounding_levels(x))))
  codes <- as.integer(labels)
  block <- as.integer(blocks %||% rep(1, length(x)))
  values <- vapply(0:replicates, function(replicate) {
    runtime$report(replicate / replicates)
    if (replicate > 0) codes[order(block)] <- codes[order(block, stats::runif(length(x)))]
    sums <- group_sums(vectors, squares, codes)
    ratio <- studentize(sums$between, sums$chance, rounding)
    freedom <- dimension * cbind(nlevels(labels) - 1, sums$freedom)
    -stats::pf(ratio, freedom[, 1], freedom[, 2], lower.tail = FALSE, log.p = TRUE)
  }, double(4))
  list(
    statistic = group_sums(vectors, squares, codes)$between[components] / length(x),
    values = `colnames<-`(t(values), tested),
    method = paste0(
      "Hybrid test of ", nlevels(labels), " groups of ", count_samples(length(x)),
      if (!is.null(blocks)) paste(" in", nlevels(blocks), "blocks")
    )
  )
}

check_design <- function(labels, members) {
  if (nlevels(labels) < 2 || nlevels(labels) == length(labels)) {
    fail(c(
      "{.arg labels} must form two or more groups, not all of one sample.",
      i = "Leave it out to compare the samples by their rows."
    ))
  }
  if (!any(vapply(members, function(i) any(labels[i] != labels[i[1]]), TRUE))) {
    fail(c(
      "No block has two different labels, so there is nothing to permute.",
      i = "If whole blocks were treated, make each block one sample."
    ))
  }
}

# For each component, a row for each sample, centred within its block.
component_vectors <- function(x, members, runtime) {
  coordinates <- to_coordinates(x, barycenter_of_all(x, runtime))
  lapply(stats::setNames(nm = components), function(component) {
    parts <- coordinates[block_components(x) == component]
    vectors <- if (length(parts) > 0) t(do.call(rbind, parts)) else matrix(0, length(x))
    for (i in members) vectors[i, ] <- scale(vectors[i, , drop = FALSE], scale = FALSE)
    vectors
  })
}

# Adds a column for the sum of the components.
with_all <- function(parts) {
  cbind(all = rowSums(parts), parts)
}

# How many equally variable directions the rows' spread is worth.
effective_dimension <- function(vectors) {
  if (all(vectors == 0)) {
    return(1)
  }
  vectors <- vectors[thinned(nrow(vectors), 500), , drop = FALSE] / max(abs(vectors))
  max(sum(vectors^2)^2 / sum(tcrossprod(vectors)^2), 1, na.rm = TRUE)
}

# For each test, the sum of squares `between` groups, its mean by `chance`, and the degrees
# of `freedom` of that mean. A group of one sample borrows the others' variance.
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
  list(between = colSums(between), chance = colSums(terms), freedom = freedom)
}
