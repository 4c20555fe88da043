# What a computation may use: threads, a progress bar and random numbers.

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
  list(threads = check_count(threads), kernels = chosen_kernels(), report = report)
}

# The fastest that the processor runs, unless the user chooses. The AVX-512 kernels must be asked
# for, since they made the transform no faster on the processor that they were measured on.
chosen_kernels <- function(supported = cpp_kernel_names()) {
  chosen <- getOption("hybridwass.kernels", setdiff(supported, "avx512")[1])
  check_choice(chosen, supported, "hybridwass.kernels")
}

# The largest absolute value of some doubles, or NA if any is missing.
magnitude_of <- function(values, many = 1e6) {
  cpp_magnitude(values, if (length(values) > many) new_runtime()$threads else 1L)
}

# For the small steps of a job that reports its own progress.
without_progress <- function(runtime) {
  runtime$report <- function(done) NULL
  runtime
}

# For a caller that only passes a result on, so that it may be left to any `queue` of the runtime.
deferring <- function(runtime) c(runtime, list(deferred = runtime$queue))

# The runtime for the jth of some `steps`, whose progress is a part of the whole.
within_step <- function(runtime, j, steps) {
  report <- runtime$report
  runtime$report <- function(done) report((j - 1 + done) / length(steps))
  runtime
}

# Progress goes to progressr, for those who listen to it, and to the usual bar.
new_progress <- function(count, runtime, frame = parent.frame()) {
  force(runtime)
  signal <- if (isNamespaceLoaded("progressr")) progressr::progressor(count, envir = frame)
  done <- 0
  function(more) {
    done <<- done + more
    if (!is.null(signal)) signal(amount = more)
    runtime$report(done / count)
  }
}

# Puts the stream back as it is now when `frame` exits.
keep_random_state <- function(frame = parent.frame()) {
  seed <- get0(".Random.seed", globalenv())
  kinds <- RNGkind()
  restore <- function() {
    if (is.null(seed)) {
      suppressWarnings(RNGkind(kinds[1], kinds[2], kinds[3]))
      rm(".Random.seed", envir = globalenv())
    } else {
      assign(".Random.seed", seed, globalenv())
    }
  }
  do.call(on.exit, list(as.call(list(restore)), add = TRUE), envir = frame)
}

# Runs `code` on a stream that is the same in every process. With the default, a
# simulation behind a printed figure gives the same figure each time.
with_own_seed <- function(code, seed = 1) {
  force(seed)
  keep_random_state()
  set.seed(seed, "Mersenne-Twister", "Inversion", "Rejection")
  code
}

# At most `size` of 1, ..., count, in order. They depend on the `seed` alone.
random_positions <- function(count, size, seed) {
  sort(with_own_seed(sample.int(count, min(size, count)), seed))
}

# From the user's stream, for work that may be done elsewhere.
draw_seeds <- function(count) {
  sample.int(.Machine$integer.max, count, replace = TRUE)
}
