// Exact Wasserstein distances between samples.
#pragma once

#include "core/parallel/pairs.h"
#include "core/parallel/runtime.h"
#include "core/samples/sample.h"

namespace hybridwass {

// Writes the p-Wasserstein distance of each pair. `trim` is the share of
// quantiles left out at either end, and counts in one dimension only.
void wasserstein_distances(const std::vector<Sample>& samples,
                           const Pairs& pairs, double p, double trim,
                           Runtime& runtime, double* out);

}  // namespace hybridwass
