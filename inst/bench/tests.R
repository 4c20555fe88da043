# Level and power of hybrid_test(), by simulation.
# From the package's root: Rscript inst/bench/tests.R [RUNS]
source("inst/bench/common.R")
runs <- as.integer(c(commandArgs(trailingOnly = TRUE), 1000)[1])

# Each has mean zero and identity covariance.
normal <- function(n = 100, d = 2) matrix(rnorm(n * d), n)
skewed <- function(n = 100, d = 2) matrix(rexp(n * d) - 1, n)
circle <- function(n = 100) {
  angle <- runif(n, 0, 2 * pi)
  sqrt(2) * cbind(cos(angle), sin(angle))
}

# Each design names the components that differ, and draws the arguments of one test.
design <- function(differ, ...) {
  list(differ = differ, arguments = substitute(list(...)))
}
each <- function(count, law) lapply(seq_len(count), function(j) law())

designs <- list(
  "two normals" = design(NULL, list(normal(), normal())),
  "three exponentials" = design(NULL, each(3, skewed)),
  "five Poisson counts" = design(NULL, each(5, function() rpois(100, 2))),
  "two normals in 12 variables" = design(NULL, each(2, function() normal(d = 12))),
  "coin, normal" = design("shape", list(sample(c(-1, 1), 100, TRUE), rnorm(100))),
  "doubled spread" = design("scale", list(normal(), 2 * normal())),
  "circle, normal" = design("shape", list(normal(), circle())),
  "shifted circle" = design(c("location", "shape"), list(normal(), circle() + 3)),
  "exponentials, shifted and spread" = design(
    c("location", "scale"), list(skewed(), 3 * skewed() + 3)
  ),
  "300 normal rows, 50 wide exponential" = design(
    c("scale", "shape"), list(normal(300), 3 * skewed(50))
  ),
  "300 normal rows, 50 shifted exponential" = design(
    c("location", "shape"), list(normal(300), skewed(50) + 3)
  ),
  "labels: 10 and 10 normals" = design(NULL, each(20, normal), rep(1:2, each = 10)),
  "labels: 15 normals, 5 wide circles" = design(
    c("scale", "shape"), c(each(15, normal), each(5, function() 2 * circle())), rep(1:2, c(15, 5))
  ),
  "labels: 8 pairs, one of each shifted" = design(
    "location", Map(`+`, each(16, normal), rep(rnorm(8, sd = 5), each = 2) + c(0, 0.3)),
    rep(1:2, 8),
    blocks = rep(1:8, each = 2)
  )
)

rejections <- function(design) {
  set.seed(1)
  rejected <- replicate(runs, {
    test <- do.call(hybrid_test, c(eval(design$arguments), replicates = 99, threads = 1))
    test$p.value <= 0.05
  })
  true_null <- c(is.null(design$differ), !rownames(rejected)[-1] %in% design$differ)
  setNames(sprintf(ifelse(true_null, "**%.3f**", "%.3f"), rowMeans(rejected)), rownames(rejected))
}

writeLines(c(paste("Share of", runs, "runs with p <= 0.05; true hypotheses in bold:"), ""))
rates <- parallel::mclapply(designs, rejections, mc.preschedule = FALSE)
print_table(data.frame(samples = names(designs), do.call(rbind, rates)))
