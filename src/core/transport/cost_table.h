// A dense table of costs, laid out for the vector kernels.
#pragma once

#include "core/base/types.h"

namespace hybridwass {

class CostTable {
 public:
  CostTable(Index rows, Index targets)
      : rows_(rows), targets_(targets), costs_(rows * padded(targets)) {}

  Index rows() const { return rows_; }
  Index targets() const { return targets_; }

  // The cost of sending row i to each target, padded with zeros.
  double* row(Index i) { return costs_.data() + i * padded(targets_); }
  const double* row(Index i) const {
    return costs_.data() + i * padded(targets_);
  }

 private:
  Index rows_;
  Index targets_;
  Buffer costs_;
};

}  // namespace hybridwass
