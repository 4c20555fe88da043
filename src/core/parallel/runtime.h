// What one call into the core may use: threads, vector kernels, and a line back
// to whoever is waiting for it.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <thread>

#include "core/base/types.h"
#include "core/simd/kernels.h"

namespace hybridwass {

class Runtime {
 public:
  // Told the share of the work that is done, a few times a second, and only on
  // the thread that made the Runtime. It stops the work by throwing.
  using Watcher = std::function<void(double)>;

  Runtime(int threads, const Kernels& kernels, Watcher watcher);

  const Kernels& kernels() const { return *kernels_; }

  // Progress, in whatever unit the algorithm likes.
  void expect(Index work);
  void advance(Index work = 1) { done_ += work; }

  // Throws if the work should stop. Every loop that can run long calls it.
  void checkpoint();

  // Runs task(0), ..., task(count - 1), and rethrows the first exception. Tasks
  // write to separate outputs, so the thread count never changes a result.
  // Threads live for this call alone, which makes it safe after fork(). A call
  // from inside a task runs serially.
  void parallel_for(Index count, const std::function<void(Index)>& task);

  // As parallel_for, with one unit of progress for each task.
  void for_each(Index count, const std::function<void(Index)>& task);

 private:
  using Clock = std::chrono::steady_clock;

  void run_on_threads(Index count, const std::function<void(Index)>& task);

  int threads_;
  const Kernels* kernels_;
  Watcher watcher_;
  std::thread::id owner_ = std::this_thread::get_id();
  Clock::time_point next_report_;
  Index expected_ = 1;
  std::atomic<Index> done_{0};
  std::atomic<bool> stopped_{false};
  std::atomic<bool> threaded_{false};
};

}  // namespace hybridwass
