# Runs lintr on all R code. The package must be installed.
options(lintr.linter_file = normalizePath(".lintr"))

# What the tests and scripts can see when they run.
library(testthat)
library(hybridwass)
invisible(source_test_helpers("tests/testthat", globalenv()))
for (shared in Sys.glob(c("tools/setup.R", "bench/common.R"))) source(shared)

# lintr takes generic.class for a bad name if the generic is in another file.
registered <- getNamespaceInfo("hybridwass", "S3methods")[, 3]
is_method_name <- function(lint) {
  lint$linter %in% c("object_name_linter", "object_length_linter") &&
    gsub("`| <- .*", "", lint$line) %in% registered
}

folders <- c("R", "bench", "tests", "tools", "vignettes")
files <- list.files(folders, "[.]R(md)?$", full.names = TRUE, recursive = TRUE)
lints <- unlist(lapply(setdiff(files, "R/RcppExports.R"), lintr::lint), recursive = FALSE)
lints <- Filter(Negate(is_method_name), lints)
for (lint in lints) print(lint)
quit(status = as.integer(length(lints) > 0))
