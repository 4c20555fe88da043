#include "core/samples/steps.h"

#include <algorithm>
#include <map>
#include <set>
#include <unordered_map>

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

// The mass at each distinct value, or nothing if they are over `most`.
std::map<double, double> tally(const double* values, const Vector& mass,
                               Index most) {
  std::unordered_map<double, double> sums;
  for (Index i = 0; i < mass.size(); ++i) {
    sums[values[i]] += mass[i];
    if (static_cast<Index>(sums.size()) > most) return {};
  }
  return {sums.begin(), sums.end()};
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
  std::set<double> steps;
  for (Index k = 0; k < sample.rows.cols(); ++k) {
    const double* values = sample.rows.col(k).data();
    if (equal && !repeats_early(values, n)) return {};
    const auto masses = tally(values, scaled_mass(sample),
                              equal ? std::min(most, n / 2) : most);
    double total = 0;
    for (const auto& [value, mass] : masses) total += mass;
    double sum = 0;
    for (const auto& [value, mass] : masses)
      steps.insert((sum += mass) / total);
    if (masses.empty() || static_cast<Index>(steps.size()) > most) return {};
  }
  return {steps.begin(), steps.end()};
}

}  // namespace hybridwass
