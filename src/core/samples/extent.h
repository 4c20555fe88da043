// How far a sample's rows lie from its middle, in ways that a few far rows
// cannot move.
#pragma once

#include "core/base/matrix.h"

namespace hybridwass {

// Each has an entry for each variable. The first two are estimates from a few
// hundred rows.
struct Extent {
  Vector median;
  Vector bulk;      // how far from it all but the farthest 2% of rows lie
  Vector farthest;  // how far from it all rows lie
  Vector extreme;   // the value that lies so far
  Vector lowest;
  Vector highest;
};

Extent extent_of(const MatrixView& rows);

// The share of the mass at one end of a variable's range, and that at the next
// value, which is zero if the variable is constant.
struct EndShares {
  double tied;
  double beside;
};

EndShares end_shares(const MatrixView& rows, Index variable,
                     const Vector& shares, bool upper);

}  // namespace hybridwass
