// Exact transport at squared Euclidean cost, built for many rows and few atoms.
// It needs O(n d + m^2) memory, where m is the smaller side.
#pragma once

#include "core/parallel/runtime.h"
#include "core/transport/cloud.h"

namespace hybridwass {

// A plan in two parts, since copying the rows that never moved would take
// longer than finding it did.
struct Transport {
  Plan plan;
  std::vector<Choice>
      whole;  // each row's only atom, or kNone if it is in `plan`

  // Calls visit(row, atom, mass) for every shipment. `mass` is that of the
  // rows.
  template <typename Visit>
  void for_each(const Masses& mass, Visit visit) const {
    for (Index i = 0; i < size_of(whole); ++i) {
      if (whole[i].atom != kNone) visit(i, whole[i].atom, mass[i]);
    }
    for (Index a = 0; a < size_of(plan); ++a) {
      for (Index i = 0; i < size_of(plan[a].rows); ++i)
        visit(plan[a].rows[i], a, plan[a].mass[i]);
    }
  }
};

// An optimal plan between two clouds of equal total mass. It is most accurate
// when both are centred near zero.
Transport transport_quadratic(const Cloud& rows, const Cloud& atoms,
                              Runtime& runtime);

}  // namespace hybridwass
