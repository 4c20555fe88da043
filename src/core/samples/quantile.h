// Distributions on the line, where sorting answers every question exactly.
#pragma once

#include "core/base/types.h"

namespace hybridwass {

// A step function: it is values[i] up to the share ends[i] of the mass.
class QuantileFunction {
 public:
  QuantileFunction() = default;

  // `mass` is empty if the values weigh the same.
  QuantileFunction(std::vector<double> values, Span<double> mass);

  // The values are in order, and some have a positive mass.
  static QuantileFunction from_sorted(std::vector<double> values,
                                      std::vector<double> mass);

  // At a jump, this is midway between the two values.
  double at(double probability) const;

  // Writes the mean over each interval between neighbouring `edges`.
  void cell_means(Span<double> edges, double* out) const;

  // The p-Wasserstein distance, without the share `trim` at either end.
  double wasserstein(const QuantileFunction& other, double p,
                     double trim) const;

  // Twice the integral of the squared gap between the distribution functions.
  double energy(const QuantileFunction& other) const;

 private:
  std::vector<double> values_;
  std::vector<double> ends_;
};

}  // namespace hybridwass
