// Four lanes, with fused multiply-add.
#include "core/simd/kernels.h"

#ifdef HYBRIDWASS_X86_KERNELS
#include <immintrin.h>

#define HYBRIDWASS_TARGET __attribute__((target("avx2,fma")))

namespace hybridwass {
namespace {

using Lanes = double __attribute__((vector_size(32)));
using Singles = float __attribute__((vector_size(32)));

HYBRIDWASS_TARGET Lanes broadcast(double x) { return _mm256_set1_pd(x); }
HYBRIDWASS_TARGET Lanes min(Lanes a, Lanes b) { return _mm256_min_pd(a, b); }
HYBRIDWASS_TARGET Lanes max(Lanes a, Lanes b) { return _mm256_max_pd(a, b); }
HYBRIDWASS_TARGET Lanes sqrt(Lanes a) { return _mm256_sqrt_pd(a); }

HYBRIDWASS_TARGET Singles min(Singles a, Singles b) {
  return _mm256_min_ps(a, b);
}

HYBRIDWASS_TARGET Singles max(Singles a, Singles b) {
  return _mm256_max_ps(a, b);
}

HYBRIDWASS_TARGET double lowest(Lanes a) {
  a = min(a, _mm256_permute2f128_pd(a, a, 1));
  return min(a, _mm256_permute_pd(a, 5))[0];
}

HYBRIDWASS_TARGET double total(Lanes a) {
  return (a[0] + a[2]) + (a[1] + a[3]);
}

HYBRIDWASS_TARGET unsigned bits_at_most(Lanes a, Lanes b) {
  return _mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_LE_OQ));
}

}  // namespace
}  // namespace hybridwass

#include "core/simd/table.h"

const hybridwass::Kernels& hybridwass::avx2_kernels() {
  static constexpr Kernels kKernels = kernel_table("avx2");
  return kKernels;
}
#endif
