# One pass over all samples, wherever they are: in memory, in files, or on the
# workers of a future plan.
#
# task(samples, bundle, runtime, shared) gets some loaded samples with their part of the
# `bundle`, and returns a bundle for them. It uses no random number, so that it gives the
# same result however the samples are portioned out.

over_samples <- function(samples, task, columns, runtime, shared = NULL) {
  job <- list(samples = samples, task = task, columns = columns, shared = shared)
  if (has_workers() && length(samples) > 1 && is_large(samples)) {
    return(run_on_workers(job, runtime))
  }
  run_job(job, runtime, if (is_lazy(samples)) new_progress(length(samples), runtime))
}

# `advance` is told how many more samples are done. A job is dropped once its `stop` file exists.
run_job <- function(job, runtime, advance = NULL) {
  if (!is_lazy(job$samples)) {
    return(job$task(job$samples, job$columns, runtime, job$shared))
  }
  runtime <- without_progress(runtime)
  parts <- list()
  done <- 0
  while (done < length(job$samples)) {
    if (!is.null(job$stop) && file.exists(job$stop)) {
      return(list())
    }
    batch <- load_batch(job$samples, done, runtime$threads)
    columns <- take_columns(job$columns, done + seq_along(batch))
    parts[[length(parts) + 1]] <- job$task(batch, columns, runtime, job$shared)
    done <- done + length(batch)
    if (!is.null(advance)) advance(length(batch))
  }
  bind_columns(parts)
}

# The next few samples: one for each thread, and more while they are small.
load_batch <- function(samples, done, threads) {
  batch <- list()
  numbers <- 0
  for (j in seq(done + 1, min(done + max(threads, 50), length(samples)))) {
    batch[[j - done]] <- load_sample(samples, j)
    numbers <- numbers + length(batch[[j - done]])
    if (numbers > 1e6 && length(batch) >= threads) break
  }
  stats::setNames(batch, names(samples)[done + seq_along(batch)])
}

# A worker takes no more threads than the cores it was given.
run_share <- function(job) {
  rlang::local_options(hybridwass.progress = FALSE)
  run_job(job, new_runtime(min(job$threads, future::availableCores())))
}
