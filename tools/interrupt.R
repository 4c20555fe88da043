# Interrupts each long call at random moments, and cuts each writer short at several file sizes.
# Nothing may hang or crash, no result may change, and a folder must hold the old study or the new.
# From the package's root, on Linux, with the package and its suggestions installed:
#   Rscript tools/interrupt.R [PATTERN]
library(hybridwass)
moments <- 50
kilobytes <- c(1, 8, 30, 100, 400)
most_seconds <- 600

quietly <- function(code) suppressMessages(suppressWarnings(code))

# What the calls use. It is made once, and each call has a process of its own.
new_study <- function(home) {
  set.seed(1)
  tubes <- function(count, rows, markers = 6) {
    samples <- lapply(seq_len(count), function(j) {
      values <- matrix(stats::rnorm(rows * markers, 3 * stats::rbinom(rows, 1, 0.4)), rows)
      structure(values + j %% 2 / 5, dimnames = list(NULL, paste0("CD", seq_len(markers))))
    })
    info <- data.frame(arm = gl(2, 1, count), day = gl(2, count / 2), age = stats::runif(count))
    as_samples(samples, info = info)
  }
  study <- list(large = tubes(12, 20000), small = tubes(12, 500), many = tubes(300, 60))
  for (format in c("fcs", "csv")) {
    study[[format]] <- unname(write_samples(study$large, file.path(home, format), format))
  }
  study$files <- read_samples(study$fcs, info = sample_info(study$large))
  study$ready <- hybrid_transform(study$many)
  study$fit <- hybrid_lm(study$ready ~ arm + age)
  study$learnt <- hybrid_learn(study$many, "arm", folds = 2)
  study$aligned <- hybrid_align(study$files, "day")
  study$pops <- hybrid_populations(study$files, 4)
  study
}

calls <- alist(
  read_samples = as.list(read_samples(csv)), as_samples = c(files, files),
  hybrid_transform = hybrid_transform(large), "transform of files" = hybrid_transform(files),
  hybrid_dist = hybrid_dist(many, debias = TRUE), hybrid_kmeans = hybrid_kmeans(ready, 8),
  hybrid_hclust = hybrid_hclust(ready, "barycenter"), hybrid_elbow = hybrid_elbow(ready),
  hybrid_meanshift = hybrid_meanshift(ready, 20), hybrid_stability = hybrid_stability(small, 2),
  hybrid_multilevel = hybrid_multilevel(small, 2, 2), hybrid_pca = hybrid_pca(many),
  hybrid_barycenter = hybrid_barycenter(many), hybrid_shrink = hybrid_shrink(many),
  hybrid_check = hybrid_check(files), hybrid_test = hybrid_test(ready, "arm", 9999),
  "test of rows" = hybrid_test(small[1:2], replicates = 199),
  crossmatch_test = crossmatch_test(small[[1]][1:200, ], small[[2]][1:200, ]),
  hybrid_lm = hybrid_lm(ready ~ arm + age), hybrid_effects = hybrid_effects(fit, "arm"),
  hybrid_adjust = hybrid_adjust(ready, ~day), hybrid_align = hybrid_align(files, "day"),
  hybrid_populations = hybrid_populations(files, 8), split = lengths(split(files, pops)),
  hybrid_learn = hybrid_learn(many[1:100], "arm", folds = 2),
  "predict an outcome" = predict(learnt, many), "predict a transform" = predict(ready, many),
  wasserstein_dist = wasserstein_dist(small), energy_dist = energy_dist(many),
  wasserstein_kmeans = wasserstein_kmeans(large, 2, vars = 1),
  energy_kmedoids = energy_kmedoids(many, 2),
  mds_kmeans = mds_kmeans(small, 2), hybrid_medoidshift = hybrid_medoidshift(ready, 20),
  solve_assignment = solve_assignment(outer(1:800, 1:800)),
  bures_barycenter = bures_barycenter(lapply(1:20, function(j) cov(matrix(rnorm(3e4), 200))))
)

# Each replaces what the same call on `small` has written to the `folder`.
writers <- alist(
  "write FCS" = write_samples(x, folder, overwrite = TRUE),
  "write CSV" = write_samples(x, folder, "csv", overwrite = TRUE),
  "write a page" = hybrid_report(x[1:6], file.path(folder, "r.html"), populations = FALSE),
  "write a workbook" = hybrid_report(x, file.path(folder, "r.xlsx"), formula = ~arm)
)

