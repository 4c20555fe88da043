# Level and power of hybrid_test(), hybrid_lm() and hybrid_effects(), by simulation.
# From the package's root: Rscript bench/tests.R [RUNS] [FOLDER] [PATTERN]
# FOLDER holds the real collections, and PATTERN picks designs by name.
source("bench/common.R")
arguments <- commandArgs(trailingOnly = TRUE)
runs <- as.integer(c(grep("^[0-9]+$", arguments, value = TRUE), 500)[1])
folder <- Filter(dir.exists, arguments)
pattern <- c(setdiff(arguments, c(runs, folder)), "")[1]

# Each has mean zero and identity covariance.
normal <- function(n = 100, d = 2) matrix(rnorm(n * d), n)
skewed <- function(n = 100, d = 2) matrix(rexp(n * d) - 1, n)
circle <- function(n = 100) {
  angle <- runif(n, 0, 2 * pi)
  sqrt(2) * cbind(cos(angle), sin(angle))
}

# Each design names the components that differ, and draws the arguments of one test.
# A slow one gets only a `share` of the runs.
design <- function(differ, ..., share = 1, test = hybrid_test) {
  arguments <- substitute(list(...))
  list(differ = differ, arguments = arguments, runs = ceiling(share * runs), test = test)
}
each <- function(count, law) lapply(seq_len(count), function(j) law())
of_sizes <- function(sizes, law, ...) lapply(sizes, law, ...)
halves <- function(count) rep(1:2, each = count)

# Rows of a collection's pooled cells, drawn independently. So all samples have one law.
cells_of <- function(name) {
  if (length(folder) > 0) {
    pool <- do.call(rbind, read_collection(folder, name, most = Inf)$samples)
    function(n) pool[sample.int(nrow(pool), n, replace = TRUE), ]
  }
}
hd <- cells_of("hd")
bcrxl <- cells_of("bcrxl")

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
  "20 and 500 lognormal rows" = design(NULL, of_sizes(c(20, 500), rlnorm)),
  "50 and 1,000 exponential rows in 4 variables" = design(
    NULL, of_sizes(c(50, 1000), skewed, 4),
    share = 0.6
  ),
  "a constant, a normal" = design("scale", list(double(100), rnorm(100))),
  "hd: 100 and 1,000 cells" = design(NULL, of_sizes(c(100, 1000), hd), share = 0.6),
  "bcrxl: 100 and 500 cells" = design(NULL, of_sizes(c(100, 500), bcrxl), share = 0.6),
  "labels: 10 and 10 normals" = design(NULL, each(20, normal), rep(1:2, each = 10)),
  "labels: 15 normals, 5 wide circles" = design(
    c("scale", "shape"), c(each(15, normal), each(5, function() 2 * circle())), rep(1:2, c(15, 5))
  ),
  "labels: 8 pairs, one of each shifted" = design(
    "location", Map(`+`, each(16, normal), rep(rnorm(8, sd = 5), each = 2) + c(0, 0.3)),
    rep(1:2, 8),
    blocks = rep(1:8, each = 2)
  ),
  "labels: 8 of 50 rows, 8 of 1,000" = design(
    NULL, of_sizes(c(50, 1000)[halves(8)], skewed, 4), halves(8)
  ),
  "labels: 8 of 30 to 300 rows, 8 of 100 to 1,000" = design(
    NULL, of_sizes(round(c(30, 100)[halves(8)] * 10^runif(16)), skewed, 4), halves(8)
  ),
  "labels, marginal: 8 of 40 rows, 8 of 50, in 20 variables" = design(
    NULL, of_sizes(c(40, 50)[halves(8)], skewed, 20), halves(8),
    shape = "marginal"
  ),
  "labels: 8 pairs of 50 and 500 rows" = design(
    NULL, Map(`+`, of_sizes(c(50, 500)[halves(8)], skewed, 4), rnorm(8, sd = 5)), halves(8),
    blocks = rep(1:8, 2)
  ),
  "labels: 8 exponentials of 50 rows, 8 normals of 1,000" = design(
    "shape", c(of_sizes(rep(50, 8), skewed, 4), of_sizes(rep(1000, 8), normal, 4)), halves(8)
  ),
  "labels: 8 exponentials of 50 rows, 8 normals of 50" = design(
    "shape", c(of_sizes(rep(50, 8), skewed, 4), of_sizes(rep(50, 8), normal, 4)), halves(8)
  ),
  "labels: 8 of 20,000 rows, 8 of 22,000" = design(
    NULL, of_sizes(c(2e4, 2.2e4)[halves(8)], skewed, 4), halves(8),
    share = 0.6
  ),
  "labels, hd: 8 of 300 cells, 8 of 3,000" = design(
    NULL, of_sizes(c(300, 3000)[halves(8)], hd), halves(8)
  ),
  "labels, bcrxl: 8 of 300 cells, 8 of 3,000" = design(
    NULL, of_sizes(c(300, 3000)[halves(8)], bcrxl), halves(8)
  ),
  "labels, bcrxl: 5 of 300 cells, 15 of 400" = design(
    NULL, of_sizes(rep(c(300, 400), c(5, 15)), bcrxl), rep(1:2, c(5, 15))
  ),
  "abundance, hd: 100 and 1,000 cells" = design(
    NULL, of_sizes(c(100, 1000), hd),
    shape = "abundance", share = 0.6
  ),
  "abundance, labels: 8 of 50 rows, 8 of 1,000" = design(
    NULL, of_sizes(c(50, 1000)[halves(8)], skewed, 4), halves(8),
    shape = "abundance", share = 0.6
  ),
  "abundance, labels, bcrxl: 8 of 100 cells, 8 of 1,500" = design(
    NULL, of_sizes(c(100, 1500)[halves(8)], bcrxl), halves(8),
    shape = "abundance", share = 0.6
  )
)

