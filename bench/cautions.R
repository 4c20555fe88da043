# How often the guards against misleading results speak up on the real collections.
# From the package's root: Rscript bench/cautions.R FOLDER
source("bench/common.R")

patterns <- c(
  "subjects" = "not taken as independent", "autocorrelation" = "autocorrelated",
  "points out of range" = "outside the range", "too few rows" = "too few rows",
  "read as groups or amounts" =
    "(treated|taken) as (numeric|an amount|[0-9]+ groups|missing)|letter case"
)

# The text of the conditions that some code raises, and what it prints.
told <- function(code) {
  said <- character()
  keep <- function(condition) {
    said <<- c(said, conditionMessage(condition))
    rlang::cnd_muffle(condition)
  }
  printed <- capture.output(withCallingHandlers(code, warning = keep, message = keep))
  gsub("\\s+", " ", c(said, paste(printed, collapse = " ")))
}

cautions_in <- function(name) {
  set.seed(1)
  data <- read_collection(data_folder(), name, most = Inf)
  x <- as_samples(data$samples, info = data$info)
  label <- collections[[name]]$labels[1]
  said <- told({
    print(triples <- hybrid_transform(x))
    print(hybrid_check(x))
    hybrid_points(hybrid_barycenter(triples))
    hybrid_lm(reformulate(label, "triples"), replicates = 1)
  })
  found <- vapply(patterns, function(pattern) c(grep(pattern, said, value = TRUE), "")[1], "")
  found[1] <- sub(".*that share their (.*?) are not.*", "\\1", found[1], perl = TRUE)
  found[2] <- sub(".*autocorrelated in (\\S+ of \\S+).*", "\\1", found[2])
  replace(found, nchar(found) > 40, "yes")
}

found <- do.call(rbind, parallel::mclapply(names(collections), cautions_in))
print_table(data.frame(data = names(collections), found, check.names = FALSE))
