#include "core/reach.h"

#include <algorithm>
#include <cmath>

namespace hybridwass {
namespace {

double order_statistic(std::vector<double>& values, Index rank) {
  std::nth_element(values.begin(), values.begin() + rank, values.end());
  return values[rank];
}

}  // namespace

Reach reach_of(const MatrixView& rows) {
  // Enough to place the bulk's edge, and few enough to cost next to nothing.
  constexpr Index kMostRows = 201;
  constexpr Index kRowsPerStray = 50;
  const Index count = std::min(rows.rows(), kMostRows);
  const Index strays = std::min(1 + count / kRowsPerStray, count - 1);
  Reach reach{Vector(rows.cols()), Vector(rows.cols()), Vector(rows.cols())};
  std::vector<double> values(count);
  for (Index k = 0; k < rows.cols(); ++k) {
    for (Index i = 0; i < count; ++i) {
      values[i] = rows(i * rows.rows() / count, k);
    }
    const double median = order_statistic(values, count / 2);
    for (double& value : values) value = std::abs(value - median);
    reach.median[k] = median;
    reach.bulk[k] = order_statistic(values, count - 1 - strays);
    reach.farthest[k] = (rows.col(k).array() - median).abs().maxCoeff();
  }
  return reach;
}

}  // namespace hybridwass
