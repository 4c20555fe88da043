# Error against the exact distance on real collections.
# From the package's root: Rscript inst/bench/accuracy.R FOLDER
source("inst/bench/common.R")

shapes <- list(
  gaussian = "gaussian", paper = "paper", default = "tangent",
  tangents = shape_tangent(tangents = 4), precondition = shape_tangent(precondition = TRUE)
)

measured <- c("digits", "aml", "bcrxl", "hd", "plate", "vowels", "weather", "castles")

# From CRAN's transport, which is independent of this package.
exact_distance <- function(x, y) {
  uniform <- function(rows) transport::wpp(rows, rep(1 / nrow(rows), nrow(rows)))
  transport::wasserstein(uniform(x), uniform(y), p = 2)
}

measure <- function(name) {
  set.seed(1)
  data <- read_collection(data_folder(), name)
  pairs <- utils::combn(length(data$samples), 2)
  pairs <- t(pairs[, sample.int(ncol(pairs), min(200, ncol(pairs)))])
  exact <- apply(pairs, 1, function(i) exact_distance(data$samples[[i[1]]], data$samples[[i[2]]]))
  vapply(shapes, function(shape) {
    runs <- replicate(5, {
      time <- seconds(triples <- hybrid_transform(data$samples, shape, threads = 1))
      table <- as.matrix(hybrid_dist(triples))
      c(median(abs(table[pairs] / exact - 1)), time)
    })
    apply(runs, 1, median)
  }, double(2))
}

results <- simplify2array(lapply(setNames(nm = measured), measure))
show <- function(title, row, format, unit) {
  writeLines(c(title, ""))
  cells <- apply(results[row, , ] * unit, 1, sprintf, fmt = format)
  print_table(data.frame(data = measured, cells))
}
show("Median error against the exact distance:", 1, "%.1f%%", 100)
show("Milliseconds for the transform:", 2, "%.0f", 1000)
