// Serial dependence: rows that resemble their neighbours because they follow
// each other in time.
#pragma once

#include "core/base/matrix.h"

namespace hybridwass {

// The variance of the rows' mean over what it would be if they were
// independent, summed over the variables. It is 1 unless the rows are clearly
// autocorrelated, and also if they are merely sorted.
double serial_inflation(const MatrixView& rows);

}  // namespace hybridwass
