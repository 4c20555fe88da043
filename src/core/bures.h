// The Bures geometry of covariance matrices, each held as its symmetric root.
#pragma once

#include "core/runtime.h"
#include "core/types.h"

namespace hybridwass {

// out[i] += weight * B^2(root, others[chosen[i]]), for dim x dim roots.
void add_squared_bures(const double* root, const double* others, Index dim,
                       Span<Index> chosen, double weight, Runtime& runtime,
                       double* out);

struct Convergence {
  int iterations = 0;
  bool converged = true;
};

// Writes the root of the barycenter of the chosen roots, under weights that sum
// to one.
Convergence bures_barycenter(const double* roots, Index dim, Span<Index> chosen,
                             Span<double> weights, Runtime& runtime,
                             double* out);

}  // namespace hybridwass
