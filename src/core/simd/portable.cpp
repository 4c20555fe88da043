// Two lanes, which every 64-bit processor has and any compiler can emulate.
#include <cmath>

#include "core/simd/kernels.h"

#define HYBRIDWASS_TARGET

namespace hybridwass {
namespace {

using Lanes = double __attribute__((vector_size(16)));
using Singles = float __attribute__((vector_size(16)));

Lanes broadcast(double x) { return Lanes{x, x}; }
Lanes min(Lanes a, Lanes b) { return a < b ? a : b; }
Lanes max(Lanes a, Lanes b) { return a > b ? a : b; }
Singles min(Singles a, Singles b) { return a < b ? a : b; }
Singles max(Singles a, Singles b) { return a > b ? a : b; }
Lanes sqrt(Lanes a) { return Lanes{std::sqrt(a[0]), std::sqrt(a[1])}; }
double lowest(Lanes a) { return a[1] < a[0] ? a[1] : a[0]; }
double total(Lanes a) { return a[0] + a[1]; }

unsigned bits_at_most(Lanes a, Lanes b) {
  return (a[0] <= b[0] ? 1U : 0U) | (a[1] <= b[1] ? 2U : 0U);
}

}  // namespace
}  // namespace hybridwass

#include "core/simd/table.h"

const hybridwass::Kernels& hybridwass::portable_kernels() {
  static constexpr Kernels kKernels = kernel_table("portable");
  return kKernels;
}
