// Sorting numbers, several times faster than by comparisons alone.
#pragma once

#include <vector>

namespace hybridwass {

// The values are finite, and so is their range.
void sort_values(std::vector<double>& values);

}  // namespace hybridwass
