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
  const Vector blank = Vector::Zero(rows.cols());
  Reach reach{blank, blank, blank, blank};
  std::vector<double> values(count);
  for (Index k = 0; k < rows.cols(); ++k) {
    for (Index i = 0; i < count; ++i) {
      values[i] = rows(i * rows.rows() / count, k);
    }
    const double median = order_statistic(values, count / 2);
    const double low = rows.col(k).minCoeff();
    const double high = rows.col(k).maxCoeff();
    reach.median[k] = median;
    reach.extreme[k] = high - median >= median - low ? high : low;
    reach.farthest[k] = std::abs(reach.extreme[k] - median);
    for (double& value : values) value = std::abs(value - median);
    // Saturated rows all have the extreme value, and are strays however many.
    const Index piled =
        std::count(values.begin(), values.end(), reach.farthest[k]);
    const Index outside = 4 * piled <= count ? std::max(strays, piled) : strays;
    reach.bulk[k] = order_statistic(values, count - 1 - outside);
  }
  return reach;
}

}  // namespace hybridwass
