// Eigen's dense types, under the names the core uses.
#pragma once

#include <Eigen/Core>

#include "core/types.h"

namespace hybridwass {

using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;
using MatrixView = Eigen::Map<const Matrix>;
using VectorView = Eigen::Map<const Vector>;

}  // namespace hybridwass
