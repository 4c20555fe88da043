// Solves systems in one positive definite matrix. If the matrix is not, the
// solutions are not finite.
//
// Eigen's own factorization is built for the oldest processors, and would take
// a sixth of a small transport's time.
#pragma once

#include "core/base/matrix.h"
#include "core/base/memory.h"
#include "core/simd/kernels.h"

namespace hybridwass {

class Cholesky {
 public:
  // The matrix is L L'. It may stand on top of further rows, B.
  explicit Cholesky(const Matrix& matrix,
                    const Kernels& kernels = portable_kernels());

  Vector solve(Vector right) const;

  // The inverse of L, times B'.
  Matrix whitened() const;

 private:
  Index rows_;
  Index size_;
  Buffer lower_;  // with padded columns
};

}  // namespace hybridwass
