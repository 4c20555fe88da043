// Tables of hybrid distances: H, not squared, unless stated.
#pragma once

#include "core/runtime.h"
#include "core/triples.h"

namespace hybridwass {

constexpr Index pair_count(Index size) { return size * (size - 1) / 2; }

// Where the pair i < j stands in a packed lower triangle, as in R's `dist`.
constexpr Index pair_position(Index i, Index j, Index size) {
  return i * size - i * (i + 1) / 2 + j - i - 1;
}

// Fills a packed lower triangle.
void pairwise_distances(const Triples& triples, Runtime& runtime, double* out);

// out[i] = H^2(triples[i], centers[cluster[i]]).
void distances_to_centers(const Triples& triples, const Triples& centers,
                          const Indices& cluster, Runtime& runtime,
                          double* out);

// Fills a column-major table with a row for each of `x`.
void cross_distances(const Triples& x, const Triples& y, Runtime& runtime,
                     double* out);

}  // namespace hybridwass
