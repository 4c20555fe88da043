#include "core/algebra/linear_algebra.h"

#include <Eigen/Eigenvalues>
#include <Eigen/SVD>
#include <stdexcept>

namespace hybridwass {

Matrix product(const Matrix& a, const Matrix& b) { return a * b; }

Roots symmetric_roots(const Matrix& covariance) {
  constexpr double kRankTolerance = 1e-13;
  if (!covariance.allFinite()) {
    throw std::overflow_error(
        "A covariance is too large to represent. Rescale the data.");
  }
  const Eigen::SelfAdjointEigenSolver<Matrix> eigen(covariance);
  const Vector& values = eigen.eigenvalues();  // ascending
  const Index rank =
      (values.array() > kRankTolerance * values.cwiseAbs().maxCoeff()).count();
  const Vector quarter = values.tail(rank).cwiseSqrt().cwiseSqrt();
  // Built as H H', so that both are symmetric to the last bit.
  const auto square = [&](const Vector& scales) -> Matrix {
    const Matrix half =
        eigen.eigenvectors().rightCols(rank) * scales.asDiagonal();
    return product(half, half.transpose()).selfadjointView<Eigen::Lower>();
  };
  return {square(quarter), square(quarter.cwiseInverse()), rank};
}

double least_eigenvalue(const Matrix& symmetric) {
  return Eigen::SelfAdjointEigenSolver<Matrix>(symmetric,
                                               Eigen::EigenvaluesOnly)
      .eigenvalues()[0];
}

// The roots are turned towards each other and then divided, since the textbook
// formula squares the condition number.
Matrix gaussian_map(const Matrix& from, const Matrix& to) {
  const Roots source = symmetric_roots(from);
  const Matrix target = symmetric_roots(to).root;
  const Matrix turn = orthogonal_factor(product(target, source.root));
  return product(product(target, turn), source.inverse_root);
}

Matrix orthogonal_factor(const Matrix& square) {
  const Eigen::JacobiSVD<Matrix, Eigen::NoQRPreconditioner> svd(
      square, Eigen::ComputeFullU | Eigen::ComputeFullV);
  return svd.matrixU() * svd.matrixV().transpose();
}

Matrix turned(const Matrix& b, const Matrix& a) {
  return product(b, orthogonal_factor(product(b, a)));
}

}  // namespace hybridwass
