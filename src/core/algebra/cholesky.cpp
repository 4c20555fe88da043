#include "core/algebra/cholesky.h"

#include <algorithm>
#include <cmath>

namespace hybridwass {

// A panel of columns at a time, so that one product does nearly all the work.
Cholesky::Cholesky(const Matrix& matrix, const Kernels& kernels)
    : rows_(matrix.rows()),
      size_(matrix.cols()),
      lower_(padded(rows_) * size_) {
  const Index stride = padded(rows_);
  Eigen::Map<Matrix> lower(lower_.data(), stride, size_);
  for (Index first = 0; first < size_; first += kMaxLanes) {
    const Index width = std::min(kMaxLanes, size_ - first);
    const double* known = &lower(first, 0);
    kernels.multiply({known,
                      {known, stride, 1},
                      &lower(first, first),
                      stride,
                      rows_ - first,
                      first,
                      width,
                      false});
    for (Index j = first; j < first + width; ++j) {
      auto column = lower.col(j).segment(j, rows_ - j);
      column = matrix.col(j).tail(rows_ - j) - column;
      for (Index k = first; k < j; ++k) {
        column -= lower(j, k) * lower.col(k).segment(j, rows_ - j);
      }
      column *= 1 / std::sqrt(column[0]);
    }
  }
}

Vector Cholesky::solve(Vector right) const {
  const MatrixView lower(lower_.data(), padded(rows_), size_);
  const auto below = [&](Index j) {
    return lower.col(j).segment(j + 1, size_ - j - 1);
  };
  for (Index j = 0; j < size_; ++j) {
    right[j] /= lower(j, j);
    right.tail(size_ - j - 1) -= right[j] * below(j);
  }
  for (Index j = size_ - 1; j >= 0; --j) {
    right[j] =
        (right[j] - below(j).dot(right.tail(size_ - j - 1))) / lower(j, j);
  }
  return right;
}

Matrix Cholesky::whitened() const {
  const MatrixView lower(lower_.data(), padded(rows_), size_);
  return lower.middleRows(size_, rows_ - size_).transpose();
}

}  // namespace hybridwass
