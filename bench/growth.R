# How time and memory grow with the samples, rows and variables of a single-cell study, on two
# threads. From the package's root, on a quiet Linux machine: Rscript bench/growth.R
source("bench/common.R")

measure <- function(count, n, d) {
  set.seed(1)
  x <- single_cell_study(count, n, d)
  times <- c(transform = seconds(triples <- hybrid_transform(x)))
  times["k-means"] <- seconds(hybrid_kmeans(triples, 5))
  times["distances"] <- seconds(hybrid_dist(triples))
  data.frame(
    samples = count, rows = n, variables = d, t(signif(times, 2)),
    "data MB" = round(8 * count * n * d / 1e6), "peak MB" = round(peak_megabytes()),
    check.names = FALSE
  )
}

# Each runs in a process of its own, for its peak memory.
sizes <- list(
  c(300, 2000, 50), c(3000, 2000, 50), c(30, 2000, 50), c(30, 2e4, 50), c(30, 2000, 500)
)
print_table(do.call(rbind, lapply(sizes, function(size) {
  parallel::mccollect(parallel::mcparallel(measure(size[1], size[2], size[3])))[[1]]
})))
