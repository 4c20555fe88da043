#include "core/parallel/task_queue.h"

#include <chrono>
#include <exception>
#include <system_error>
#include <utility>

namespace hybridwass {
namespace {

// Unwinds a helper whose queue is being destroyed.
struct Abandoned : std::exception {};

bool is_done(const std::future<void>& helper, int milliseconds) {
  return helper.wait_for(std::chrono::milliseconds(milliseconds)) ==
         std::future_status::ready;
}

}  // namespace

TaskQueue::TaskQueue(int helpers, const Kernels& kernels)
    : most_helpers_(helpers), kernels_(&kernels) {}

TaskQueue::~TaskQueue() {
  stopped_ = true;
  helpers_.clear();  // which waits for each
}

Index TaskQueue::submit(Task task) {
  {
    const std::lock_guard lock(mutex_);
    waiting_.push_back(std::move(task));
    results_.emplace_back();
  }
  forget_finished_helpers();
  if (size_of(helpers_) < most_helpers_) start_helper();
  return size_of(results_) - 1;
}

Index TaskQueue::catch_up(Runtime& runtime) {
  // While this thread is busy with a long task, the helpers must not run out.
  const Index enough = most_helpers_ > 0 ? most_helpers_ + 1 : 0;
  while (run_next(enough, runtime)) runtime.checkpoint();
  forget_finished_helpers();
  return size_of(helpers_);
}

const std::deque<Matrix>& TaskQueue::finish(Runtime& runtime) {
  constexpr int kPatience = 20;
  while (run_next(0, runtime)) runtime.checkpoint();
  for (const auto& helper : helpers_) {
    while (!is_done(helper, kPatience)) runtime.checkpoint();
  }
  forget_finished_helpers();
  return results_;
}

bool TaskQueue::run_next(Index left, Runtime& runtime) {
  std::unique_lock lock(mutex_);
  if (stopped_ || size_of(waiting_) <= left) return false;
  Matrix& result = results_[results_.size() - waiting_.size()];
  const Task task = std::move(waiting_.front());
  waiting_.pop_front();
  lock.unlock();
  result = task(runtime);
  return true;
}

void TaskQueue::start_helper() {
  const auto work = [this] {
    Runtime runtime(1, *kernels_, [this](double /*done*/) {
      if (stopped_) throw Abandoned();
    });
    while (run_next(0, runtime)) runtime.checkpoint();
  };
  try {
    helpers_.push_back(std::async(std::launch::async, work));
  } catch (const std::system_error&) {
    return;  // The system has no thread to spare, so this one will do the work.
  }
}

void TaskQueue::forget_finished_helpers() {
  helpers_.remove_if([](std::future<void>& helper) {
    if (!is_done(helper, 0)) return false;
    helper.get();
    return true;
  });
}

}  // namespace hybridwass
