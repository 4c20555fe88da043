# Error against the exact distance on real collections, and against known population distances.
# From the package's root: Rscript bench/accuracy.R FOLDER [collections|populations]
source("bench/common.R")

shapes <- list(
  default = NULL, gaussian = "gaussian", paper = "paper", marginal = "marginal",
  "4 tangents" = shape_tangent(tangents = 4)
)

# Up to 50 samples of up to 600 rows.
small_collection <- function(name) {
  samples <- if (name == "txhousing") {
    as.list(as_samples(ggplot2::txhousing, "city", c("sales", "listings"), na = "omit"))
  } else {
    read_collection(data_folder(), name, most = 600)$samples
  }
  samples[sort(sample.int(length(samples), min(50, length(samples))))]
}

# The distances of all pairs. The first is checked by CRAN's transport, an independent solver.
exact_distances <- function(samples) {
  exact <- wasserstein_dist(samples)
  uniform <- function(rows) transport::wpp(cbind(rows, 0), rep(1 / nrow(rows), nrow(rows)))
  independent <- transport::wasserstein(uniform(samples[[1]]), uniform(samples[[2]]), p = 2)
  stopifnot(abs(exact[1] / independent - 1) < 1e-6)
  exact
}

measure <- function(name, references = 5) {
  set.seed(1)
  samples <- small_collection(name)
  exact <- exact_distances(samples)
  errors <- vapply(shapes, FUN.VALUE = double(3), function(shape) {
    runs <- replicate(references, {
      ratios <- quietly(hybrid_dist(samples, shape = shape)) / exact
      c(median(abs(ratios - 1)), max(ratios), min(ratios))
    })
    c(median(runs[1, ]), max(runs[2, ]), min(runs[3, ]))
  })
  c(variables = ncol(samples[[1]]), errors[1, ], largest = errors[[2, 1]], least = errors[[3, 1]])
}

if (wanted("collections")) {
  table <- t(vapply(c(names(collections), "txhousing"), measure, double(length(shapes) + 3)))
  table <- rbind(table, mean = colMeans(table))
  medians <- apply(100 * table[, names(shapes)], 2, sprintf, fmt = "%.1f%%")
  print_table(data.frame(
    data = rownames(table), variables = c(utils::head(table[, 1], -1), ""),
    "median error" = medians[, 1], "largest ratio" = round(table[, "largest"], 2),
    "least ratio" = round(table[, "least"], 2), medians[, -1],
    check.names = FALSE
  ))
}

# A law is compared with the standard normal. It can `draw` n rows of d variables, and knows its
# `squared` distance. With independent variables that is the sum of theirs.
independent_law <- function(quantiles) {
  one <- stats::integrate(function(u) (quantiles(u) - qnorm(u))^2, 0, 1, subdivisions = 1e4)$value
  list(draw = function(n, d) matrix(quantiles(runif(n * d)), n), squared = function(d) d * one)
}
laws <- list(
  "normal, twice as wide" = independent_law(function(u) 2 * qnorm(u)),
  exponential = independent_law(function(u) qexp(u) - 1),
  uniform = independent_law(function(u) sqrt(12) * (u - 1 / 2)),
  "-1 or 1" = independent_law(function(u) sign(u - 1 / 2)),
  # The optimal map is radial.
  sphere = list(
    draw = function(n, d) {
      rows <- matrix(rnorm(n * d), n)
      sqrt(d) * rows / sqrt(rowSums(rows^2))
    },
    squared = function(d) 2 * d - 2 * sqrt(2 * d) * exp(lgamma((d + 1) / 2) - lgamma(d / 2))
  ),
  "the same normal" = independent_law(qnorm)
)

if (wanted("populations")) {
  set.seed(1)
  print_table(do.call(rbind, lapply(names(laws), function(name) {
    do.call(rbind, lapply(c(2, 5, 20), function(d) {
      found <- rowMeans(replicate(5, {
        pair <- list(matrix(rnorm(1e4 * d), ncol = d), laws[[name]]$draw(1e4, d))
        vapply(shapes[c(1, 2, 4)], function(shape) c(hybrid_dist(pair, shape = shape)), 1)
      }))
      true <- sqrt(laws[[name]]$squared(d))
      data.frame(law = name, variables = d, t(round(c(true = true, found), 2)))
    }))
  })))
}
