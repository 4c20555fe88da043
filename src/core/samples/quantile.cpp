#include "core/samples/quantile.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/power_mean.h"
#include "core/base/sort.h"

namespace hybridwass {
namespace {

// Shares of the mass that are within this ratio differ by rounding.
constexpr double kSameEnd = 1 + 4 * std::numeric_limits<double>::epsilon();

}  // namespace

QuantileFunction::QuantileFunction(std::vector<double> values,
                                   Span<double> mass)
    : values_(std::move(values)), ends_(values_.size()) {
  const Index size = size_of(values_);
  if (mass.size() == 0) {
    sort_by(values_, [](double value) { return value; });
    std::iota(ends_.begin(), ends_.end(), 1.0);
  } else {
    std::vector<std::pair<double, double>> points(size);
    for (Index i = 0; i < size; ++i) points[i] = {values_[i], mass[i]};
    sort_by(points, [](const auto& point) { return point.first; });
    // Scaling by a power of two keeps the sum finite, and whole masses exact.
    const int exponent =
        std::ilogb(*std::max_element(mass.begin(), mass.end()));
    long double sum = 0;
    for (Index i = 0; i < size; ++i) {
      values_[i] = points[i].first;
      sum += std::ldexp(points[i].second, -exponent);
      ends_[i] = static_cast<double>(sum);
    }
  }
  const double total = ends_.back();
  for (double& end : ends_) end /= total;
}

QuantileFunction QuantileFunction::from_sorted(std::vector<double> values,
                                               std::vector<double> mass) {
  QuantileFunction function;
  std::partial_sum(mass.begin(), mass.end(), mass.begin());
  const double total = mass.back();
  for (double& end : mass) end /= total;
  function.values_ = std::move(values);
  function.ends_ = std::move(mass);
  return function;
}

double QuantileFunction::at(double probability) const {
  const auto step = [&](double share) {
    return std::lower_bound(ends_.begin(), ends_.end() - 1, share) -
           ends_.begin();
  };
  const double below = values_[step(probability / kSameEnd)];
  return below + (values_[step(probability * kSameEnd)] - below) / 2;
}

void QuantileFunction::cell_means(Span<double> edges, double* out) const {
  Index step = 0;
  for (Index cell = 0; cell + 1 < edges.size(); ++cell) {
    const double from = edges[cell];
    const double to = edges[cell + 1];
    while (step + 1 < size_of(ends_) && ends_[step] <= from) ++step;
    // Adding the jumps to the first value is exact for a cell within one step.
    out[cell] = values_[step];
    for (; step + 1 < size_of(ends_) && ends_[step] < to; ++step) {
      out[cell] += (values_[step + 1] - values_[step]) * (to - ends_[step]) /
                   (to - from);
    }
  }
}

double QuantileFunction::wasserstein(const QuantileFunction& other, double p,
                                     double trim) const {
  PowerMean mean(p);
  double from = 0;
  for (Index i = 0, j = 0; i < size_of(ends_) && j < size_of(other.ends_);) {
    const double to = std::min(ends_[i], other.ends_[j]);
    const double top = std::min(to, 1 - trim);
    const double bottom = std::max(from, trim);
    // A high power would magnify rounding into a real distance.
    if (top > bottom * kSameEnd) {
      mean.add(std::abs(values_[i] - other.values_[j]), top - bottom);
    }
    i += static_cast<Index>(ends_[i] == to);
    j += static_cast<Index>(other.ends_[j] == to);
    from = to;
  }
  return mean.value();
}

double QuantileFunction::energy(const QuantileFunction& other) const {
  const Index size = size_of(values_);
  const Index other_size = size_of(other.values_);
  double sum = 0;
  double position = std::min(values_[0], other.values_[0]);
  double share = 0;
  double other_share = 0;
  for (Index i = 0, j = 0; i < size || j < other_size;) {
    const bool own =
        j == other_size || (i < size && values_[i] <= other.values_[j]);
    const double next = own ? values_[i] : other.values_[j];
    sum += (next - position) * (share - other_share) * (share - other_share);
    position = next;
    if (own) {
      share = ends_[i++];
    } else {
      other_share = other.ends_[j++];
    }
  }
  return 2 * sum;
}

}  // namespace hybridwass
