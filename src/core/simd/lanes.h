// Helpers that read the same at every vector width. See table.h.
#pragma once

#include <cstring>

#include "core/simd/kernels.h"

// At R's -O2, GCC keeps even a four-step loop rolled and its arrays in memory.
#define HYBRIDWASS_UNROLL _Pragma("GCC unroll 8")

namespace hybridwass {
namespace {

constexpr Index kLanes = sizeof(Lanes) / sizeof(double);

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
