// Eigen's dense types, under the names the core uses.
#pragma once

#include <Eigen/Core>

#include "core/base/types.h"

namespace hybridwass {

using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;
using MatrixView = Eigen::Map<const Matrix>;
using VectorView = Eigen::Map<const Vector>;

inline MatrixView view(const Matrix& matrix) {
  return {matrix.data(), matrix.rows(), matrix.cols()};
}

}  // namespace hybridwass
