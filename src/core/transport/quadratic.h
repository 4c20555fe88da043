// Exact transport at squared Euclidean cost, built for many rows and few atoms.
// It needs O(n d + m^2) memory, where m is the smaller side.
#pragma once

#include "core/runtime.h"
#include "core/transport/cloud.h"

namespace hybridwass {

// An optimal plan between two clouds of equal total mass. It is most accurate
// when both are centred near zero.
Plan transport_quadratic(const Cloud& rows, const Cloud& atoms,
                         Runtime& runtime);

}  // namespace hybridwass
