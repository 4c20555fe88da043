// The two estimators of a sample's tangent map. Points are columns: the atoms
// and the map are both d x m.
#pragma once

#include "core/parallel/runtime.h"
#include "core/samples/sample.h"

namespace hybridwass {

// The mean of the standardized rows that optimal transport sends to each atom.
Matrix transport_map(const Sample& sample, const Standardizer& standardizer,
                     const Matrix& atoms, Runtime& runtime);

// Permutation smoothing: matches m standardized rows to the atoms, then gives
// each atom the mean match of the `neighbors` rows nearest to it.
Matrix permutation_map(const Matrix& subsample, const Matrix& atoms,
                       Index neighbors, Runtime& runtime);

}  // namespace hybridwass
