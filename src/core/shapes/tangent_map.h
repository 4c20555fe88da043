// The two estimators of a sample's tangent map. Points are columns: the atoms
// and the map are both d x m.
#pragma once

#include "core/parallel/runtime.h"
#include "core/samples/sample.h"

namespace hybridwass {

// Semi-discrete optimal transport from a sample to the atoms. It has its own
// copy of the rows, so it can be solved after the sample is gone.
class TransportProblem {
 public:
  TransportProblem(const Sample& sample, const Standardizer& standardizer,
                   const Matrix& atoms);

  // The mean of the standardized rows that are sent to each atom.
  Matrix solve(Runtime& runtime) const;

 private:
  Matrix standardizer_;
  Cloud rows_;
  Cloud targets_;
};

// Permutation smoothing: matches m standardized rows to the atoms, then gives
// each atom the mean match of the `neighbors` rows nearest to it.
Matrix permutation_map(const Matrix& subsample, const Matrix& atoms,
                       Index neighbors, Runtime& runtime);

}  // namespace hybridwass
