# Clusters real cytometry: 11 phosphorylated proteins and lipids, measured in
# single T cells under nine treatments (Sachs et al., 2005, Science 308, 523).
#
# The study has one sample for each treatment. Each is split here at random into
# four tubes, so a good clustering puts those four together again.
library(hybridwass)
cells <- get(data("Sachs", package = "gss"))

set.seed(1)
cells$tube <- ave(seq_len(nrow(cells)), cells$grp, FUN = function(rows) {
  sample(rep_len(1:4, length(rows)))
})

fit <- hybrid_kmeans(cells, k = 9, group = c("grp", "tube"))
print(fit)

picture <- autoplot(fit)
ggplot2::ggsave("sachs.png", picture, width = 6.5, height = 4, dpi = 130)
cat("\nSaved the map as", normalizePath("sachs.png"), "\n")
