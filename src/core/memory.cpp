#include "core/memory.h"

#include <memory>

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

}  // namespace hybridwass
