// Allocation that suits the vector kernels, and the operating system.
#pragma once

#include <cstddef>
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

// Memory that starts on a cache line, since a vector load that straddles two
// costs two loads. Over-aligned `new` would need macOS 10.14.
void* allocate_aligned(std::size_t bytes);
void free_aligned(void* data) noexcept;

template <typename T>
struct CacheLineAllocator {
  using value_type = T;

  CacheLineAllocator() = default;
  template <typename U>
  explicit CacheLineAllocator(const CacheLineAllocator<U>& /*other*/) {}

  T* allocate(std::size_t size) {
    return static_cast<T*>(allocate_aligned(size * sizeof(T)));
  }
  void deallocate(T* data, std::size_t /*size*/) { free_aligned(data); }
  bool operator==(const CacheLineAllocator& /*other*/) const { return true; }
  bool operator!=(const CacheLineAllocator& /*other*/) const { return false; }
};

using Buffer = std::vector<double, CacheLineAllocator<double>>;

}  // namespace hybridwass
