library(hybridwass)
library(ggplot2)
set.seed(1)

show_fit <- function(fit, groups, method) {
  score <- round(mclust::adjustedRandIndex(fit$cluster, groups), 2)
  title <- paste0(method, ": adjusted Rand index ", format(score, nsmall = 2))
  style <- theme(legend.position = "none", plot.title.position = "plot")
  print(plot_map(fit, show_names = FALSE) + ggtitle(title) + style)
}

compare <- function(example, methods) {
  for (method in methods) {
    fit <- switch(method,
      exact = wasserstein_kmeans(example$samples, example$k),
      euclidean = mds_kmeans(example$samples, example$k),
      hybrid_kmeans(example$samples, example$k, shape = if (method != "default") method)
    )
    show_fit(fit, example$group, method)
  }
}
shapes <- c("gaussian", "paper", "default")
