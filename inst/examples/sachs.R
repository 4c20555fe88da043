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

names(cells)[names(cells) == "grp"] <- "treatment"
tubes <- as_samples(cells, group = c("treatment", "tube"))

fit <- hybrid_kmeans(tubes, k = 9)
print(fit)

picture <- plot_map(fit, annotation = "treatment")
ggplot2::ggsave("sachs.png", picture, width = 6.5, height = 4.4, dpi = 130)
cat("\nSaved the map as", normalizePath("sachs.png"), "\n")

if (requireNamespace("htmltools", quietly = TRUE)) {
  hybrid_report(tubes, "sachs.html", title = "T cells under nine treatments")
  cat("Saved the report as", normalizePath("sachs.html"), "\n")
} else {
  cat("The report needs the htmltools package: install.packages(\"htmltools\").\n")
}
