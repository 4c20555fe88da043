// Where the quantile functions of tied data, such as counts, jump.
#pragma once

#include "core/samples/sample.h"

namespace hybridwass {

// The shares of the mass at which any variable's quantile function jumps, in
// order. It is empty if they are over `most`, or if rows of equal mass mostly
// differ, since those are taken to jump at every row.
std::vector<double> tied_steps(const Sample& sample, Index most);

}  // namespace hybridwass
