#include "core/samples/extent.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

namespace hybridwass {
namespace {

// Moves the values that pass to the front, and returns where they end. Unlike
// std::partition it has no branch to mispredict, which is most of the cost.
template <typename Test>
double* move_forward(double* first, const double* last, Test passes) {
  for (double* next = first; next < last; ++next) {
    const double value = std::exchange(*next, *first);
    *first = value;
    first += static_cast<Index>(passes(value));
  }
  return first;
}

double order_statistic(std::vector<double>& values, Index rank) {
  double* first = values.data();
  double* last = first + values.size();
  const double* const wanted = first + rank;
  while (true) {
    const double pivot = *wanted;
    double* end =
        move_forward(first, last, [=](double x) { return x < pivot; });
    if (wanted < end) {
      last = end;
      continue;
    }
    if (end == first) {
      end = move_forward(first, last, [=](double x) { return x == pivot; });
      if (wanted < end) return pivot;
    }
    first = end;
  }
}

// Block by block, so that the column comes from memory only once.
std::pair<double, double> range_of(const MatrixView& rows, Index k) {
  constexpr Index kBlock = 1024;
  double low = kInfinity;
  double high = -kInfinity;
  for (Index first = 0; first < rows.rows(); first += kBlock) {
    const auto block =
        rows.col(k).segment(first, std::min(kBlock, rows.rows() - first));
    low = std::min(low, block.minCoeff());
    high = std::max(high, block.maxCoeff());
  }
  return {low, high};
}

}  // namespace

Extent extent_of(const MatrixView& rows) {
  // Enough to place the bulk's edge, and few enough to cost next to nothing.
  constexpr Index kMostRows = 201;
  constexpr Index kRowsPerStray = 50;
  const Index count = std::min(rows.rows(), kMostRows);
  const Index strays = std::min(1 + count / kRowsPerStray, count - 1);
  const Vector blank = Vector::Zero(rows.cols());
  Extent extent{blank, blank, blank, blank, blank, blank};
  std::vector<double> values(count);
  Indices picked(count);
  for (Index i = 0; i < count; ++i) picked[i] = i * rows.rows() / count;
  for (Index k = 0; k < rows.cols(); ++k) {
    const auto [low, high] = range_of(rows, k);
    extent.lowest[k] = low;
    extent.highest[k] = high;
    for (Index i = 0; i < count; ++i) values[i] = rows(picked[i], k);
    const double median = order_statistic(values, count / 2);
    extent.median[k] = median;
    extent.extreme[k] = high - median >= median - low ? high : low;
    extent.farthest[k] = std::abs(extent.extreme[k] - median);
    for (double& value : values) value = std::abs(value - median);
    // Saturated rows all have the extreme value, and are strays however many.
    const Index piled =
        std::count(values.begin(), values.end(), extent.farthest[k]);
    const Index outside = 4 * piled <= count ? std::max(strays, piled) : strays;
    std::partial_sort(values.begin(), values.begin() + outside + 1,
                      values.end(), std::greater<>());
    extent.bulk[k] = values[outside];
  }
  return extent;
}

EndShares end_shares(const MatrixView& rows, Index variable,
                     const Vector& shares, bool upper) {
  const double sign = upper ? 1 : -1;
  double end = -kInfinity;
  double next = -kInfinity;
  EndShares found{0, 0};
  for (Index i = 0; i < rows.rows(); ++i) {
    const double value = sign * rows(i, variable);
    if (value < next) continue;
    if (value > end) {
      next = std::exchange(end, value);
      found = {0, found.tied};
    } else if (value > next && value < end) {
      next = value;
      found.beside = 0;
    }
    (value == end ? found.tied : found.beside) += shares[i];
  }
  return found;
}

}  // namespace hybridwass
