#include "core/base/memory.h"

#include <memory>
#include <new>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace hybridwass {

void prefer_large_pages([[maybe_unused]] void* data,
                        [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t kLargePage = std::size_t{1} << 21U;
  if (std::align(kLargePage, kLargePage, data, bytes) != nullptr) {
    madvise(data, bytes - bytes % kLargePage, MADV_HUGEPAGE);  // Only a hint.
  }
#endif
}

// The address to free is kept just before the aligned one.
void* allocate_aligned(std::size_t bytes) {
  constexpr std::size_t kCacheLine = 64;
  std::size_t room = bytes + kCacheLine;
  void* whole = ::operator new(sizeof whole + room);
  void* data = static_cast<void**>(whole) + 1;
  std::align(kCacheLine, bytes, data, room);
  static_cast<void**>(data)[-1] = whole;
  prefer_large_pages(data, bytes);
  return data;
}

void free_aligned(void* data) noexcept {
  ::operator delete(static_cast<void**>(data)[-1]);
}

}  // namespace hybridwass
