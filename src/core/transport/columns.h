// A cloud as a matrix. It stands apart so that cloud.h needs no Eigen.
#pragma once

#include "core/base/matrix.h"
#include "core/transport/cloud.h"

namespace hybridwass {

inline MatrixView columns(const Cloud& cloud) {
  return {cloud.coordinates.data(), cloud.dim, cloud.size()};
}

}  // namespace hybridwass
