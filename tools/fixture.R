# Saves a test fixture with the results that no fixture of the installed package's format has.
# From the package's root: Rscript tools/fixture.R NAME
library(hybridwass)
set.seed(1)
data <- data.frame(id = rep(letters[1:6], each = 12), x = rexp(72), y = rnorm(72, 0:1 * 6))
data$x <- data$x + 5 * (data$id > "c")

shapes <- list(
  shape_tangent(4), shape_tangent(4, tangents = 2, precondition = TRUE), "gaussian",
  shape_marginal(grid = 4), shape_polynomial(2), shape_abundance(5), shape_quantile(200)
)
transforms <- lapply(shapes, function(shape) {
  transform <- hybrid_transform(data, shape, group = "id", prepare = asinh, rescale = TRUE)
  list(transform = transform, distances = hybrid_dist(transform))
})
x <- transforms[[1]]$transform
annotated <- x
sample_info(annotated) <- data.frame(id = letters[1:6], arm = gl(2, 3), age = c(3, 1, 4, 1, 5, 9))
model <- hybrid_lm(transforms[[6]]$transform ~ arm + age, sample_info(annotated), replicates = 9)
visits <- data.frame(who = gl(3, 2), visit = gl(2, 1, 6), age = c(3, 1, 4, 1, 5, 9))
repeated <- hybrid_lm(x ~ visit + age + (1 | who), visits, replicates = 9)
found <- hybrid_populations(data, 2, "y", group = "id")
typed <- cbind(data, type = c("low", "high"))
labelled <- hybrid_populations(typed, lineage = "y", group = "id", population = "type")
counted <- hybrid_lm(labelled ~ gl(2, 3), replicates = 9)
weighted <- hybrid_lm(transforms[[7]]$transform ~ gl(2, 3), weights = 1:6, replicates = 9)
results <- list(
  kmeans = hybrid_kmeans(x, 2, trim = 0.1), tree = hybrid_hclust(x), elbow = hybrid_elbow(x, 1:3),
  shift = hybrid_meanshift(x, 2), test = hybrid_test(x, rep(1:2, 3), 9), pca = hybrid_pca(x),
  shrunk = hybrid_shrink(x),
  stability = hybrid_stability(data, 2, 2, group = "id", shape = "gaussian"),
  multilevel = hybrid_multilevel(data, 2, 2, group = "id", shape = "gaussian"),
  annotated = annotated, check = hybrid_check(annotated),
  model = model, effects = hybrid_effects(model, "age"),
  regions = hybrid_effects(model, "arm", "region"), adjusted = hybrid_adjust(annotated, ~arm, ~age),
  populations = found, labelled = labelled,
  abundance = hybrid_effects(counted, by = "population"),
  state = hybrid_effects(counted, by = "state"),
  subjects = repeated, contrasts = hybrid_effects(repeated, "age"),
  components = hybrid_effects(repeated, "visit", "component"),
  learnt = hybrid_learn(annotated, "arm", "age", folds = 3),
  learnt_rows = hybrid_learn(data, c(3, 1, 4, 1, 5, 9), group = "id", shape = shape_abundance(3)),
  aligned = hybrid_align(data, gl(2, 3), group = "id", prepare = prepare_asinh(2)),
  weighted = weighted, quantiles = hybrid_effects(weighted, by = "quantile"),
  asinh = hybrid_kmeans(data, 2, group = "id", shape = "gaussian", prepare = prepare_asinh(2)),
  thinned = hybrid_lm(
    unname(split(data[-1], rep(1:6, c(4, 4, 4, 20, 20, 20)))) ~ gl(2, 3),
    replicates = 9, shape = "gaussian"
  )
)

# Samples that stay in their files, with relative paths in place of this folder's.
source("tests/testthat/helper-fcs.R")
tubes <- lapply(split(data[-1], data$id), as.matrix)
folder <- tempfile()
dir.create(folder)
for (id in names(tubes)) write_fcs(tubes[[id]], file.path(folder, paste0(id, ".fcs")))
lazy <- read_samples(folder, vars = c("y", "x"), info = sample_info(annotated))
lazy <- `attributes<-`(lapply(unclass(lazy), basename), attributes(lazy))

stem <- paste0("tests/testthat/fixtures/format-", x$format)
for (old in lapply(Sys.glob(paste0(stem, c(".rds", "-*.rds"))), readRDS)) {
  transforms <- transforms[seq_along(transforms) > length(old$transforms)]
  results <- results[setdiff(names(results), names(old$results))]
  if (!is.null(old$lazy)) lazy <- NULL
}
path <- paste0(stem, "-", commandArgs(trailingOnly = TRUE)[1], ".rds")
if (file.exists(path)) stop(path, " exists. A released fixture never changes.")
tidied <- Filter(Negate(is.data.frame), results)
saved <- list(
  data = data, transforms = transforms, results = results, tables = lapply(tidied, tidy),
  lazy = lazy, predicted = if (!is.null(results$learnt_rows)) predict(results$learnt_rows, data)
)
saveRDS(saved, path, compress = "xz")
