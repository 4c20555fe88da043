# One pass over all samples, wherever they are: in memory, in files, or on the
# workers of a future plan.
#
# task(samples, bundle, runtime, shared) gets some loaded samples with their part of the
# `bundle`, and returns a bundle for them. It uses no random number, so that it gives the
# same result however the samples are portioned out.
#
# Samples take very unequal times to transport, and threads that were joined after every few files
# would mostly wait for each other. So a pass over files has a `queue` in its runtime. A task may
# leave work to that, and put its tickets in the bundle in place of the results.

# The bundle that `task` gives for all the samples.
over_samples <- function(samples, task, bundle, runtime, shared = NULL) {
  job <- list(samples = samples, task = task, bundle = bundle, shared = shared)
  found <- if (has_workers() && length(samples) > 1 && is_large(samples)) {
    run_on_workers(c(job, run = run_portion), runtime)
  } else {
    run_job(job, runtime, if (is_lazy(samples)) new_progress(length(samples), runtime))
  }
  if (is_lazy(samples)) check_unchanged(samples)
  found
}

# `advance` is told how many more samples are done. A job is dropped once its `stop` file exists.
run_job <- function(job, runtime, advance = NULL) {
  if (!is_lazy(job$samples)) {
    return(job$task(job$samples, job$bundle, runtime, job$shared))
  }
  runtime <- without_progress(runtime)
  runtime$queue <- cpp_open_queue(runtime)
  on.exit(cpp_close_queue(runtime$queue))
  alone <- utils::modifyList(runtime, list(threads = 1L))
  parts <- list()
  done <- 0
  while (done < length(job$samples)) {
    if (!is.null(job$stop) && file.exists(job$stop)) {
      return(list())
    }
    free <- runtime
    free$threads <- runtime$threads - cpp_catch_up(runtime$queue, alone)
    batch <- load_batch(job$samples, done, free$threads)
    bundle <- take_bundle(job$bundle, done + seq_along(batch))
    parts[[length(parts) + 1]] <- job$task(batch, bundle, free, job$shared)
    done <- done + length(batch)
    if (!is.null(advance)) advance(length(batch))
    # A minor collection frees rows that have just been dropped, in a tenth of the time of the full
    # one that reading the next would cause.
    numbers <- sum(lengths(batch))
    batch <- NULL
    if (numbers > batch_numbers) {
      if (length(parts) == 1) reserve_heap(8 * numbers)
      gc(full = FALSE)
    }
  }
  redeem <- function(tickets) cpp_queue_results(runtime$queue, tickets, alone)
  join_bundles(rapply(parts, redeem, "hybridwass_tickets", how = "replace"))
}

# R starts with a small heap, and grows it only a little at each full collection. Large files would
# then cost one of those each, which takes longer than reading them. Asking once for room for a few
# `copies` of a batch's `bytes` avoids that, and touches no memory. Beyond the `most` bytes, the
# collections no longer matter.
reserve_heap <- function(bytes, copies = 3, most = 5e8) {
  try(readBin(raw(), "raw", min(copies * bytes, most)), silent = TRUE)
}

batch_numbers <- 1e6

# The next few samples: one for each thread, and more until they hold that many numbers.
load_batch <- function(samples, done, threads, most_samples = 50) {
  batch <- list()
  numbers <- 0
  rlang::local_options(hybridwass.threads = threads)
  attr(samples, "source")$options$threads <- threads
  for (j in seq(done + 1, min(done + max(threads, most_samples), length(samples)))) {
    batch[[j - done]] <- load_sample(samples, j)
    numbers <- numbers + length(batch[[j - done]])
    if (numbers > batch_numbers && length(batch) >= threads) break
  }
  stats::setNames(batch, names(samples)[done + seq_along(batch)])
}

# A worker takes no more threads than the cores it was given.
run_portion <- function(job) {
  rlang::local_options(hybridwass.progress = FALSE)
  run_job(job, new_runtime(min(job$threads, future::availableCores())))
}
