// Helpers that read the same at every vector width. See table.h.
#pragma once

#include <cstdint>
#include <cstring>

#include "core/simd/kernels.h"

// At R's -O2, GCC keeps even a four-step loop rolled and its arrays in memory.
#define HYBRIDWASS_UNROLL _Pragma("GCC unroll 8")

namespace hybridwass {
namespace {

constexpr Index kLanes = sizeof(Lanes) / sizeof(double);

// The bits of each lane, of which the lowest are the mantissa.
using LaneBits = std::uint64_t __attribute__((vector_size(sizeof(Lanes))));
constexpr int kMantissaBits = 52;

// A vector register's worth of doubles or floats.
template <typename Real>
struct PackOf {
  using Type = Lanes;
};

template <>
struct PackOf<float> {
  using Type = Singles;
};

template <typename Real>
using Pack = typename PackOf<Real>::Type;

template <typename Real>
constexpr Index kPack = sizeof(Lanes) / sizeof(Real);

// Subtracting zero changes no number, so this is compiled to a plain broadcast.
template <typename Real>
HYBRIDWASS_TARGET inline Pack<Real> repeated(Real x) {
  return x - Pack<Real>{};
}

HYBRIDWASS_TARGET inline Singles load(const float* from) {
  Singles singles;
  std::memcpy(&singles, from, sizeof singles);
  return singles;
}

HYBRIDWASS_TARGET inline Lanes load(const double* from) {
  Lanes lanes;
  std::memcpy(&lanes, from, sizeof lanes);
  return lanes;
}

HYBRIDWASS_TARGET inline void store(double* to, Lanes lanes) {
  std::memcpy(to, &lanes, sizeof lanes);
}

HYBRIDWASS_TARGET inline Lanes broadcast_index(Index i) {
  return broadcast(static_cast<double>(i));
}

HYBRIDWASS_TARGET inline Lanes lane_numbers() {
  static constexpr double kNumbers[kMaxLanes] = {0, 1, 2, 3, 4, 5, 6, 7};
  return load(kNumbers);
}

HYBRIDWASS_TARGET inline bool any_greater(Lanes a, Lanes b) {
  return bits_at_most(a, b) != (1U << static_cast<unsigned>(kLanes)) - 1;
}

// A batch that runs past the end repeats the last item.
constexpr Index clamped(Index i, Index size) { return i < size ? i : size - 1; }

}  // namespace
}  // namespace hybridwass
