// The energy statistic 2 E|X - Y| - E|X - X'| - E|Y - Y'| between samples.
#pragma once

#include "core/parallel/pairs.h"
#include "core/parallel/runtime.h"
#include "core/samples/sample.h"

namespace hybridwass {

// Each has an entry for each pair.
struct EnergyTable {
  double* statistics;
  double* errors;  // the most that rounding may have changed them by
};

// Exact, from the distances between all rows.
void energy_statistics(const std::vector<Sample>& samples, const Pairs& pairs,
                       Runtime& runtime, const EnergyTable& out);

// The mean statistic of the samples' projections on the columns of
// `directions`.
void projected_energy(const std::vector<Sample>& samples, const Pairs& pairs,
                      const MatrixView& directions, Runtime& runtime,
                      double* out);

}  // namespace hybridwass
