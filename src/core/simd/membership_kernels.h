// Assignment of rows to landmarks. See kernels.h for the contracts.
#pragma once

#include <cstdint>

#include "core/simd/lanes.h"

namespace hybridwass {
namespace {

// Beside one, the exponential of anything lower is lost in rounding.
constexpr double kLeastExponent = -37;

// exp(x) for x <= 0, to a few units in the last place, or zero where it is
// lost.
HYBRIDWASS_TARGET inline Lanes exp_of_negative(Lanes x) {
  constexpr double kLog2E = 1.4426950408889634;
  constexpr double kLn2High = 0.6931471803691238;
  constexpr double kLn2Low = 1.9082149292705877e-10;
  // Adding this rounds to a whole number, which lands in the lowest bits.
  constexpr double kRounder = 0x1.8p52;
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
  const auto power = (Lanes)((LaneBits)(even + r * odd) +
                             ((LaneBits)rounded << kMantissaBits));
  return x > kLeastExponent ? power : Lanes{};
}

// The squared distances of some vectors of a tile's rows from kCount landmarks.
constexpr Index kRowVectors = kTileRows / kMaxLanes;

template <Index kCount>
HYBRIDWASS_TARGET inline __attribute__((always_inline)) void measure_landmarks(
    const double* rows, const double* landmarks, Index dim, double* out) {
  Lanes sums[kCount][kRowVectors] = {};
  for (Index k = 0; k < dim; ++k) {
    HYBRIDWASS_UNROLL
    for (Index s = 0; s < kCount; ++s) {
      const Lanes u = broadcast(landmarks[s * dim + k]);
      HYBRIDWASS_UNROLL
      for (Index i = 0; i < kRowVectors; ++i) {
        const Lanes gap = load(rows + k * kTileRows + i * kLanes) - u;
        sums[s][i] += gap * gap;
      }
    }
  }
  HYBRIDWASS_UNROLL
  for (Index s = 0; s < kCount; ++s) {
    HYBRIDWASS_UNROLL
    for (Index i = 0; i < kRowVectors; ++i) {
      store(out + s * kTileRows + i * kLanes, sums[s][i]);
    }
  }
}

HYBRIDWASS_TARGET inline void tile_distances(const double* tile,
                                             const PointList& landmarks,
                                             double* out) {
  constexpr Index kAtOnce = 3;
  const auto [data, dim, size] = landmarks;
  for (Index i = 0; i < kTileRows; i += kRowVectors * kLanes) {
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

HYBRIDWASS_TARGET inline void least_in_tile(const double* tile, Index count,
                                            double* positions,
                                            double* margins) {
  for (Index first = 0; first < kTileRows; first += kRowVectors * kLanes) {
    Lanes least[kRowVectors];
    Lanes next[kRowVectors];
    Lanes position[kRowVectors] = {};
    for (Index i = 0; i < kRowVectors; ++i) {
      least[i] = next[i] = broadcast(kInfinity);
    }
    for (Index s = 0; s < count; ++s) {
      HYBRIDWASS_UNROLL
      for (Index i = 0; i < kRowVectors; ++i) {
        const Lanes value = load(tile + s * kTileRows + first + i * kLanes);
        position[i] = value < least[i] ? broadcast_index(s) : position[i];
        next[i] = min(next[i], max(least[i], value));
        least[i] = min(least[i], value);
      }
    }
    for (Index i = 0; i < kRowVectors; ++i) {
      store(positions + first + i * kLanes, position[i]);
      store(margins + first + i * kLanes, next[i] - least[i]);
    }
  }
}

// Replaces one vector of rows' values by their unscaled weights, and returns
// the sum of those. Most landmarks are too far to count: they are found without
// a branch, and keep their values, which become negative.
HYBRIDWASS_TARGET inline Lanes weigh_landmarks(double* rows, Index count,
                                               Lanes nearest,
                                               double sharpness) {
  constexpr Index kRun = 64;
  Lanes sum = {};
  for (Index first = 0; first < count; first += kRun) {
    double* run = rows + first * kTileRows;
    std::uint64_t near = 0;
    for (Index s = std::min(kRun, count - first) - 1; s >= 0; --s) {
      const Lanes x = (nearest - load(run + s * kTileRows)) * sharpness;
      store(run + s * kTileRows, x);
      near = 2 * near + (any_greater(x, broadcast(kLeastExponent)) ? 1 : 0);
    }
    for (; near != 0; near &= near - 1) {
      double* place = run + __builtin_ctzll(near) * kTileRows;
      const Lanes weight = exp_of_negative(load(place));
      store(place, weight);
      sum += weight;
    }
  }
  return sum;
}

HYBRIDWASS_TARGET inline void soften_tile(double* tile, Index count,
                                          double sharpness) {
  const Index size = count * kTileRows;
  for (double* rows = tile; rows < tile + kTileRows;
       rows += kRowVectors * kLanes) {
    Lanes nearest[kRowVectors];
    for (Lanes& each : nearest) each = broadcast(kInfinity);
    for (Index s = 0; s < size; s += kTileRows) {
      HYBRIDWASS_UNROLL
      for (Index i = 0; i < kRowVectors; ++i) {
        nearest[i] = min(nearest[i], load(rows + s + i * kLanes));
      }
    }
    Lanes factor[kRowVectors];
    for (Index i = 0; i < kRowVectors; ++i) {
      factor[i] =
          1 / weigh_landmarks(rows + i * kLanes, count, nearest[i], sharpness);
    }
    for (Index s = 0; s < size; s += kTileRows) {
      HYBRIDWASS_UNROLL
      for (Index i = 0; i < kRowVectors; ++i) {
        double* place = rows + s + i * kLanes;
        store(place, max(load(place), Lanes{}) * factor[i]);
      }
    }
  }
}

}  // namespace
}  // namespace hybridwass
