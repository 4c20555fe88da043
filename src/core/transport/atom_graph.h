// Exact transport by shortest paths on the graph of the atoms.
//
// If every row sits at an atom of least cost + price, the plan is optimal for
// the loads it produces, and only the loads can be wrong. The edge a -> b is
// the cheapest move of one of a's rows to b. Shifting mass along a shortest
// path, from an atom with too much to one with too little, keeps the plan
// optimal. The search visits m atoms however many rows there are.
#pragma once

#include "core/parallel/runtime.h"
#include "core/transport/cloud.h"
#include "core/transport/reserve.h"

namespace hybridwass {

// Knows what it costs to move a row from one atom to another.
class MoveCosts {
 public:
  virtual ~MoveCosts() = default;

  // Lowers `moves`, a padded entry for each atom, by `rows` leaving `home`.
  virtual void lower(Index home, Span<Index> rows, const Moves& moves) = 0;

  // The same, with a padded entry for each of `targets`.
  virtual void lower(Index home, Span<Index> rows, Span<Index> targets,
                     const Moves& moves) = 0;
};

// Takes a plan that, with the rows in `reserve`, is optimal at `prices`.
// Changes plan and prices until each atom holds its capacity, counting the rows
// that were never released.
void repair_loads(Plan& plan, Reserve reserve, std::vector<double>& prices,
                  const Masses& capacity, MoveCosts& costs, Runtime& runtime);

}  // namespace hybridwass
