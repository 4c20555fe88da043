# Runs each of the paper's simulated examples on 50 seeds, and checks its claim.
# From the package's root: Rscript bench/examples.R
source("bench/common.R")

with_shape <- function(shape) function(x, k) hybrid_kmeans(x, k, shape = shape)
methods <- list(
  exact = wasserstein_kmeans, euclidean = mds_kmeans, gaussian = with_shape("gaussian"),
  paper = with_shape("paper"), default = with_shape(NULL),
  marginal = with_shape("marginal"), polynomial = with_shape("polynomial")
)

# The paper's estimator beside the default.
both <- function(method) {
  list(
    paper = function(x, k) method(hybrid_transform(x, "paper"), k),
    default = function(x, k) method(hybrid_transform(x), k)
  )
}
at_elbow <- function(x, k) augment(hybrid_elbow(x))$.cluster
pretested <- list(
  paper = with_shape(shape_tangent(100, "permutation", "standard", pretest = 0.1)),
  default = with_shape(shape_tangent(pretest = 0.1))
)

# A claim names the methods that `succeed` (median index at least 0.9) and those
# that `fail`. The paper's hybrid method is the one called "paper".
claim <- function(example, text, run, succeed = NULL, fail = NULL, ...) {
  list(example = example, text = text, run = run, succeed = succeed, fail = fail, size = list(...))
}
shift_claim <- function(r, text, shift = hybrid_medoidshift, ...) {
  claim("four", sprintf(text, r), both(function(x, k) shift(x, r)), ...)
}
line <- c("exact", "euclidean", "paper")
plane <- c("euclidean", "paper")
claims <- list(
  claim("normals", "all succeed", methods[1:5], c(line, "gaussian")),
  claim("coin", "only Gaussian fails", methods[1:5], line, "gaussian"),
  claim("mixtures", "only Gaussian fails", methods[1:5], line, "gaussian"),
  claim("square", "all succeed", methods[2:5], c(plane, "gaussian")),
  claim("circles", "all succeed", methods[2:5], c(plane, "gaussian")),
  claim("ring", "only Gaussian fails", methods[2:5], plane, "gaussian"),
  claim("circles", "the elbow is at 4", both(at_elbow), "paper"),
  claim("three", "the pre-test does no harm", pretested, "paper"),
  claim("four", "(tree; no claim)", both(function(x, k) cutree(hybrid_hclust(x, "barycenter"), k))),
  shift_claim(2, "medoid shift splits at r = %d", fail = "paper"),
  shift_claim(10, "medoid shift succeeds at r = %d", succeed = "paper"),
  shift_claim(15, "medoid shift succeeds at r = %d", succeed = "paper"),
  shift_claim(20, "medoid shift fuses at r = %d", fail = "paper"),
  shift_claim(10, "(mean shift, r = %d; no claim)", hybrid_meanshift),
  claim("ring", "marginal succeeds, Gaussian fails", methods[c(3, 6)], "marginal", "gaussian"),
  claim(
    "coin", "polynomial succeeds, Gaussian fails (n = 1,000)", methods[c(1, 3:5, 7)],
    c("exact", "polynomial"), "gaussian",
    each = 50, n = 1000
  )
)

judge <- function(claim) {
  scores <- vapply(1:50, function(seed) {
    set.seed(seed)
    example <- do.call(paper_example, c(claim$example, claim$size))
    vapply(claim$run, function(run) rand_index(run(example$samples, example$k), example$group), 1)
  }, double(length(claim$run)))
  medians <- apply(scores, 1, median)
  cells <- setNames(rep("", length(methods)), names(methods))
  cells[rownames(scores)] <- sprintf("%.2f (%.2f)", medians, apply(scores, 1, min))
  against <- c(claim$succeed[medians[claim$succeed] < 0.9], claim$fail[medians[claim$fail] >= 0.9])
  holds <- if (length(against) == 0) "yes" else paste0("**no**: ", toString(against))
  if (is.null(c(claim$succeed, claim$fail))) holds <- ""
  data.frame(example = claim$example, claim = claim$text, as.list(cells), holds)
}

print_table(do.call(rbind, lapply(claims, judge)))

# The paper also claims that the pre-test seldom rejects normal samples, and
# almost always rejects in a mix of normals and circles.
skipped <- function(name, run) {
  rowMeans(sapply(1:50, function(seed) {
    set.seed(seed)
    example <- paper_example(name, each = 10)
    tapply(summary(run(example$samples, 2)$transform)$samples$skipped, example$group, mean)
  }))
}
shares <- sapply(pretested, function(run) c(mean(skipped("three", run)), skipped("ring", run)))
print_table(data.frame(
  "share skipped" = c("three", "ring: normals", "ring: circles"), round(shares, 2),
  check.names = FALSE
))
