# Peak memory and time of large jobs, each in a fresh R process.
# From the package's root, on a quiet Linux machine: Rscript bench/scale.R
source("bench/common.R")

# Only `code` is timed, but the peak is that of the whole process. The time in reading is that
# which this process spends in loading batches of files.
measure <- function(job, setup, code) {
  script <- tempfile()
  writeLines(c(
    "source('bench/common.R')", "set.seed(1)",
    deparse(bquote({
      .(substitute(setup))
      reading <- 0
      suppressMessages(trace(
        "load_batch", quote(began <- Sys.time()),
        quote(reading <<- reading + as.numeric(Sys.time() - began, units = "secs")),
        print = FALSE, where = asNamespace("hybridwass")
      ))
      before <- peak_megabytes()
      cat(seconds(.(substitute(code))), before, peak_megabytes(), reading)
    }))
  ), script)
  figures <- scan(text = system2(file.path(R.home("bin"), "Rscript"), script, TRUE), quiet = TRUE)
  data.frame(
    job,
    seconds = paste(signif(figures[1], 3)), "MB before" = round(figures[2]),
    "peak MB" = round(figures[3]),
    reading = if (figures[4] > 0) sprintf("%.0f%%", 100 * figures[4] / figures[1]) else "",
    check.names = FALSE
  )
}

folder <- tempfile()
dir.create(folder)
Sys.setenv(FOLDER = folder)
set.seed(1)
for (j in 1:200) {
  rows <- signif(matrix(rnorm(8e5, j %% 4), ncol = 8), 6)
  data.table::fwrite(as.data.frame(rows), file.path(folder, paste0(j, ".csv")))
}

source("tests/testthat/helper-fcs.R")
tubes <- tempfile()
dir.create(tubes)
Sys.setenv(TUBES = tubes)
for (j in 1:100) {
  events <- matrix(rnorm(3e6, j %% 4), ncol = 30, dimnames = list(NULL, paste0("FL", 1:30)))
  write_fcs(events, file.path(tubes, paste0(j, ".fcs")))
}

print_table(rbind(
  measure("transform of 100,000 x 4", x <- matrix(rnorm(4e5), 1e5), hybrid_transform(x)),
  measure("transform of 1,000,000 x 4", x <- matrix(rnorm(4e6), 1e6), hybrid_transform(x)),
  measure(
    "the same, m = 1,000", x <- matrix(rnorm(4e6), 1e6), hybrid_transform(x, shape_tangent(1000))
  ),
  measure(
    "100,000 samples of 100 x 2: k-means, predict, elbow (k to 6), two plots",
    x <- lapply(1:1e5 %% 4, function(mean) matrix(rnorm(200, mean), 100)),
    {
      fit <- hybrid_kmeans(x, 4)
      stopifnot(predict(fit, fit$transform) == fit$cluster)
      png(tempfile())
      plot(fit)
      plot(hybrid_elbow(fit$transform, 1:6, nstart = 2))
    }
  ),
  measure(
    "200 CSV files of 100,000 x 8, one thread", x <- read_samples(Sys.getenv("FOLDER"), vars = 1:8),
    hybrid_transform(x, threads = 1)
  ),
  measure(
    "the same, two threads", x <- read_samples(Sys.getenv("FOLDER"), vars = 1:8),
    hybrid_transform(x, threads = 2)
  ),
  measure(
    "the same, two workers (memory of the main process)",
    {
      future::plan("multisession", workers = 2)
      x <- read_samples(Sys.getenv("FOLDER"), vars = 1:8)
    },
    hybrid_transform(x)
  ),
  measure(
    "100 FCS files of 100,000 x 30, two threads", NULL,
    hybrid_transform(read_samples(Sys.getenv("TUBES"), vars = 1:30))
  )
))
