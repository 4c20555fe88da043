# What a call into the core may use. The core calls `report` a few times a
# second; the progress bar closes when `frame` exits.
new_runtime <- function(threads = getOption("hybridwass.threads", 2L),
                        task = "Working", frame = parent.frame()) {
  force(frame)
  bar <- NULL
  report <- function(done) {
    if (isTRUE(getOption("hybridwass.progress", interactive()))) {
      bar <<- bar %||% cli::cli_progress_bar(task, total = 100, .envir = frame)
      cli::cli_progress_update(set = min(floor(100 * done), 99), id = bar)
    }
  }
  kernels <- cpp_kernel_names()
  list(
    threads = check_count(threads),
    kernels = check_choice(
      getOption("hybridwass.kernels", kernels), kernels, "hybridwass.kernels"
    ),
    report = report
  )
}

# For the small steps of a job that reports its own progress.
without_progress <- function(runtime) {
  runtime$report <- function(done) NULL
  runtime
}
