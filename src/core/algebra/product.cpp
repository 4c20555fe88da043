#include "core/algebra/product.h"

#include <algorithm>

namespace hybridwass {

void PaddedMatrix::set_product(const PaddedMatrix& left, const Strided& right,
                               Index depth, const Kernels& kernels) {
  kernels.multiply({left.values_.data(), right, values_.data(), padded(rows_),
                    rows_, depth, columns_, false});
}

void PaddedMatrix::set_square(const PaddedMatrix& left, Index depth,
                              const Kernels& kernels) {
  const Index stride = padded(rows_);
  kernels.multiply({left.values_.data(), left.transposed(), values_.data(),
                    stride, rows_, depth, columns_, true});
  for (Index j = 1; j < columns_; ++j) {
    for (Index i = 0; i < j; ++i) {
      values_[j * stride + i] = values_[i * stride + j];
    }
  }
}

void multiply(const MatrixView& a, bool transposed, const MatrixView& b,
              Runtime& runtime, double* out) {
  // Blocks of this size stay in the cache.
  constexpr Index kRows = 72;
  constexpr Index kDepth = 128;
  constexpr Index kColumns = 256;
  const Index rows = transposed ? a.cols() : a.rows();
  const Index bands = (rows + kRows - 1) / kRows;
  Eigen::Map<Matrix> result(out, rows, b.cols());
  runtime.parallel_for(
      bands * ((b.cols() + kColumns - 1) / kColumns), [&](Index task) {
        const Index row = task % bands * kRows;
        const Index column = task / bands * kColumns;
        const Index height = std::min(kRows, rows - row);
        const Index width = std::min(kColumns, b.cols() - column);
        PaddedMatrix left(height, kDepth);
        PaddedMatrix part(height, width);
        auto sum = result.block(row, column, height, width);
        sum.setZero();
        for (Index k = 0; k < b.rows(); k += kDepth) {
          runtime.checkpoint();
          const Index depth = std::min(kDepth, b.rows() - k);
          if (transposed) {
            left.view().leftCols(depth) =
                a.block(k, row, depth, height).transpose();
          } else {
            left.view().leftCols(depth) = a.block(row, k, height, depth);
          }
          part.set_product(left,
                           {b.data() + k + column * b.rows(), 1, b.rows()},
                           depth, runtime.kernels());
          sum += part.view();
        }
      });
}

}  // namespace hybridwass
