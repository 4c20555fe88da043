// The vocabulary of the core. Free of Eigen, so that most files build quickly.
#pragma once

#include <algorithm>
#include <cstddef>
#include <limits>
#include <numeric>
#include <vector>

#include "core/base/memory.h"

namespace hybridwass {

using Index = std::ptrdiff_t;
using Indices = std::vector<Index>;

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr Index kNone = -1;

// Doubles in the widest vector register.
constexpr Index kMaxLanes = 8;

// The length at which vector kernels need no remainder loop.
constexpr Index padded(Index size) {
  return (size + kMaxLanes - 1) / kMaxLanes * kMaxLanes;
}

template <typename Container>
Index size_of(const Container& container) {
  return static_cast<Index>(container.size());
}

// first, first + 1, ..., last - 1.
inline Indices index_range(Index first, Index last) {
  Indices indices(last - first);
  std::iota(indices.begin(), indices.end(), first);
  return indices;
}

// Turns a uniform draw into one of 0, ..., size - 1.
inline Index uniform_index(double draw, Index size) {
  return std::min(static_cast<Index>(draw * static_cast<double>(size)),
                  size - 1);
}

// A borrowed, read-only run of values.
template <typename T>
class Span {
 public:
  Span() = default;
  Span(const T* data, Index size) : data_(data), size_(size) {}
  Span(const std::vector<T>& values)  // NOLINT(google-explicit-constructor)
      : Span(values.data(), size_of(values)) {}

  const T* begin() const { return data_; }
  const T* end() const { return data_ + size_; }
  Index size() const { return size_; }
  const T& operator[](Index i) const { return data_[i]; }

 private:
  const T* data_ = nullptr;
  Index size_ = 0;
};

}  // namespace hybridwass
