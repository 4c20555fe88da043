# What the benchmark scripts share.
library(hybridwass)

# A Markdown table, ready for the README in this folder.
print_table <- function(table) {
  cells <- rbind(names(table), "---", as.matrix(format(table, trim = TRUE, justify = "none")))
  writeLines(c(paste("|", apply(cells, 1, paste, collapse = " | "), "|"), ""))
}

seconds <- function(code) {
  start <- Sys.time()
  force(code)
  as.numeric(Sys.time() - start, units = "secs")
}

median_seconds <- function(run, repeats = 5) {
  stats::median(vapply(seq_len(repeats), function(i) seconds(run()), 1))
}

rand_index <- function(fit, truth) {
  mclust::adjustedRandIndex(if (is.list(fit)) fit$cluster else fit, truth)
}

# The real collections: long tables of `sample`, some labels, and the variables. Columns that
# start with "info_" or "row_" are no variables.
collections <- list(
  digits = list(labels = "digit"),
  aml = list(labels = "diagnosis", cofactor = 5),
  bcrxl = list(labels = c("condition", "patient"), cofactor = 5),
  hd = list(labels = c("subject", "day", "replicate"), cofactor = 1000),
  plate = list(labels = c("cocktail", "stimulus"), cofactor = 5),
  vowels = list(labels = "speaker"),
  weather = list(labels = c("season", "station", "month")),
  castles = list(labels = "period"),
  activation = list(labels = "label"),
  chi11_stim = list(labels = "label"),
  covid_scrna = list(labels = "label"),
  ddpr_all = list(labels = "label"),
  neurons3d = list(labels = "label")
)

# The `samples`, cut at random to `most` rows, and the first `label` of each.
read_collection <- function(folder, name, most = 1000) {
  about <- collections[[name]]
  path <- file.path(folder, paste0(name, ".csv.gz"))
  table <- utils::read.csv(path, colClasses = c(sample = "character"), check.names = FALSE)
  vars <- setdiff(names(table), c("sample", about$labels))
  vars <- vars[!grepl("^(info|row)_", vars)]
  samples <- as_samples(table, "sample", vars)
  rows <- lapply(samples, function(x) {
    x <- x[sort(sample.int(nrow(x), min(most, nrow(x)))), , drop = FALSE]
    if (is.null(about$cofactor)) x else asinh(x / about$cofactor)
  })
  list(samples = rows, label = table[[about$labels[1]]][match(names(rows), table$sample)])
}

data_folder <- function() {
  folder <- commandArgs(trailingOnly = TRUE)[1]
  if (!dir.exists(folder)) stop("Give the folder of the real collections.", call. = FALSE)
  folder
}
