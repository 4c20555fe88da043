# Runs a pass over the samples on the workers of the user's future plan.

# A forked child must not talk to its parent's workers.
has_workers <- function() {
  isNamespaceLoaded("future") && !inherits(future::plan(), "uniprocess") &&
    !parallelly::isForkedChild()
}

# Whether a pass takes longer than the second or two of sending it to workers. A sample counts
# for some bytes more than it has, and a user's own reader may take any time.
is_large <- function(samples, overhead = 1e4) {
  if (!is.null(attr(samples, "source")$options$reader)) {
    return(TRUE)
  }
  bytes <- if (is_lazy(samples)) file.size(file_paths(samples)) else 8 * lengths(samples)
  least <- getOption("hybridwass.local_bytes", 2e7)
  if (!is.numeric(least) || length(least) != 1 || is.na(least)) {
    fail("The option {.code hybridwass.local_bytes} must be a number, not {describe(least)}.")
  }
  sum(bytes + overhead, na.rm = TRUE) > least
}

# How many seconds pass between looks at the workers.
polling_interval <- 0.01

# Several portions for each worker even out the load, and let a failure be noticed
# while most of the work is still unstarted.
run_on_workers <- function(job, runtime, each = 4, if_unbounded = 100) {
  count <- length(job$samples)
  workers <- future::nbrOfWorkers()
  portions <- if (is.finite(workers)) each * workers else if_unbounded
  portions <- unname(split(seq_len(count), ceiling(seq_len(count) * min(portions, count) / count)))
  advance <- new_progress(count, runtime)
  rlang::local_options(future.globals.maxSize = Inf)
  keep_random_state()
  results <- futures <- vector("list", length(portions))
  running <- integer()
  job$stop <- tempfile("stop")
  on.exit(abandon_futures(futures[running], job$stop))
  started <- 0
  while (started < length(portions) || length(running) > 0) {
    if (started < length(portions) && length(running) < workers) {
      started <- started + 1
      portion <- portions[[started]]
      futures[[started]] <- with_worker(names(job$samples)[portion], launch(job, portion, runtime))
      running <- c(running, started)
      next
    }
    Sys.sleep(polling_interval)
    for (k in running) {
      results[k] <- list(with_worker(names(job$samples)[portions[[k]]], collect(futures[[k]])))
      if (is.null(results[[k]])) next
      running <- setdiff(running, k)
      advance(length(portions[[k]]))
    }
  }
  join_bundles(results)
}

# Starts a future for the job's `portion` of the samples.
launch <- function(job, portion, runtime) {
  job$samples <- job$samples[portion]
  job$bundle <- take_bundle(job$bundle, portion)
  job$threads <- runtime$threads
  future::future(
    quote(run(job)),
    substitute = FALSE, envir = baseenv(), globals = list(run = job$run, job = job), seed = NULL
  )
}

# The future's value, or NULL if it is still running.
collect <- function(future) {
  suspendInterrupts(if (future::resolved(future, timeout = polling_interval)) future::value(future))
}

# Talks to a worker that has the samples `names`.
with_worker <- function(names, code) {
  # Stopping in mid-message leaves the connection to the worker unusable.
  broken <- TRUE
  on.exit(if (broken) restart_workers())
  value <- tryCatch(code, error = identity)
  broken <- inherits(value, "FutureError")
  if (inherits(value, "hybridwass_error")) {
    value$call <- rlang::frame_call(user_frame())
    stop(value)
  }
  if (inherits(value, "error")) {
    fail(c(
      "A worker failed or died while it had {.val {first_few(names)}}.",
      i = "Check that it has enough memory, and hybridwass installed. A cluster of your
           own may need restarting."
    ), parent = value)
  }
  value
}

restart_workers <- function() {
  if (inherits(future::plan(), "multisession")) {
    backends <- future::plan("list")
    try(suppressWarnings(future::plan(future::sequential)), silent = TRUE)
    try(future::plan(backends), silent = TRUE)
  }
}

# The workers also serve the user's other futures, so they are neither restarted nor signalled.
# Those that see the `stop` file drop their files, and the rest finish their portion. A future
# with a process or batch job of its own is cancelled, where the future package can do that.
abandon_futures <- function(futures, stop) {
  if (length(futures) == 0) {
    return()
  }
  file.create(stop)
  cancel <- get0("cancel", asNamespace("future"), inherits = FALSE)
  if (!inherits(future::plan(), "cluster") && !is.null(cancel)) try(cancel(futures), silent = TRUE)
}
