# Installs what is missing, builds the package into a temporary library, and runs
# its tests. An argument picks test files by a regular expression.
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
root <- dirname(dirname(normalizePath(gsub("~+~", " ", script, fixed = TRUE))))
source(file.path(root, "tools", "setup.R"))

# These serve the vignettes alone, bring dozens of others, or need more than CRAN
# and a compiler. Their tests are skipped without them.
left_out <- c(
  "knitr", "rmarkdown", "crossmatch", "energy", "flowCore", "SingleCellExperiment",
  "SummarizedExperiment", "SeuratObject", "hdf5r", "IFC", "ranger", "xml2", "limma"
)
suggested <- requirements(root, "Suggests")
essential <- names(suggested) %in% c("testthat", "withr", "clue")

use_writable_library()
install_missing(c(requirements(root, c("Imports", "LinkingTo")), suggested[essential]))
install_missing(suggested[!names(suggested) %in% left_out], required = FALSE)
scratch <- tempfile()
dir.create(scratch)
use_library(scratch)
install_package(root)

Sys.setenv(NOT_CRAN = "true")
filter <- commandArgs(trailingOnly = TRUE)
results <- as.data.frame(testthat::test_dir(
  file.path(root, "tests", "testthat"),
  filter = if (length(filter) > 0) filter[1],
  package = "hybridwass", load_package = "installed", reporter = "check", stop_on_failure = FALSE
))
failed <- results$failed > 0 | results$error | results$warning > 0
cat(sprintf(
  "%d passed, %d failed, %d skipped\n",
  sum(!failed & !results$skipped), sum(failed), sum(results$skipped)
))
quit(status = as.integer(any(failed)))