# The model's p-values for `arm`. Each sample is law() of its row of the sheet.
arm_test <- function(sheet, model, law, ...) {
  x <- lapply(split(sheet, seq_len(nrow(sheet))), law)
  formula <- reformulate(labels(terms(model)), "x", env = list2env(list(x = x)))
  table <- tidy(hybrid_lm(formula, sheet, ...))
  list(p.value = setNames(table$p.value, table$component)[table$term == "arm"])
}
model <- function(differ, ...) design(differ, ..., test = arm_test)
batches <- data.frame(batch = gl(2, 12), arm = factor(rep(c(1, 2, 1, 2), c(9, 3, 3, 9))))
pairs <- function() data.frame(patient = gl(8, 2), arm = gl(2, 1, 16), own = rep(rexp(8), each = 2))
uneven <- function() data.frame(arm = factor(rep(1:2, c(6, 18))), age = rnorm(24))
in_batch <- function(s, n = 100) if (s$batch == 1) normal(n) else 2 * skewed(n) + 5

designs <- c(designs, list(
  "model: a strong batch that goes with the arm" = model(NULL, batches, ~ batch + arm, in_batch),
  "model: the same, and the arm shifts" = model(
    "location", batches, ~ batch + arm, function(s) in_batch(s) + 0.3 * (s$arm == 2)
  ),
  "model: a strong age that goes with the arm" = model(
    NULL, transform(batches, age = runif(24) + (arm == 2) / 2), ~ age + arm,
    function(s) (1 + s$age) * skewed() + 5 * s$age
  ),
  "model: 8 pairs, in blocks" = model(
    NULL, pairs(), ~arm, function(s) (1 + s$own) * skewed() + 5 * s$own,
    blocks = "patient"
  ),
  "model: 8 pairs, with a term for the patient" = model(
    NULL, pairs(), ~ patient + arm, function(s) (1 + s$own) * skewed() + 5 * s$own
  ),
  "model: 6 samples vary 3 times as much as 18" = model(
    NULL, uneven(), ~ age + arm, function(s) skewed() + s$age + rnorm(1, sd = c(3, 1)[s$arm])
  ),
  "model: 18 samples vary 3 times as much as 6" = model(
    NULL, uneven(), ~ age + arm, function(s) skewed() + s$age + rnorm(1, sd = c(1, 3)[s$arm])
  ),
  "model: 50 or 1,000 rows by arm, beside a batch" = model(
    NULL, batches, ~ batch + arm, function(s) in_batch(s, c(50, 1000)[s$arm])
  ),
  "model: 50 or 1,000 rows by batch" = model(
    NULL, batches, ~ batch + arm, function(s) in_batch(s, c(50, 1000)[s$batch])
  ),
  "model: rows rise from 30 to 1,000 with a dose" = model(
    NULL, data.frame(arm = runif(20)), ~arm, function(s) skewed(round(30 * 33^s$arm), 4)
  ),
  "model, abundance, bcrxl: 100 or 1,000 cells by arm, beside a batch" = model(
    NULL, batches, ~ batch + arm, function(s) bcrxl(c(100, 1000)[s$arm]) + (s$batch == 2) / 2,
    shape = "abundance", share = 0.6
  )
))
designs <- designs[grepl(pattern, names(designs))]
if (length(folder) == 0) designs <- designs[!grepl("hd:|bcrxl:", names(designs))]

rejections <- function(design) {
  set.seed(1)
  rejected <- replicate(design$runs, {
    arguments <- c(eval(design$arguments), replicates = 99, threads = 1)
    # Heavy tails now and then bring a warning of far values.
    test <- suppressMessages(suppressWarnings(do.call(design$test, arguments)))
    test$p.value <= 0.05
  })
  true_null <- c(is.null(design$differ), !rownames(rejected)[-1] %in% design$differ)
  setNames(sprintf(ifelse(true_null, "**%.3f**", "%.3f"), rowMeans(rejected)), rownames(rejected))
}

if (length(designs) > 0) {
  writeLines(c("Share of runs with p <= 0.05; true hypotheses in bold:", ""))
  rates <- parallel::mclapply(designs, rejections, mc.preschedule = FALSE)
  counts <- vapply(designs, `[[`, 1, "runs")
  print_table(data.frame(samples = names(designs), runs = counts, do.call(rbind, rates)))
}
if (grepl(pattern, "cell types")) source("bench/cell-types.R")
if (grepl(pattern, "subjects")) source("bench/subjects.R")
if (grepl(pattern, "quantiles")) source("bench/quantiles.R")
source("bench/defaults.R")
source("bench/nulls.R")
