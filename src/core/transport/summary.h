// A cloud in fewer points, all equally heavy.
#pragma once

#include "core/transport/cloud.h"

namespace hybridwass {

// The means of `count` boxes that hold equal masses. They stand for the cloud
// far better than as many random points would.
Cloud summarize(const Cloud& cloud, Index count);

}  // namespace hybridwass
