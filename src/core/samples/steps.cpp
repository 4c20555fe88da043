#include "core/samples/steps.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/base/sort.h"

namespace hybridwass {
namespace {

// Among so many draws from a thousand values, one repeats with probability
// 0.9997. Continuous data are thus passed over at little cost.
constexpr Index kProbe = 128;

bool repeats_early(const double* values, Index count) {
  std::vector<double> first(values, values + std::min(count, kProbe));
  sort_by(first, [](double value) { return value; });
  return std::adjacent_find(first.begin(), first.end()) != first.end();
}

// The mass at each distinct value, in order, or nothing if they are over
// `most`. Few values are new, so a sorted vector beats a tree or a hash table.
std::vector<double> tally(const double* values, const Vector& mass,
                          Index most) {
  std::vector<double> seen{kInfinity};
  std::vector<double> sums{0};
  for (Index i = 0; i < mass.size(); ++i) {
    // A binary search without branches, which random values would defeat.
    Index at = 0;
    for (Index left = size_of(seen); left > 1; left -= left / 2) {
      at +=
          static_cast<Index>(seen[at + left / 2 - 1] < values[i]) * (left / 2);
    }
    if (seen[at] != values[i]) {
      if (size_of(seen) > most) return {};
      seen.insert(seen.begin() + at, values[i]);
      sums.insert(sums.begin() + at, 0);
    }
    sums[at] += mass[i];
  }
  sums.pop_back();
  return sums;
}

// Scaled by a power of two, which keeps sums finite and whole masses exact.
Vector scaled_mass(const Sample& sample) {
  if (sample.mass.size() == 0) return Vector::Ones(sample.rows.rows());
  const VectorView mass(sample.mass.begin(), sample.mass.size());
  const int exponent = std::ilogb(mass.maxCoeff());
  return mass.unaryExpr([&](double m) { return std::ldexp(m, -exponent); });
}

}  // namespace

std::vector<double> tied_steps(const Sample& sample, Index most) {
  const Index n = sample.rows.rows();
  const bool equal = sample.mass.size() == 0;
  std::vector<double> steps;
  for (Index k = 0; k < sample.rows.cols(); ++k) {
    const double* values = sample.rows.col(k).data();
    if (equal && !repeats_early(values, n)) return {};
    std::vector<double> sums = tally(values, scaled_mass(sample),
                                     equal ? std::min(most, n / 2) : most);
    std::partial_sum(sums.begin(), sums.end(), sums.begin());
    const Index before = size_of(steps);
    for (const double sum : sums) steps.push_back(sum / sums.back());
    std::inplace_merge(steps.begin(), steps.begin() + before, steps.end());
    steps.erase(std::unique(steps.begin(), steps.end()), steps.end());
    if (sums.empty() || size_of(steps) > most) return {};
  }
  return steps;
}

}  // namespace hybridwass
