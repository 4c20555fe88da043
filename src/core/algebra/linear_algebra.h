// Matrix decompositions. Eigen's heavy templates are built in this file's .cpp
// alone.
#pragma once

#include "core/base/matrix.h"

namespace hybridwass {

// a * b, for files that would otherwise each build Eigen's product kernels.
Matrix product(const Matrix& a, const Matrix& b);

// The symmetric roots of a covariance. Eigenvalues below 1e-13 of the largest
// are rounding error and count as zero, in the root and its pseudo-inverse.
struct Roots {
  Matrix root;
  Matrix inverse_root;
  Index rank;
};

Roots symmetric_roots(const Matrix& covariance);

double least_eigenvalue(const Matrix& symmetric);

// The matrix that moves a centred normal law with one covariance onto that with
// another at the least cost.
Matrix gaussian_map(const Matrix& from, const Matrix& to);

// The orthogonal matrix nearest to a square one.
Matrix orthogonal_factor(const Matrix& square);

// B Q, for the orthogonal Q that brings the symmetric B closest to A.
Matrix turned(const Matrix& b, const Matrix& a);

}  // namespace hybridwass
