// Tables of hybrid distances: H, not squared, unless stated.
#pragma once

#include "core/geometry/triples.h"
#include "core/parallel/pairs.h"
#include "core/parallel/runtime.h"

namespace hybridwass {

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
