#' Limits
#'
#' Beyond any of these limits a function stops before it allocates memory, with an error that
#' names the limit and suggests an alternative.
#'
#' | What | Limit | Why |
#' |---|---|---|
#' | Variables | 1,000 | Each Bures distance costs \eqn{d^3} operations. |
#' | Atoms, `m` | 5,000 | Each thread holds \eqn{16 m^2} bytes. |
#' | Landmarks, `k` | 5,000 | Each is found from ten pooled rows or more. |
#' | Labelled populations | 1,000 | Each sample keeps the moments of each. |
#' | Numbers in one transform | \eqn{10^9} | They take 8 GB. |
#' | Samples in a `dist` or a tree | 40,000 | The distances take 6.4 GB. |
#' | Samples in [hybrid_lm()], or with a `subject` | 5,000 | The tables of all pairs take 2 GB. |
#' | Contrasts in [hybrid_effects()] | 5,000 | Each needs a model for every measure. |
#' | Entries of an `x`-by-`y` table | \eqn{8 \times 10^8} | The distances take 6.4 GB. |
#' | Features of a polynomial shape | 500 | Their covariances are compared by Bures distances too. |
#' | Rows times rows in one exact transport | \eqn{10^8} | It takes up to 2.4 GB on each thread. |
#' | Rows times rows in one exact energy distance | \eqn{10^{11}} | It takes minutes. |
#' | Samples times steps in [wasserstein_kmeans()] | \eqn{2 \times 10^8} | They take 1.6 GB. |
#' | Points in a cross-match test | 5,000 | The matching cannot be interrupted. |
#' | Size of the values | \eqn{10^{-100}} to \eqn{10^{100}} | Squares must fit in a double. |
#'
#' The lower limit applies to a sample's largest absolute value, unless that is zero.
#'
#' A direction whose variance is under \eqn{10^{-13}} of a sample's largest variance is treated as
#' constant. So put variables on comparable scales first.
#'
#' @name hybridwass-limits
NULL

# The help page above gives the reason for each.
limits <- list(
  variables = 1000,
  atoms = 5000,
  landmarks = 5000,
  labels = 1000,
  transform = 1e9,
  dist = 40000,
  model = 5000,
  contrasts = 5000,
  table = 8e8,
  features = 500,
  quantiles = 2e8,
  transport = 1e8,
  energy = 1e11,
  crossmatch = 5000,
  magnitude = 1e100
)

# The core's rule: a direction with under this share of the largest variance has none.
negligible_variance <- 1e-13

check_limit <- function(size, limit, what, remedy) {
  if (size > limits[[limit]]) {
    fail(c(
      "{big_number(size)} {what} are more than the limit of
       {big_number(limits[[limit]])}.",
      i = remedy
    ))
  }
}

check_dist_size <- function(count) {
  check_limit(
    count, "dist", "samples in a table of all distances",
    "Take a subset. {.fn hybrid_kmeans} needs no such table."
  )
}

check_table_size <- function(rows, columns) {
  check_limit(
    as.double(rows) * columns, "table", "distances",
    "Compute them for a part of {.arg y} at a time."
  )
}
