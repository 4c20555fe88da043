// Greedy k-means++ seeding.
#pragma once

#include "core/geometry/triples.h"
#include "core/parallel/runtime.h"

namespace hybridwass {

// Starting centers, with each triple's nearest one.
struct Seeds {
  TripleStore centers;
  Index count = 0;  // below k if there are too few distinct triples
  Indices nearest;
  std::vector<double> squared_distance;
  // From below, on the squared distance of every triple from each center.
  std::vector<double> bounds;
};

// Sets the `count` largest values to zero, and returns where they were.
Indices drop_largest(std::vector<double>& values, Index count);

// Extends the `given` centers to k. Each new one is the best of several
// candidates, drawn in proportion to squared distance. `draws` holds the same
// number of uniforms for each of the k centers: one for each candidate. The
// `trimmed` farthest triples are not counted, and are drawn only if no others
// are left.
Seeds seed_centers(const Triples& triples, const Triples& given, Index k,
                   Index trimmed, Span<double> draws, Runtime& runtime);

}  // namespace hybridwass
