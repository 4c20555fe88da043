write_text <- function(lines, name = "data.csv", encoding = "UTF-8", end = "\n", mark = "") {
  path <- file.path(tempfile(), name)
  dir.create(dirname(path))
  text <- paste0(mark, paste0(lines, end, collapse = ""))
  writeBin(iconv(text, "UTF-8", encoding, toRaw = TRUE)[[1]], path)
  path
}

# A folder with a file for each sample.
folder_of <- function(samples, ending = ".rds", write = saveRDS) {
  folder <- tempfile()
  dir.create(folder)
  for (name in names(samples)) write(samples[[name]], file.path(folder, paste0(name, ending)))
  folder
}

read_quietly <- function(...) {
  suppressMessages(read_samples(...))
}

named_samples <- function(count, sizes = 30:300) {
  samples <- lapply(varied_samples(count, 2, sizes), `colnames<-`, c("a", "b"))
  setNames(samples, sprintf("s%03d", seq_len(count)))
}

# Every kind of pass over the samples.
transform_settings <- function() {
  list(
    list(), list(shape = "paper"), list(shape = "gaussian"), list(shape = "marginal"),
    list(shape = shape_polynomial(map = cos)),
    list(shape = shape_tangent(10, tangents = 2, precondition = TRUE), trim = 0.1),
    list(prepare = function(x) asinh(x / 5), rescale = TRUE),
    if (rlang::is_installed("rlemon")) list(shape = shape_tangent(10, pretest = 0.1))
  )
}

seeded_fit <- function(x, settings) {
  withr::with_seed(1, do.call(hybrid_kmeans, c(list(x, 3), settings)))
}

fcs_file <- function(events, ..., name = "tube.fcs", folder = tempfile()) {
  dir.create(folder, showWarnings = FALSE)
  write_fcs(events, file.path(folder, name), ...)
}

# Quarters, which a float holds exactly.
some_events <- function(rows = 12, channels = c("FSC-A", "FL1-A", "FL2-A")) {
  values <- sample(4000, rows * length(channels), replace = TRUE) / 4
  matrix(values, rows, dimnames = list(NULL, channels))
}

marker_keywords <- function(...) {
  markers <- c(...)
  setNames(markers, paste0("$P", seq_along(markers), "S"))[!is.na(markers)]
}

# The texts of the messages and warnings that `code` gives, each on one line.
told_by <- function(code) {
  told <- character()
  keep <- function(condition) {
    told <<- c(told, gsub("\\s+", " ", conditionMessage(condition)))
    tryInvokeRestart(if (inherits(condition, "warning")) "muffleWarning" else "muffleMessage")
  }
  withCallingHandlers(code, message = keep, warning = keep)
  told
}

written <- function(x, ...) {
  folder <- tempfile()
  suppressMessages(write_samples(x, folder, ...))
  folder
}

read_back <- function(folder, ...) {
  read_quietly(folder, info = file.path(folder, "samples.csv"), ...)
}

folder_state <- function(folder) {
  paths <- dir(folder, full.names = TRUE, all.files = TRUE, recursive = TRUE, include.dirs = TRUE)
  suppressWarnings(tools::md5sum(paths))
}

# What a new R process prints, in which no file can grow beyond so many `kilobytes`.
on_full_disk <- function(code, kilobytes = 60) {
  skip_on_os(c("windows", "mac"))
  script <- tempfile(fileext = ".R")
  setup <- c(deparse(call(".libPaths", .libPaths())), "library(hybridwass)")
  writeLines(c(setup, deparse(code)), script)
  command <- paste(
    "trap '' XFSZ; ulimit -f", kilobytes, "; exec", shQuote(file.path(R.home("bin"), "Rscript")),
    shQuote(script)
  )
  system2("bash", c("-c", shQuote(command)), stdout = TRUE, stderr = FALSE, env = "R_TESTS=")
}
