# The clusterings at their defaults: the elbow's choice, and samples of unequal sizes.
# From the package's root: Rscript bench/clusters.R FOLDER [elbow|clouds|sizes]
source("bench/common.R")

normal <- function(n, d) matrix(rnorm(n * d), n)
finds_clusters <- function(elbow) !any(grepl("clear clusters", capture.output(print(elbow))))

if (wanted("elbow")) {
  print_table(do.call(rbind, lapply(names(collections), function(name) {
    set.seed(1)
    data <- read_collection(data_folder(), name)
    elbow <- quietly(hybrid_elbow(data$samples))
    data.frame(
      data = name, groups = length(unique(data$label)), elbow = elbow$best_k,
      "adjusted Rand" = round(rand_index(elbow$cluster[, elbow$best_k], data$label), 2),
      "clusters at all" = if (finds_clusters(elbow)) "yes" else "no", check.names = FALSE
    )
  })))
}

# Each gives 40 samples that form no clusters.
clouds <- list(
  "one law" = function() replicate(40, normal(100, 2), FALSE),
  "one law, 30 to 1,000 rows" = function() lapply(round(30 * 33^runif(40)), normal, d = 4),
  "one law, one variable" = function() replicate(40, rnorm(200), FALSE),
  "uniform means" = function() lapply(1:40, function(j) t(t(normal(100, 2)) + runif(2, 0, 5))),
  "normal means" = function() lapply(1:40, function(j) t(t(normal(100, 3)) + rnorm(3)))
)

if (wanted("clouds")) {
  set.seed(1)
  found <- vapply(clouds, FUN.VALUE = 1, function(cloud) {
    mean(replicate(40, finds_clusters(hybrid_elbow(cloud()))))
  })
  print_table(data.frame(cloud = names(clouds), "clusters found" = found, check.names = FALSE))
}

# Rows of a collection's pooled cells, shifted by a fifth of a standard deviation for each group.
cells_of <- function(name) {
  pool <- do.call(rbind, read_collection(data_folder(), name)$samples)
  function(n, g) t(t(pool[sample.int(nrow(pool), n, TRUE), ]) + 0.2 * g * apply(pool, 2, sd))
}

if (wanted("sizes")) {
  set.seed(1)
  laws <- list(
    "normal in 10 variables, shifted" = function(n, g) normal(n, 10) + 0.2 * g,
    "the same, 20% wider" = function(n, g) normal(n, 10) * 1.2^g,
    "t(3) in 5 variables, shifted" = function(n, g) matrix(rt(5 * n, 3), n) + 0.5 * g,
    "bcrxl, shifted" = cells_of("bcrxl"), "hd, shifted" = cells_of("hd"),
    "covid_scrna, shifted" = cells_of("covid_scrna")
  )
  group <- rep(1:2, each = 12)
  scores <- vapply(laws, FUN.VALUE = double(4), function(law) {
    rowMeans(replicate(10, {
      x <- quietly(hybrid_transform(Map(law, rep(c(100, 2000), 12), group)))
      found <- c(
        lapply(list(NULL, FALSE), function(debias) hybrid_kmeans(x, 2, debias = debias)),
        lapply(list(NULL, FALSE), function(debias) cutree(hybrid_hclust(x, debias = debias), 2))
      )
      vapply(found, rand_index, 1, group)
    }))
  })
  rownames(scores) <- c("k-means", "without", "tree", "without")
  print_table(data.frame(groups = names(laws), t(round(scores, 2)), check.names = FALSE))
}
