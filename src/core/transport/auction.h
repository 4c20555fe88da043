// Prices for a transport between two large clouds, from Bertsekas's auction on
// ever finer summaries of them. As in market.h, they affect only the time.
#pragma once

#include "core/parallel/runtime.h"
#include "core/transport/cloud.h"

namespace hybridwass {

bool suits_auction(const Cloud& atoms);

std::vector<double> auction_prices(const Cloud& rows, const Cloud& atoms,
                                   Runtime& runtime);

}  // namespace hybridwass
