// Turns covariance roots towards one factor, by matrix products alone.
#pragma once

#include "core/algebra/product.h"

namespace hybridwass {

// Newton and Schulz's iteration for the orthogonal factor. It beats rotations
// several times over in many variables, unless a root is nearly singular.
class Aligner {
 public:
  Aligner(const Matrix& factor, Runtime& runtime);

  // Whether turn() has a chance.
  bool is_apt() const { return apt_; }

  // Sets `out` to root Q, for the orthogonal Q that brings the symmetric `root`
  // closest to the factor. Returns false if the iteration does not settle.
  bool turn(const double* root, Matrix& out);

 private:
  bool orthogonalize(double least);

  Runtime& runtime_;
  Index dim_;
  Matrix factor_;  // of norm one
  double least_variance_ = 0;
  bool apt_ = false;
  PaddedMatrix root_;
  PaddedMatrix turn_;
  PaddedMatrix square_;
  PaddedMatrix next_;
};

// As turned() of linear_algebra.h, by the quicker way where that works.
Matrix turned(const MatrixView& root, const MatrixView& factor,
              Aligner& aligner);

}  // namespace hybridwass
