#include "core/algebra/ridge.h"

#include "core/algebra/cholesky.h"

namespace hybridwass {

// Let G be the inverse of the penalized kernel, less its part along the
// intercept. The coefficients are G y, and a group's residuals are its own
// coefficients times the inverse of its own block of G.
Ridge kernel_ridge(const MatrixView& kernel, double penalty,
                   const MatrixView& responses,
                   const std::vector<Indices>& groups, Runtime& runtime) {
  const Index size = kernel.rows();
  Matrix stacked(2 * size, size);
  stacked << kernel, Matrix::Identity(size, size);
  stacked.diagonal().array() += penalty;
  runtime.checkpoint();
  Matrix root = Cholesky(stacked, runtime.kernels()).whitened();
  runtime.checkpoint();

  const Vector ones = root.rowwise().sum();
  const Vector along = root.transpose().lazyProduct(ones) / ones.squaredNorm();
  for (Index j = 0; j < size; ++j) root.col(j) -= along[j] * ones;

  // Now G is root' root.
  Ridge fit{Matrix(size + 1, responses.cols()), Matrix(size, responses.cols())};
  const Matrix whitened = root.lazyProduct(responses);
  fit.coefficients << root.transpose().lazyProduct(whitened),
      along.transpose().lazyProduct(responses);
  for (const Indices& group : groups) {
    runtime.checkpoint();
    const Index count = size_of(group);
    Matrix own(size, count);
    for (Index i = 0; i < count; ++i) own.col(i) = root.col(group[i]);
    const Cholesky block(own.transpose().lazyProduct(own), runtime.kernels());
    for (Index k = 0; k < responses.cols(); ++k) {
      const Vector residuals =
          block.solve(own.transpose().lazyProduct(whitened.col(k)));
      for (Index i = 0; i < count; ++i) {
        fit.residuals(group[i], k) = residuals[i];
      }
    }
  }
  return fit;
}

}  // namespace hybridwass
