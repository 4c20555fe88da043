// k-means on triples: Lloyd's iteration, with barycenters as centers.
#pragma once

#include "core/geometry/triples.h"
#include "core/parallel/runtime.h"

namespace hybridwass {

struct KmeansOptions {
  Index k;
  Index trimmed;  // how many triples, the farthest from any center, count for
                  // nothing
  Index starts;
  int max_iterations;
  Span<double> draws;  // uniforms, shared out evenly: see seed_centers()
  Triples given;       // centers that the first start begins with; may be none
};

struct KmeansFit {
  Index clusters = 0;  // below k, and nothing else set, if triples are too few
  Indices cluster;     // kNone for a trimmed triple
  std::vector<double>
      squared_distance;  // of each triple from its center, or zero
  double objective = kInfinity;
  TripleStore centers;
  int iterations = 0;
  bool converged = false;
  bool centers_converged = true;
};

// The best of the starts. No cluster is empty, and each center is the
// barycenter of its cluster.
KmeansFit kmeans(const Triples& triples, const KmeansOptions& options,
                 Runtime& runtime);

}  // namespace hybridwass
