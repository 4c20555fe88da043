# What the benchmark scripts share.
library(hybridwass)

# A Markdown table, ready for the pages in this folder.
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

peak_megabytes <- function() {
  line <- grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)
  as.numeric(gsub("\\D", "", line)) * 1024 / 1e6
}

rand_index <- function(fit, truth) {
  mclust::adjustedRandIndex(if (is.list(fit)) fit$cluster else fit, truth)
}

# The real collections: long tables of `sample`, some labels, and the variables. Columns that
# start with "info_" or "row_" are no variables. The abundance shape was tuned on these.
tuned <- list(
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
untuned <- c(
  "cord_dnt", "hipc_tcell", "wnv_marrow", "gbm", "ki67_breast", "eeg_alcohol", "glucose_days",
  "parkinson_voice"
)
collections <- c(tuned, lapply(stats::setNames(nm = untuned), function(name) {
  list(labels = "label")
}))

# The `samples`, cut at random to `most` rows, the first `label` of each, and all its `info`. Uncut
# samples may have their rows' cell `types`, for all in turn.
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
  info <- sample_info(samples)
  info <- info[!startsWith(names(info), "row_")]
  types <- if (most == Inf) table$row_celltype[order(match(table$sample, names(samples)))]
  list(samples = rows, label = info[[about$labels[1]]], info = info, types = types)
}

data_folder <- function() {
  folder <- commandArgs(trailingOnly = TRUE)[1]
  if (!dir.exists(folder)) stop("Give the folder of the real collections.", call. = FALSE)
  folder
}

# Whether a `part` of a script is to run. One may be named after the folder.
wanted <- function(part) commandArgs(trailingOnly = TRUE)[2] %in% c(NA, part)

quietly <- function(code) suppressMessages(suppressWarnings(code))

# Rows from normal cell types of unit variance, whose means are the rows of `types`.
mixture_rows <- function(n, types, shares) {
  types[sample.int(nrow(types), n, TRUE, shares), ] + matrix(stats::rnorm(n * ncol(types)), n)
}

# Samples of 12 cell types, in shares that follow one of five groups.
single_cell_study <- function(count = 300, n = 2000, d = 50) {
  types <- matrix(stats::rnorm(12 * d, sd = 2), 12)
  groups <- matrix(stats::rgamma(12 * 5, 2), 12)
  lapply(rep_len(1:5, count), function(group) {
    mixture_rows(n, types, groups[, group] * exp(stats::rnorm(12, sd = 0.2)))
  })
}

# Up to 10,000 distinct rows, equally from the samples.
pooled_rows <- function(x) {
  each <- ceiling(1e4 / length(x))
  unique(do.call(rbind, lapply(x, function(rows) {
    rows[sample.int(nrow(rows), min(each, nrow(rows))), , drop = FALSE]
  })))
}

# The usual baseline: k-means on a pool of rows, and each sample's count in each cluster.
cluster_counts <- function(x, k, pool = pooled_rows(x)) {
  centers <- suppressWarnings(stats::kmeans(pool, min(k, nrow(pool) %/% 3)))$centers
  scorer <- rbind(t(centers), -rowSums(centers^2) / 2)
  t(vapply(x, FUN.VALUE = integer(nrow(centers)), function(rows) {
    tabulate(max.col(cbind(rows, 1) %*% scorer, "first"), nrow(centers))
  }))
}

log_shares <- function(x, k) {
  logs <- log(cluster_counts(x, k) + 0.5)
  logs - rowMeans(logs)
}
