// Greedy k-means++ seeding.
#pragma once

#include "core/runtime.h"
#include "core/triples.h"

namespace hybridwass {

// Starting centers, with each triple's nearest one.
struct Seeds {
  TripleStore centers;
  Index count = 0;  // below k if there are too few distinct triples
  Indices nearest;
  std::vector<double> squared_distance;
};

// Extends the `given` centers to k. Each new one is the best of several
// candidates, drawn in proportion to squared distance. `draws` holds the same
// number of uniforms for each of the k centers: one for each candidate.
Seeds seed_centers(const Triples& triples, const Triples& given, Index k,
                   Span<double> draws, Runtime& runtime);

}  // namespace hybridwass
