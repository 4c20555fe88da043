// The Bures geometry of covariance matrices, each held as its symmetric root.
#pragma once

#include "core/base/types.h"
#include "core/parallel/runtime.h"

namespace hybridwass {

// out[i] += weight * B^2(root, others[chosen[i]]), for dim x dim roots.
void add_squared_bures(const double* root, const double* others, Index dim,
                       Span<Index> chosen, double weight, Runtime& runtime,
                       double* out);

struct Convergence {
  int iterations = 0;
  bool converged = true;
};

// The chosen ones of some dim x dim roots, under weights that sum to one.
struct WeightedRoots {
  const double* roots;
  Index dim;
  Span<Index> chosen;
  Span<double> weights;
};

// Writes the root of their barycenter.
Convergence bures_barycenter(const WeightedRoots& members, Runtime& runtime,
                             double* out);

// Moves `root` towards it, until a step is under `tolerance` of its size. Each
// step lowers the sum of squares, but none adds a direction that `root` lacks.
Convergence refine_barycenter(const WeightedRoots& members, double tolerance,
                              Runtime& runtime, double* root);

}  // namespace hybridwass
