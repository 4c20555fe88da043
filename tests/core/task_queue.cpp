#include "core/parallel/task_queue.h"

#include <memory>

#include "check.h"

namespace hybridwass::test {
namespace {

const Test kOrder("results come in the order of their tasks", [] {
  for (const int helpers : {0, 1, 3}) {
    Runtime runtime = new_runtime();
    TaskQueue queue(helpers, portable_kernels());
    for (int k = 0; k < 200; ++k) {
      const Index place = queue.submit([k](Runtime& /*own*/) -> Matrix {
        return Matrix::Constant(1, 1, k);
      });
      check(place == k, "a task's position");
      check(queue.catch_up(runtime) <= helpers, "the number of helpers");
    }
    const auto& results = queue.finish(runtime);
    check(results.size() == 200, "a result for each task");
    for (int k = 0; k < 200; ++k) check(results[k](0, 0) == k, "a result");
  }
});

const Test kException("a task's exception reaches the caller", [] {
  for (const int helpers : {0, 2}) {
    Runtime runtime = new_runtime();
    TaskQueue queue(helpers, portable_kernels());
    bool thrown = false;
    try {
      for (int k = 0; k < 20; ++k) {
        queue.submit([k](Runtime& /*own*/) {
          if (k == 7) throw std::domain_error("task");
          return Matrix();
        });
      }
      queue.finish(runtime);
    } catch (const std::domain_error&) {
      thrown = true;
    }
    check(thrown, "the exception");
  }
});

const Test kDestruction("a queue ends with endless tasks pending", [] {
  const auto started = std::make_shared<std::atomic<int>>(0);
  {
    TaskQueue queue(2, portable_kernels());
    for (int k = 0; k < 10; ++k) {
      queue.submit([started](Runtime& own) -> Matrix {
        ++*started;
        while (true) own.checkpoint();
      });
    }
    while (*started == 0) std::this_thread::yield();
  }
  check(*started <= 2, "no task starts after the end");
  check(started.use_count() == 1, "every task is freed");
});

}  // namespace
}  // namespace hybridwass::test
