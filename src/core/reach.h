// How far a sample's rows lie from its middle, in ways that a few far rows
// cannot move.
#pragma once

#include "core/matrix.h"

namespace hybridwass {

// Each has an entry for each variable. The first two are estimates from a few
// hundred rows.
struct Reach {
  Vector median;
  Vector bulk;      // how far from it all but the farthest 2% of rows lie
  Vector farthest;  // how far from it all rows lie
  Vector extreme;   // the value that lies so far
};

Reach reach_of(const MatrixView& rows);

}  // namespace hybridwass
