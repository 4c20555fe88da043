// Allocation that suits the vector kernels, and the operating system.
#pragma once

#include <cstddef>
#include <new>
#include <vector>

namespace hybridwass {

// Asks for memory that is not yet touched to come in large pages, where there
// are any. Faulting in a large array 4 kB at a time can take longer than
// filling it.
void prefer_large_pages(void* data, std::size_t bytes);

template <typename T>
void reserve_large(std::vector<T>& values, std::size_t size) {
  values.reserve(size);
  prefer_large_pages(values.data(), size * sizeof(T));
}

// A vector load that straddles two cache lines costs two loads.
template <typename T>
struct CacheLineAllocator {
  using value_type = T;
  static constexpr std::align_val_t kAlignment{64};

  CacheLineAllocator() = default;
  template <typename U>
  explicit CacheLineAllocator(const CacheLineAllocator<U>& /*other*/) {}

  T* allocate(std::size_t size) {
    void* data = ::operator new(size * sizeof(T), kAlignment);
    prefer_large_pages(data, size * sizeof(T));
    return static_cast<T*>(data);
  }
  void deallocate(T* data, std::size_t /*size*/) {
    ::operator delete(data, kAlignment);
  }
  bool operator==(const CacheLineAllocator& /*other*/) const { return true; }
  bool operator!=(const CacheLineAllocator& /*other*/) const { return false; }
};

using Buffer = std::vector<double, CacheLineAllocator<double>>;

}  // namespace hybridwass
