// Kernel ridge regression, with its cross-validation in closed form.
#pragma once

#include "core/base/matrix.h"
#include "core/parallel/runtime.h"

namespace hybridwass {

// Each matrix has a column for each response.
struct Ridge {
  // A row for each observation, and a last one of unpenalized intercepts.
  Matrix coefficients;
  // Each observation's residual in the fit that leaves out its whole group.
  Matrix residuals;
};

// The `kernel` is positive semi-definite, and the `penalty` positive. There are
// at least two `groups`, and each observation is in one.
Ridge kernel_ridge(const MatrixView& kernel, double penalty,
                   const MatrixView& responses,
                   const std::vector<Indices>& groups, Runtime& runtime);

}  // namespace hybridwass
