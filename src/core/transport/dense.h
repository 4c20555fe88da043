// Exact transport at any costs, given as a table.
#pragma once

#include "core/parallel/runtime.h"
#include "core/transport/cloud.h"
#include "core/transport/cost_table.h"

namespace hybridwass {

// The totals of `supply` and `capacity` must be equal. The table's targets are
// the atoms, and should be the smaller side.
Plan transport_dense(const CostTable& costs, const Masses& supply,
                     const Masses& capacity, Runtime& runtime);

}  // namespace hybridwass
