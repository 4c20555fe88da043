// Soft assignment of rows to landmarks. See kernels.h for the contracts.
#pragma once

#include <cstdint>

#include "core/simd/lanes.h"

namespace hybridwass {
namespace {

using LaneBits = std::uint64_t __attribute__((vector_size(sizeof(Lanes))));

// exp(x) for x <= 0, to a few units in the last place. Below -200 it stays at
// exp(-200), so that no product with it is subnormal and slow.
HYBRIDWASS_TARGET inline Lanes exp_of_negative(Lanes x) {
  constexpr double kLog2E = 1.4426950408889634;
  constexpr double kLn2High = 0.6931471803691238;
  constexpr double kLn2Low = 1.9082149292705877e-10;
  // Adding this rounds to a whole number, which lands in the lowest bits.
  constexpr double kRounder = 0x1.8p52;
  constexpr int kMantissaBits = 52;
  x = max(x, broadcast(-200));
  const Lanes rounded = x * kLog2E + kRounder;
  const Lanes twos = rounded - kRounder;
  const Lanes r = x - twos * kLn2High - twos * kLn2Low;
  // Taylor's series to degree 12, in halves that do not wait for each other.
  const Lanes s = r * r;
  const Lanes even =
      1 +
      s * (1. / 2 +
           s * (1. / 24 + s * (1. / 720 +
                               s * (1. / 40320 + s * (1. / 3628800 +
                                                      s * (1. / 479001600))))));
  const Lanes odd =
      1 + s * (1. / 6 +
               s * (1. / 120 +
                    s * (1. / 5040 + s * (1. / 362880 + s * (1. / 39916800)))));
  return (Lanes)((LaneBits)(even + r * odd) +
                 ((LaneBits)rounded << kMantissaBits));
}

// The squared distances of 2 * kLanes rows of a tile from kCount landmarks.
template <Index kCount>
HYBRIDWASS_TARGET inline __attribute__((always_inline)) void measure_landmarks(
    const double* rows, const double* landmarks, Index dim, double* out) {
  Lanes left[kCount] = {};
  Lanes right[kCount] = {};
  for (Index k = 0; k < dim; ++k) {
    const Lanes left_x = load(rows + k * kTileRows);
    const Lanes right_x = load(rows + k * kTileRows + kLanes);
    HYBRIDWASS_UNROLL
    for (Index s = 0; s < kCount; ++s) {
      const Lanes u = broadcast(landmarks[s * dim + k]);
      left[s] += (left_x - u) * (left_x - u);
      right[s] += (right_x - u) * (right_x - u);
    }
  }
  HYBRIDWASS_UNROLL
  for (Index s = 0; s < kCount; ++s) {
    store(out + s * kTileRows, left[s]);
    store(out + s * kTileRows + kLanes, right[s]);
  }
}

HYBRIDWASS_TARGET inline void tile_distances(const double* tile,
                                             const PointList& landmarks,
                                             double* out) {
  constexpr Index kAtOnce = 4;
  const auto [data, dim, size] = landmarks;
  for (Index i = 0; i < kTileRows; i += 2 * kLanes) {
    Index s = 0;
    for (; s + kAtOnce <= size; s += kAtOnce) {
      measure_landmarks<kAtOnce>(tile + i, data + s * dim, dim,
                                 out + s * kTileRows + i);
    }
    for (; s < size; ++s) {
      measure_landmarks<1>(tile + i, data + s * dim, dim,
                           out + s * kTileRows + i);
    }
  }
}

HYBRIDWASS_TARGET inline void soften_tile(double* tile, Index count,
                                          double sharpness) {
  const Index size = count * kTileRows;
  for (double* rows = tile; rows < tile + kTileRows; rows += kLanes) {
    Lanes nearest = load(rows);
    for (Index s = 0; s < size; s += kTileRows) {
      nearest = min(nearest, load(rows + s));
    }
    Lanes sum = {};
    for (Index s = 0; s < size; s += kTileRows) {
      const Lanes weight =
          exp_of_negative((nearest - load(rows + s)) * sharpness);
      store(rows + s, weight);
      sum += weight;
    }
    const Lanes factor = 1 / sum;
    for (Index s = 0; s < size; s += kTileRows) {
      store(rows + s, load(rows + s) * factor);
    }
  }
}

}  // namespace
}  // namespace hybridwass
