// The moments behind the transformed-Gaussian shape.
#pragma once

#include "core/parallel/runtime.h"
#include "core/samples/sample.h"

namespace hybridwass {

// How many monomials of degree 2 to `degree` there are in `dim` variables.
Index monomial_count(Index dim, int degree);

// The moments of the rows after each standardizer in turn has been applied and
// followed by all those monomials. Holds only a few rows' features at a time.
Moments monomial_moments(const Sample& sample,
                         const std::vector<Standardizer>& chain, int degree,
                         Runtime& runtime);

}  // namespace hybridwass
