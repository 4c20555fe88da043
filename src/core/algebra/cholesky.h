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
  explicit Cholesky(const Matrix& matrix,
                    const Kernels& kernels = portable_kernels());

  Vector solve(Vector right) const;

 private:
  Index size_;
  Buffer lower_;  // with padded columns
};

}  // namespace hybridwass
