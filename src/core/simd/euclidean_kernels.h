// Distances and sums of flat vectors. See kernels.h for the contracts.
#pragma once

#include "core/simd/lanes.h"

namespace hybridwass {
namespace {

// Differences, not inner products: close points far from zero stay accurate.
HYBRIDWASS_TARGET inline void add_squared_distances(const double* point,
                                                    const PointList& others,
                                                    Span<Index> chosen,
                                                    double weight,
                                                    double* out) {
  constexpr Index kAtOnce = 4;
  const Index dim = others.dim;
  const Index whole = dim - dim % kLanes;
  for (Index first = 0; first < chosen.size(); first += kAtOnce) {
    const double* other[kAtOnce];
    Lanes sums[kAtOnce] = {};
    HYBRIDWASS_UNROLL
    for (Index i = 0; i < kAtOnce; ++i) {
      other[i] = others.data + dim * chosen[clamped(first + i, chosen.size())];
    }
    for (Index k = 0; k < whole; k += kLanes) {
      const Lanes x = load(point + k);
      HYBRIDWASS_UNROLL
      for (Index i = 0; i < kAtOnce; ++i) {
        const Lanes gap = x - load(other[i] + k);
        sums[i] += gap * gap;
      }
    }
    HYBRIDWASS_UNROLL
    for (Index i = 0; i < kAtOnce; ++i) {
      double sum = whole > 0 ? total(sums[i]) : 0;
      for (Index k = whole; k < dim; ++k) {
        sum += (point[k] - other[i][k]) * (point[k] - other[i][k]);
      }
      if (first + i < chosen.size()) out[first + i] += weight * sum;
    }
  }
}

HYBRIDWASS_TARGET inline void take_roots(double* values, Index size) {
  Index i = 0;
  for (; i + kLanes <= size; i += kLanes)
    store(values + i, sqrt(load(values + i)));
  for (; i < size; ++i) values[i] = sqrt(broadcast(values[i]))[0];
}

HYBRIDWASS_TARGET inline double sum_distances(Span<double> point,
                                              const CoordinateList& others,
                                              const double* weights) {
  Lanes sum = {};
  for (Index i = 0; i < others.size; i += kLanes) {
    Lanes squared = {};
    for (Index k = 0; k < point.size(); ++k) {
      const Lanes gap = load(others.data + k * others.size + i) - point[k];
      squared += gap * gap;
    }
    sum += load(weights + i) * sqrt(squared);
  }
  return total(sum);
}

HYBRIDWASS_TARGET inline void add_offset(const double* point,
                                         const double* origin, Index dim,
                                         double weight, double* sum) {
  Index k = 0;
  for (; k + kLanes <= dim; k += kLanes) {
    store(sum + k,
          load(sum + k) + weight * (load(point + k) - load(origin + k)));
  }
  for (; k < dim; ++k) sum[k] += weight * (point[k] - origin[k]);
}

}  // namespace
}  // namespace hybridwass
