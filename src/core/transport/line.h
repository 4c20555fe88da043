// Transport in one dimension, where every convex cost has the same answer: keep
// the order.
#pragma once

#include "core/transport/cloud.h"

namespace hybridwass {

// The clouds must have equal total mass.
Plan transport_on_line(const Cloud& rows, const Cloud& atoms);

}  // namespace hybridwass
