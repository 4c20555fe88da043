// Least squares on samples that are known only by their inner products, for
// many orders of the design's rows.
#pragma once

#include "core/algebra/product.h"

namespace hybridwass {

class PermutedFit {
 public:
  // `basis` has orthonormal columns, of which the first are `tested`.
  PermutedFit(const MatrixView& gram, const MatrixView& basis, Index tested);

  // Gives sample i the row order[i] of the basis. Returns the sum of squares
  // along the tested columns, and writes the squared residual at each row.
  double fit(Span<Index> order, const Kernels& kernels,
             double* residuals) const;

 private:
  Matrix basis_;
  Index tested_;
  Vector squares_;
  PaddedMatrix gram_;
};

}  // namespace hybridwass
