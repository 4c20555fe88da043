// Agglomerative clustering that replaces the closest pair by its barycenter.
#pragma once

#include "core/geometry/triples.h"
#include "core/parallel/runtime.h"

namespace hybridwass {

// Nodes 0 to N - 1 are the triples, and node N + t is the result of merge t.
struct Merge {
  Index left;
  Index right;
  double height;
};

struct Dendrogram {
  std::vector<Merge> merges;
  std::vector<double> isolation;  // each triple's distance to the nearest other
  bool converged = true;          // every barycenter
};

// `sizes` weights each triple in a merge. Takes about N^2 distances.
Dendrogram barycenter_linkage(const Triples& triples, std::vector<double> sizes,
                              Runtime& runtime);

}  // namespace hybridwass
