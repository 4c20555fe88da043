# Shrinkage, multilevel mixtures and trimming, by simulation and on the castles.
# From the package's root: Rscript bench/methods.R FOLDER
source("bench/common.R")
seeds <- 1:20

over_seeds <- function(run) {
  do.call(rbind, lapply(seeds, function(seed) {
    set.seed(seed)
    run()
  }))
}

normal <- function(n, d = 2) matrix(rnorm(n * d), n)
skewed <- function(n, d = 2) matrix(rexp(n * d) - 1, n)

# Mean H^2 from the triples of `truth` after shrinking, over that before, by component.
error_ratios <- function(samples, truth) {
  raw <- hybrid_transform(samples)
  truth <- predict(raw, truth)
  errors <- function(x) {
    vapply(c(all = "all", location = "location", scale = "scale", shape = "shape"), function(part) {
      table <- hybrid_dist(x, truth, part)
      mean((if (length(truth) == 1) table else diag(table))^2)
    }, 1)
  }
  errors(hybrid_shrink(raw)) / errors(raw)
}

one_law <- function(law, d) {
  function() error_ratios(replicate(40, law(15, d), FALSE), law(20000, d))
}

# Laws that differ by about `apart` in location and log spread, and are of two shapes.
many_laws <- function(apart) {
  function() {
    laws <- lapply(rep(c(normal, skewed), 20), function(law) {
      moves <- rnorm(3, sd = apart)
      function(n) law(n) * exp(moves[1] / 5) + rep(moves[-1], each = n)
    })
    error_ratios(lapply(laws, function(law) law(15)), lapply(laws, function(law) law(3000)))
  }
}

# Each castle with 20 stones or more is cut to 6, and the other stones are its truth.
castles <- function() {
  whole <- read_collection(data_folder(), "castles")$samples
  whole <- lapply(Filter(function(x) nrow(x) >= 20, whole), function(x) x[sample(nrow(x)), ])
  error_ratios(lapply(whole, head, 6), lapply(whole, tail, -6))
}

settings <- list(
  "one normal law, d = 1" = one_law(normal, 1), "one normal law, d = 2" = one_law(normal, 2),
  "one normal law, d = 5" = one_law(normal, 5), "one exponential law, d = 2" = one_law(skewed, 2),
  "laws a little apart" = many_laws(0.3), "laws far apart" = many_laws(5), castles = castles
)
rows <- lapply(settings, function(run) {
  ratios <- over_seeds(run)
  round(c(apply(ratios, 2, median), "all, worst" = max(ratios[, "all"])), 2)
})
writeLines(c("Error after shrinking over error before:", ""))
print_table(data.frame(samples = names(settings), do.call(rbind, rows), check.names = FALSE))

# Two clusters of 15 samples. Each sample moves its three components a little.
mixed_rows <- function(n, offset) {
  label <- sample(3, n, TRUE, c(0.5, 0.3, 0.2))
  means <- rbind(c(0, 0), c(3.5, 0), c(0, 3.5)) + rnorm(6, sd = 0.4) + offset
  list(rows = means[label, ] + normal(n), label = label)
}

# The share of rows labelled rightly, under the best numbering of the components.
agreement <- function(found, truth) {
  overlap <- unclass(table(factor(found, 1:3), factor(truth, 1:3)))
  -solve_assignment(-overlap)$cost / length(truth)
}

labelling <- function(n) {
  data <- lapply(rep(c(0, 10), each = 15), mixed_rows, n = n)
  truth <- lapply(data, `[[`, "label")
  fit <- hybrid_multilevel(lapply(data, `[[`, "rows"), k = 2, components = 3)
  joined <- function(labels) lapply(split(labels, fit$cluster), unlist)
  separate <- lapply(data, function(x) {
    scores <- mclust::mclustBIC(x$rows, 3, verbose = FALSE)
    mclust::summaryMclustBIC(scores, x$rows)$classification
  })
  c(
    separate = mean(mapply(agreement, separate, truth)),
    multilevel = mean(mapply(agreement, joined(fit$labels), joined(truth)))
  )
}

sizes <- c(15, 30, 100)
rows <- lapply(sizes, function(n) round(colMeans(over_seeds(function() labelling(n))), 3))
writeLines(c("Share of rows labelled rightly:", ""))
print_table(data.frame(rows = sizes, do.call(rbind, rows)))

# Three clusters of 18 samples, one told apart by shape alone, and 6 wild samples.
trimming <- function(wild) {
  laws <- rep(c(normal, skewed, function(n) normal(n) + 2), each = 18)
  samples <- c(lapply(laws, function(law) law(300)), replicate(6, wild(normal(300)), FALSE))
  ready <- hybrid_transform(samples)
  fits <- list(
    untrimmed = hybrid_kmeans(ready, 3), trimmed = hybrid_kmeans(samples, 3, trim = 0.1),
    "trimmed, ready transform" = suppressMessages(hybrid_kmeans(ready, 3, trim = 0.1))
  )
  vapply(fits, function(fit) rand_index(fit$cluster[1:54], rep(1:3, each = 18)), 1)
}

wild <- list(
  location = function(x) x + rep(rnorm(2, sd = 100), each = nrow(x)),
  spread = function(x) x * runif(1, 100, 1000),
  "one variable's spread" = function(x) x * rep(c(runif(1, 100, 1000), 1), each = nrow(x))
)
rows <- lapply(wild, function(kind) {
  indices <- over_seeds(function() trimming(kind))
  apply(indices, 2, function(x) sprintf("%.2f (%.2f)", median(x), min(x)))
})
writeLines(c("Adjusted Rand index of the tame samples, median (worst):", ""))
print_table(data.frame("wild in" = names(wild), do.call(rbind, rows), check.names = FALSE))
