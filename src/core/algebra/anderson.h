// Anderson's acceleration of a slow fixed-point iteration x <- g(x).
#pragma once

#include <deque>

#include "core/base/matrix.h"

namespace hybridwass {

class Anderson {
 public:
  // Given x and g(x), the point to try next: the blend of the last few images
  // whose residuals cancel best.
  Matrix extrapolate(const Matrix& point, const Matrix& image);

  void forget() { history_.clear(); }

 private:
  struct Step {
    Matrix image;
    Matrix residual;
  };

  std::deque<Step> history_;
};

}  // namespace hybridwass