# A workbook holds the time of its making, so its cells stand for it.
contents <- function(folder) {
  paths <- dir(folder, all.files = TRUE, full.names = TRUE, no.. = TRUE)
  lapply(stats::setNames(paths, basename(paths)), function(path) {
    if (!endsWith(path, ".xlsx")) {
      return(unname(suppressWarnings(tools::md5sum(path))))
    }
    lapply(readxl::excel_sheets(path), readxl::read_xlsx, path = path)
  })
}

run <- function(code, study) {
  set.seed(2)
  quietly(eval(code, study, globalenv()))
}

# How long after Ctrl-C the call ended. An error ends the process.
interrupted <- function(code, study, delay) {
  start <- Sys.time()
  tryCatch(interrupt = function(condition) NULL, {
    system(sprintf("(sleep %.3f; kill -INT %d)", delay, Sys.getpid()), wait = FALSE)
    run(code, study)
    Sys.sleep(delay + 2)
    stop("The interrupt was lost.")
  })
  as.double(Sys.time() - start, units = "secs") - delay
}

interrupt_call <- function(code, study, reset = function() NULL, check = function() TRUE) {
  run(code, study)
  seconds <- system.time(expected <- run(code, study))[["elapsed"]]
  set.seed(NULL)
  waits <- vapply(0.02 + stats::runif(moments, 0, seconds), FUN.VALUE = 1, function(delay) {
    reset()
    on.exit(stopifnot(check()))
    interrupted(code, study, delay)
  })
  stopifnot(isTRUE(all.equal(run(code, study), expected)))
  sprintf("takes %.2f s, and stops within %.2f s", seconds, max(waits))
}

# The writer's `study`, the contents of its `old` and its `new` folder, and a way to `reset` that.
writing <- function(code, study, home) {
  study$folder <- file.path(home, "written")
  backup <- file.path(home, "old")
  reset <- function() {
    unlink(study$folder, recursive = TRUE)
    dir.create(study$folder)
    file.copy(dir(backup, full.names = TRUE), study$folder)
  }
  unlink(backup, recursive = TRUE)
  reset()
  run(code, c(study, list(x = study$small)))
  file.rename(study$folder, backup)
  reset()
  study$x <- study$aligned
  run(code, study)
  list(study = study, old = contents(backup), new = contents(study$folder), reset = reset)
}

interrupt_writer <- function(code, study, home) {
  job <- writing(code, study, home)
  is_whole <- function() {
    any(vapply(job[c("old", "new")], identical, NA, contents(job$study$folder)))
  }
  outcomes <- vapply(kilobytes, FUN.VALUE = "", function(size) {
    job$reset()
    saveRDS(list(code, job$study), file.path(home, "job.rds"))
    said <- in_process(c("--write", home), paste("trap '' XFSZ; ulimit -f", size))
    stopifnot(identical(contents(job$study$folder), job[[said]]))
    said
  })
  paste0(
    interrupt_call(code, job$study, job$reset, is_whole), "; ", sum(outcomes == "old"), " of ",
    length(kilobytes), " limits cut it short"
  )
}

# The last line that this script prints in a new process, or how it failed.
in_process <- function(arguments, setup = ":") {
  arguments <- paste(shQuote(arguments), collapse = " ")
  command <- paste(setup, "; exec Rscript tools/interrupt.R", arguments)
  said <- suppressWarnings(system2("bash", c("-c", shQuote(command)), TRUE, timeout = most_seconds))
  status <- attr(said, "status")
  if (is.null(status)) utils::tail(said, 1) else paste("FAILED with status", status)
}

arguments <- commandArgs(trailingOnly = TRUE)
if (identical(arguments[1], "--write")) {
  job <- readRDS(file.path(arguments[2], "job.rds"))
  writeLines(if (inherits(try(run(job[[1]], job[[2]]), TRUE), "try-error")) "old" else "new")
} else if (identical(arguments[1], "--interrupt")) {
  study <- readRDS(file.path(arguments[2], "study.rds"))
  name <- arguments[3]
  writeLines(if (name %in% names(calls)) {
    interrupt_call(calls[[name]], study)
  } else {
    interrupt_writer(writers[[name]], study, arguments[2])
  })
} else {
  home <- tempfile()
  saveRDS(quietly(new_study(home)), file.path(home, "study.rds"), compress = FALSE)
  failed <- FALSE
  for (name in grep(c(arguments, "")[1], c(names(writers), names(calls)), value = TRUE)) {
    said <- in_process(c("--interrupt", home, name))
    writeLines(paste0(name, ": ", said))
    failed <- failed || startsWith(said, "FAILED")
  }
  quit(status = as.integer(failed))
}
