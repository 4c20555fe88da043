#include "core/geometry/aligner.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "core/algebra/linear_algebra.h"

namespace hybridwass {
namespace {

// Eigen 3.3 has stableNorm() for vectors alone.
template <typename Square>
double norm_of(const Square& square) {
  return VectorView(square.data(), square.size()).stableNorm();
}

}  // namespace

Aligner::Aligner(const Matrix& factor, Runtime& runtime)
    : runtime_(runtime),
      dim_(factor.rows()),
      factor_(factor /
              std::max(norm_of(factor), std::numeric_limits<double>::min())),
      root_(dim_, dim_),
      turn_(dim_, dim_),
      square_(dim_, dim_),
      next_(dim_, dim_) {
  constexpr Index kSmallest = 12;
  // Each factor of 2.5 in the condition number costs one more step.
  constexpr double kLeastVariance = 1e-9;
  if (dim_ < kSmallest) return;
  root_.view() = factor_;
  square_.set_square(root_, dim_, runtime.kernels());
  least_variance_ = least_eigenvalue(square_.view());
  apt_ = least_variance_ > kLeastVariance;
}

bool Aligner::turn(const double* root, Matrix& out) {
  const MatrixView given(root, dim_, dim_);
  const double norm = norm_of(given);
  if (!apt_ || !(norm > 0)) return false;
  root_.view() = given / norm;
  turn_.set_product(root_, {factor_.data(), 1, dim_}, dim_, runtime_.kernels());
  // The root is taken to be about as thin as the factor.
  if (!orthogonalize(least_variance_ / 2)) return false;
  next_.set_product(root_, turn_.strided(), dim_, runtime_.kernels());
  out = norm * next_.view();
  return true;
}

// X <- (3 - X X') X / 2 draws every singular value to one. Stretching X first
// brings the `least` up sooner (Chen and Chow, 2014).
bool Aligner::orthogonalize(double least) {
  // More stretch would fold the largest values down to where they lose digits.
  constexpr double kFold = 0.05;
  // The error is squared by the step that finds it this small.
  constexpr double kLastError = 2e-8;
  constexpr int kSpareSteps = 20;
  const Kernels& kernels = runtime_.kernels();
  square_.set_square(turn_, dim_, kernels);
  double largest = std::sqrt(square_.view().norm());
  if (!(largest > 0)) return false;
  least = std::min(least / largest, 1.0);
  for (int spare = 0; spare < kSpareSteps; largest = 1) {
    runtime_.checkpoint();
    auto square = square_.view();
    const double error = (square - Matrix::Identity(dim_, dim_)).norm();
    const double bound = error < kLastError ? 1 : std::max(least, kFold);
    const double stretch = std::sqrt(3 / (1 + bound + bound * bound));
    const double scale = stretch / largest;
    square *= -scale * scale * scale / 2;
    square.diagonal().array() += 3 * scale / 2;
    next_.set_product(square_, turn_.strided(), dim_, kernels);
    std::swap(next_, turn_);
    if (error < kLastError) return true;
    least *= stretch * (3 - stretch * stretch * least * least) / 2;
    if (least > 1 - kFold) ++spare;
    square_.set_square(turn_, dim_, kernels);
  }
  return false;
}

Matrix turned(const MatrixView& root, const MatrixView& factor,
              Aligner& aligner) {
  Matrix result;
  return aligner.turn(root.data(), result) ? result : turned(root, factor);
}

}  // namespace hybridwass
