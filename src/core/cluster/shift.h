// Nearest-neighbour mean shift and medoid shift on triples.
#pragma once

#include "core/geometry/triples.h"
#include "core/parallel/runtime.h"

namespace hybridwass {

// The triples nearest to a point, and how far the farthest of them is.
struct Neighbourhood {
  Indices members;  // ascending
  double radius = 0;
};

// Where each stop leads. The first stops are the triples, and any others are in
// `waypoints`. A stop that leads to itself is a fixed point.
struct Flow {
  Indices next;
  std::vector<Neighbourhood> around;
  TripleStore waypoints;
  bool converged = true;  // every barycenter
};

// Each stop leads to the barycenter of its r nearest triples.
Flow mean_shift(const Triples& triples, Index r, Runtime& runtime);

// Each triple leads to whichever of itself and its r nearest others has its own
// r nearest closest.
Flow medoid_shift(const Triples& triples, Index r, Runtime& runtime);

}  // namespace hybridwass
