# How well each distance tells known labels apart, on real collections and on a rare population.
# From the package's root: Rscript bench/labels.R FOLDER
source("bench/common.R")

ours <- function(shape) {
  function(x) suppressWarnings(hybrid_dist(x, shape = shape, threads = 1))
}

# The symmetrized Kullback-Leibler divergence, from each row's distance to its kth neighbour in
# either sample (Wang, Kulkarni and Verdu, 2009). A little jitter separates ties.
neighbour_divergence <- function(x, k = 5) {
  jitter_sd <- 1e-3 * sd(x[[1]])
  x <- lapply(x, function(rows) rows + rnorm(length(rows), sd = jitter_sd))
  n <- vapply(x, nrow, 1)
  k <- min(k, n - 1)
  all <- do.call(rbind, x)
  owner <- rep(seq_along(x), n)
  mean_logs <- vapply(seq_along(x), FUN.VALUE = n, function(j) {
    reach <- FNN::knnx.dist(x[[j]], all, k, if (ncol(all) > 8) "brute" else "kd_tree")[, k]
    reach[owner == j] <- FNN::knn.dist(x[[j]], k)[, k]
    c(rowsum(log(reach), owner)) / n
  })
  divergence <- ncol(all) * (mean_logs - diag(mean_logs)) + log(outer(1 / (n - 1), n))
  as.dist(sqrt(pmax(divergence + t(divergence), 0)))
}

methods <- list(
  abundance = ours("abundance"), default = ours(NULL), gaussian = ours("gaussian"),
  paper = ours("paper"), marginal = ours("marginal"),
  quadratic = function(x) if (ncol(x[[1]]) <= 8) ours(shape_polynomial(2))(x),
  means = function(x) dist(do.call(rbind, lapply(x, colMeans))),
  "log shares" = function(x) dist(log_shares(x, 30)),
  Hellinger = function(x) dist(sqrt(proportions(cluster_counts(x, 100), 1))),
  KL = neighbour_divergence
)

# Each is averaged within a label, and then over the labels.
score <- function(distances, labels) {
  if (is.null(distances)) {
    return(c(auc = NA, nearest = NA, ward = NA))
  }
  table <- as.matrix(distances)
  by_sample <- vapply(seq_along(labels), FUN.VALUE = c(auc = 0, nearest = 0), function(i) {
    other <- labels[-i] != labels[i]
    ranks <- sum(rank(table[-i, i])[other]) - choose(sum(other) + 1, 2)
    c(ranks / sum(other) / sum(!other), !other[which.min(table[-i, i])])
  })
  by_label <- function(values) mean(tapply(values, labels, mean, na.rm = TRUE), na.rm = TRUE)
  tree <- cutree(hclust(distances, "ward.D2"), length(unique(labels)))
  c(apply(by_sample, 1, by_label), ward = rand_index(tree, labels))
}

measure <- function(name, seeds = 1:3) {
  runs <- lapply(seeds, function(seed) {
    set.seed(seed)
    data <- read_collection(data_folder(), name)
    # The divergence is slow, and draws nothing that matters.
    if (seed > 1) methods$KL <- function(x) NULL
    vapply(methods, function(method) score(method(data$samples), data$label), double(3))
  })
  rowMeans(simplify2array(runs), na.rm = TRUE, dims = 2)
}

results <- simplify2array(parallel::mclapply(
  setNames(nm = names(collections)), measure,
  mc.preschedule = FALSE
))
for (kind in rownames(results)) {
  table <- t(results[kind, , ])
  table <- rbind(
    table[names(tuned), ],
    "mean, tuned" = colMeans(table[names(tuned), ]), table[untuned, ],
    "mean, not tuned" = colMeans(table[untuned, ])
  )
  cells <- ifelse(is.na(table), "", sprintf("%.3f", table))
  best <- which(round(table, 3) == apply(round(table, 3), 1, max, na.rm = TRUE))
  cells[best] <- paste0("**", cells[best], "**")
  print_table(setNames(data.frame(rownames(table), cells), c(kind, names(methods))))
}

# Ten and ten samples, whose 13th cell type is at 0.1% or 1%.
rare_scores <- function(apart) {
  types <- matrix(rnorm(13 * 30, sd = apart), 13)
  usual <- rgamma(12, 3)
  labels <- rep(c(0.001, 0.01), each = 10)
  x <- lapply(labels, function(rare) {
    mixture_rows(5000, types, c(proportions(usual * exp(rnorm(12, sd = 0.2))) * (1 - rare), rare))
  })
  tried <- methods[c("abundance", "default", "log shares", "Hellinger")]
  vapply(tried, function(method) score(method(x), labels)[["ward"]], 1)
}

set.seed(1)
print_table(do.call(rbind, lapply(c(0.7, 1, 2), function(apart) {
  medians <- apply(replicate(7, rare_scores(apart)), 1, median)
  data.frame("spread of the types" = apart, t(round(medians, 2)), check.names = FALSE)
})))
