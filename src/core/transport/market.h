// Prices that nearly balance the atoms' loads, found by Newton's method.
//
// A shortest path moves one row; a Newton step moves all prices at once for the
// cost of one pass over the rows. Nothing here affects the answer: any prices
// are a valid start for repair_loads(), and better ones only shorten it.
#pragma once

#include "core/parallel/runtime.h"
#include "core/transport/cloud.h"

namespace hybridwass {

// What the rows do when each takes its cheapest atom at the given prices. A
// margin may be too narrow, but never too wide.
struct Market {
  std::vector<double> prices;
  std::vector<Choice> choices;
  std::vector<double> excess;  // each atom's load less its capacity
  double dual = 0;  // the rise in the dual objective since the market opened
  double misplaced = 0;  // the positive excesses, in rows of average mass
};

// The prices that would be right if both clouds were normal, about zero.
std::vector<double> gaussian_prices(const Cloud& rows, const Cloud& atoms);

Market open_market(const Cloud& rows, const Cloud& atoms,
                   std::vector<double> prices, Runtime& runtime);

// Steps for as long as a step is cheaper than the paths it saves.
void improve_prices(Market& market, const Cloud& rows, const Cloud& atoms,
                    Runtime& runtime);

}  // namespace hybridwass
