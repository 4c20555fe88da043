// Matrix products on the vector kernels, so that no speed is owed to R's BLAS.
#pragma once

#include "core/base/matrix.h"
#include "core/parallel/runtime.h"

namespace hybridwass {

// Writes a b, or a' b, on threads. Each entry is summed in a fixed order.
void multiply(const MatrixView& a, bool transposed, const MatrixView& b,
              Runtime& runtime, double* out);

// Space for a left operand or a result of the kernel.
class PaddedMatrix {
 public:
  using View = Eigen::Map<Matrix, Eigen::Aligned16, Eigen::OuterStride<>>;

  PaddedMatrix(Index rows, Index columns)
      : rows_(rows), columns_(columns), values_(padded(rows) * columns) {}

  View view() {
    return {values_.data(), rows_, columns_,
            Eigen::OuterStride<>(padded(rows_))};
  }
  Strided strided() const { return {values_.data(), 1, padded(rows_)}; }
  Strided transposed() const { return {values_.data(), padded(rows_), 1}; }

  // Becomes left right, from the first `depth` columns of `left`.
  void set_product(const PaddedMatrix& left, const Strided& right, Index depth,
                   const Kernels& kernels);

  // The same for left left', at little over half the cost.
  void set_square(const PaddedMatrix& left, Index depth,
                  const Kernels& kernels);

 private:
  Index rows_;
  Index columns_;
  Buffer values_;
};

}  // namespace hybridwass
