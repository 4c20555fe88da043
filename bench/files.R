# A study from FCS files, beside the same study from memory.
# From the package's root, on a quiet machine: Rscript bench/files.R [LIBRARY]
# LIBRARY may hold another build of the package, whose transform is timed too.
source("bench/common.R")
source("tests/testthat/helper-fcs.R")
other <- commandArgs(trailingOnly = TRUE)[1]
options(hybridwass.threads = 1)

set.seed(1)
folder <- tempfile()
dir.create(folder)
types <- matrix(rnorm(12 * 30, sd = 2), 12, dimnames = list(NULL, paste0("FL", 1:30)))
sheet <- data.frame(name = sprintf("tube%02d", 1:20), arm = gl(2, 1, 20), batch = gl(2, 10))
for (j in 1:20) {
  shares <- 1:12 * exp(rnorm(12, sd = 0.2)) * c(rep(1, 11), as.numeric(sheet$arm[j]))
  events <- mixture_rows(round(1e5 * runif(1, 0.9, 1.1)), types, shares)
  write_fcs(events, file.path(folder, paste0(sheet$name[j], ".fcs")))
}
tubes <- function() read_samples(folder, vars = colnames(types), info = sheet)
report <- function(...) {
  hybrid_report(tubes(), tempfile(fileext = ".html"), formula = ~ batch + arm, ...)
}
path <- summary(tubes())$file[1]

# Each job has a process of its own, so that none pays for another's memory. Its `setup` is not
# timed. The time of transport depends on the random reference, so all jobs of a turn share a seed.
job <- function(code, setup = NULL, library = NULL, repeats = 1) {
  script <- tempfile()
  shared <- c("folder", "types", "sheet", "tubes", "report", "path", "seconds", "median_seconds")
  save(list = shared, file = paste0(script, ".rda"))
  writeLines(con = script, deparse(bquote({
    library(hybridwass, lib.loc = .(library))
    load(.(paste0(script, ".rda")))
    options(hybridwass.threads = 1)
    .(substitute(setup))
    set.seed(as.integer(commandArgs(trailingOnly = TRUE)))
    cat(median_seconds(function() .(substitute(code)), .(repeats)))
  })))
  function(seed) as.numeric(system2(file.path(R.home("bin"), "Rscript"), c(script, seed), TRUE))
}

jobs <- list(
  memory = job(hybrid_transform(x), x <- as.list(tubes())),
  files = job(hybrid_transform(tubes())),
  threads = job(hybrid_transform(tubes(), threads = 2)),
  again = job(hybrid_transform(tubes()), hybrid_transform(tubes()[1:4], threads = 2)),
  threads_again = job(
    hybrid_transform(tubes(), threads = 2), hybrid_transform(tubes()[1:4], threads = 2)
  ),
  memory_threads = job(hybrid_transform(x, threads = 2), x <- as.list(tubes())),
  asinh = job(hybrid_transform(tubes(), prepare = prepare_asinh(5))),
  report = job(report(populations = FALSE)),
  full = job(report(lineage = 1:10)),
  predicting = job(report(lineage = 1:10, outcome = "arm")),
  reader = job(x[[1]], x <- tubes(), repeats = 9),
  bytes = job(readBin(path, "raw", file.size(path)), repeats = 9),
  IFC = job(IFC::readFCS(path, display_progress = FALSE), repeats = 5),
  ours = job(squash(x), list(x <- tubes()[[1]], squash <- prepare_asinh(5)), repeats = 9),
  base = job(asinh(x / 5), x <- tubes()[[1]], repeats = 9)
)
if (!is.na(other)) jobs$other <- job(hybrid_transform(x), x <- as.list(tubes()), other)

# The machine changes speed, so each ratio is taken within a turn, in which every job runs once.
times <- vapply(1:9, function(turn) vapply(jobs, function(run) run(turn), 1), double(length(jobs)))
row <- function(job, ours, against, theirs) {
  ratios <- times[ours, ] / times[theirs, ]
  data.frame(
    job,
    seconds = paste(signif(median(times[ours, ]), 3)), against,
    "its seconds" = paste(signif(median(times[theirs, ]), 3)),
    "time ratio" = paste(signif(median(ratios), 3)),
    range = paste(signif(range(ratios), 2), collapse = " to "), check.names = FALSE
  )
}
print_table(rbind(
  row("transform from files", "files", "from memory", "memory"),
  row("the same after an earlier call", "again", "from memory", "memory"),
  row("from files with `prepare_asinh()`", "asinh", "from memory, without", "memory"),
  row("report with a formula, from files", "report", "transform from memory", "memory"),
  row("the same with 20 populations", "full", "transform from memory", "memory"),
  row("the same with an `outcome` too", "predicting", "transform from memory", "memory"),
  row("transform from files, one thread", "files", "two threads", "threads"),
  row("the same after an earlier call", "again", "two threads", "threads_again"),
  row("transform from memory, one thread", "memory", "two threads", "memory_threads"),
  row("reading one file", "reader", "reading its bytes", "bytes"),
  row("reading one file with IFC", "IFC", "our reader", "reader"),
  row("R's `asinh()` of one file", "base", "`prepare_asinh()`", "ours"),
  if (!is.na(other)) row("transform from memory, other build", "other", "this build", "memory")
))
