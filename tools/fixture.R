# Saves the test fixture of the installed package's format, if there is none yet.
# From the package's root: Rscript tools/fixture.R
library(hybridwass)
set.seed(1)
data <- data.frame(id = rep(letters[1:6], each = 12), x = rexp(72), y = rnorm(72, 0:1 * 6))
data$x <- data$x + 5 * (data$id > "c")

shapes <- list(
  shape_tangent(4), shape_tangent(4, tangents = 2, precondition = TRUE), "gaussian",
  shape_marginal(grid = 4), shape_polynomial(2)
)
transforms <- lapply(shapes, function(shape) {
  transform <- hybrid_transform(data, shape, group = "id", prepare = asinh, rescale = TRUE)
  list(transform = transform, distances = hybrid_dist(transform))
})
x <- transforms[[1]]$transform
results <- list(
  kmeans = hybrid_kmeans(x, 2, trim = 0.1), tree = hybrid_hclust(x), elbow = hybrid_elbow(x, 1:3),
  shift = hybrid_meanshift(x, 2), test = hybrid_test(x, rep(1:2, 3), 9), pca = hybrid_pca(x),
  shrunk = hybrid_shrink(x),
  stability = hybrid_stability(data, 2, 2, group = "id", shape = "gaussian"),
  multilevel = hybrid_multilevel(data, 2, 2, group = "id", shape = "gaussian")
)

path <- sprintf("tests/testthat/fixtures/format-%d.rds", x$format)
if (file.exists(path)) stop(path, " exists. A released format's fixture never changes.")
saved <- list(
  data = data, transforms = transforms, results = results, tables = lapply(results, tidy)
)
saveRDS(saved, path, compress = "xz")
