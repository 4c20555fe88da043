// Bindings: the queue of one pass over files, as an external pointer.
#include "convert.h"
#include "core/parallel/task_queue.h"

using namespace hybridwass;

// The calling thread is one of the `settings`' threads.
// [[Rcpp::export(rng = false)]]
SEXP cpp_open_queue(const Rcpp::List& settings) {
  const int threads = settings["threads"];
  return Rcpp::XPtr<TaskQueue>(
      new TaskQueue(threads - 1, to_runtime(settings).kernels()));
}

// [[Rcpp::export(rng = false)]]
void cpp_close_queue(SEXP queue) { Rcpp::XPtr<TaskQueue>(queue).release(); }

// How many other threads are at work, once few tasks wait.
// [[Rcpp::export(rng = false)]]
int cpp_catch_up(SEXP queue, const Rcpp::List& settings) {
  Runtime runtime = to_runtime(settings);
  return static_cast<int>(Rcpp::XPtr<TaskQueue>(queue)->catch_up(runtime));
}

// A column for each of the tasks at these `positions`.
// [[Rcpp::export(rng = false)]]
SEXP cpp_queue_results(SEXP queue, const Rcpp::IntegerVector& positions,
                       const Rcpp::List& settings) {
  Runtime runtime = to_runtime(settings);
  const auto& results = Rcpp::XPtr<TaskQueue>(queue)->finish(runtime);
  const Indices wanted = to_indices(positions, size_of(results));
  require(!wanted.empty(), "a task");
  const Columns columns(results[wanted[0]].size(), size_of(wanted));
  for (Index j = 0; j < size_of(wanted); ++j) {
    columns.set(j, results[wanted[j]]);
  }
  return columns.matrix();
}
