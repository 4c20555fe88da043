// The Hungarian matching, by shortest augmenting paths.
#pragma once

#include "core/parallel/runtime.h"
#include "core/transport/cost_table.h"

namespace hybridwass {

// Gives each row its own target, at the least total cost. There must be at
// least as many targets as rows. Returns each row's target.
Indices solve_assignment(const CostTable& costs, Runtime& runtime);

}  // namespace hybridwass
