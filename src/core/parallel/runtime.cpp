#include "core/parallel/runtime.h"

#include <algorithm>
#include <exception>
#include <future>
#include <system_error>
#include <utility>

namespace hybridwass {
namespace {

constexpr std::chrono::milliseconds kReportInterval{100};

// Unwinds a task after another has failed. It never leaves parallel_for.
struct Stopped : std::exception {};

}  // namespace

Runtime::Runtime(int threads, const Kernels& kernels, Watcher watcher)
    : threads_(threads),
      kernels_(&kernels),
      watcher_(std::move(watcher)),
      next_report_(Clock::now() + kReportInterval) {}

void Runtime::expect(Index work) {
  expected_ = std::max<Index>(work, 1);
  done_ = 0;
}

void Runtime::checkpoint() {
  if (stopped_.load(std::memory_order_relaxed)) throw Stopped();
  if (std::this_thread::get_id() != owner_ || Clock::now() < next_report_) {
    return;
  }
  watcher_(static_cast<double>(done_) / static_cast<double>(expected_));
  next_report_ = Clock::now() + kReportInterval;
}

void Runtime::parallel_for(Index count,
                           const std::function<void(Index)>& task) {
  if (threads_ > 1 && count > 1 && !threaded_) {
    run_on_threads(count, task);
    return;
  }
  for (Index i = 0; i < count; ++i) {
    checkpoint();
    task(i);
  }
}

void Runtime::for_each(Index count, const std::function<void(Index)>& task) {
  expect(count);
  parallel_for(count, [&](Index i) {
    task(i);
    advance();
  });
}

void Runtime::run_on_threads(Index count,
                             const std::function<void(Index)>& task) {
  std::exception_ptr failure;
  const auto guarded = [&](const auto& action) {
    try {
      action();
    } catch (...) {
      if (!stopped_.exchange(true)) failure = std::current_exception();
    }
  };
  std::atomic<Index> next{0};
  const auto work = [&] {
    guarded([&] {
      for (Index i = next++; i < count; i = next++) {
        checkpoint();
        task(i);
      }
    });
  };

  threaded_ = true;
  std::vector<std::future<void>> helpers;
  while (size_of(helpers) + 1 < std::min<Index>(threads_, count)) {
    try {
      helpers.push_back(std::async(std::launch::async, work));
    } catch (const std::system_error&) {
      break;  // The system has no thread to spare; those we have will do.
    }
  }
  work();
  for (const auto& helper : helpers) {
    while (helper.wait_for(kReportInterval) != std::future_status::ready) {
      guarded([&] { checkpoint(); });
    }
  }
  helpers.clear();
  threaded_ = false;
  if (failure) std::rethrow_exception(failure);
}

}  // namespace hybridwass
