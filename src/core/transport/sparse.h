// Exact transport at squared Euclidean cost between two large clouds, by
// shortest paths along the rows' shortlists. It holds no table of all pairs.
#pragma once

#include <optional>

#include "core/parallel/runtime.h"
#include "core/transport/cloud.h"

namespace hybridwass {

// Any `prices` are a valid start, and good ones make it quick. Where they are
// bad it gives up, and leaves better ones.
std::optional<Plan> transport_sparse(const Cloud& rows, const Cloud& atoms,
                                     std::vector<double>& prices,
                                     Runtime& runtime);

}  // namespace hybridwass
