# How much the distances of the abundance shape, and of the default, vary with the seed.
# From the package's root: Rscript bench/seeds.R FOLDER
source("bench/common.R")

seeds <- 1:5
shapes <- c(abundance = "abundance", default = "tangent")

# The share of the sum of squares that lies between the labels, as PERMANOVA has it.
r_squared <- function(distances, labels) {
  squared <- as.matrix(distances)^2
  sum_of_squares <- function(own) sum(squared[own, own]) / (2 * length(own))
  within <- vapply(split(seq_along(labels), labels, drop = TRUE), sum_of_squares, 1)
  1 - sum(within) / sum_of_squares(seq_along(labels))
}

# The correlation between two seeds' distances, and the median difference of a distance as a
# percentage of its mean. Each is averaged over all pairs of seeds.
variation <- function(shape, data) {
  tables <- lapply(seeds, function(seed) {
    set.seed(seed)
    quietly(hybrid_dist(data$samples, shape = shape, threads = 1))
  })
  pairs <- utils::combn(lapply(tables, c), 2, function(two) {
    gaps <- abs(two[[1]] - two[[2]]) / ((two[[1]] + two[[2]]) / 2)
    c(cor(two[[1]], two[[2]]), 100 * median(gaps, na.rm = TRUE))
  })
  explained <- vapply(tables, r_squared, 1, data$label)
  c(
    correlation = mean(pairs[1, ]), "difference, %" = mean(pairs[2, ]),
    "mean R-squared" = mean(explained), "range of R-squared" = diff(range(explained))
  )
}

# The rows are chosen once, so that only the shape's own random numbers differ between seeds.
results <- lapply(setNames(nm = names(collections)), function(name) {
  set.seed(1)
  lapply(shapes, variation, read_collection(data_folder(), name))
})

for (shape in names(shapes)) {
  table <- t(vapply(results, `[[`, double(4), shape))
  worst <- c(min(table[, 1]), max(table[, 2]), NA, max(table[, 4]))
  table <- rbind(table, median = apply(table, 2, median), worst = worst)
  cells <- ifelse(is.na(table), "", sprintf(c("%.4f", "%.1f", "%.3f", "%.3f")[col(table)], table))
  print_table(setNames(data.frame(rownames(table), cells), c(shape, colnames(table))))
}
