// Tasks that helper threads work on while the caller does something else, such
// as reading the next file.
#pragma once

#include <atomic>
#include <deque>
#include <functional>
#include <future>
#include <list>
#include <mutex>

#include "core/base/matrix.h"
#include "core/parallel/runtime.h"

namespace hybridwass {

// Only the thread that made the queue calls its methods. A helper lives while
// there are tasks, and never longer than the queue. If a task throws, a later
// call rethrows, and the queue can then only be destroyed.
class TaskQueue {
 public:
  // A task owns its input, since it may run after its caller has returned.
  using Task = std::function<Matrix(Runtime&)>;

  TaskQueue(int helpers, const Kernels& kernels);
  TaskQueue(const TaskQueue&) = delete;
  TaskQueue& operator=(const TaskQueue&) = delete;

  // Abandons the tasks that are not done.
  ~TaskQueue();

  // Returns the task's position among the results.
  Index submit(Task task);

  // Runs tasks on this thread until few wait, which bounds their memory.
  // Returns how many helpers are at work.
  Index catch_up(Runtime& runtime);

  // Returns the results of all tasks so far, once they are done.
  const std::deque<Matrix>& finish(Runtime& runtime);

 private:
  // Runs the first waiting task, unless no more than `left` wait.
  bool run_next(Index left, Runtime& runtime);
  void start_helper();
  void forget_finished_helpers();

  Index most_helpers_;
  const Kernels* kernels_;
  std::atomic<bool> stopped_{false};
  std::mutex mutex_;  // of the next two
  std::deque<Task> waiting_;
  std::deque<Matrix> results_;
  std::list<std::future<void>> helpers_;
};

}  // namespace hybridwass
