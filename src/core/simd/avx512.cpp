// Eight lanes.
#include "core/simd/kernels.h"

#ifdef HYBRIDWASS_X86_KERNELS
#include <immintrin.h>

#define HYBRIDWASS_TARGET __attribute__((target("avx512f,avx512dq,fma")))

namespace hybridwass {
namespace {

using Lanes = double __attribute__((vector_size(64)));
using Singles = float __attribute__((vector_size(64)));

// The unmasked intrinsics draw a false -Wuninitialized from GCC 12's headers.
constexpr __mmask8 kAll = 0xFF;
constexpr __mmask16 kAllSingles = 0xFFFF;

HYBRIDWASS_TARGET Lanes broadcast(double x) { return _mm512_set1_pd(x); }
HYBRIDWASS_TARGET Lanes sqrt(Lanes a) { return _mm512_maskz_sqrt_pd(kAll, a); }

HYBRIDWASS_TARGET Lanes min(Lanes a, Lanes b) {
  return _mm512_maskz_min_pd(kAll, a, b);
}

HYBRIDWASS_TARGET Lanes max(Lanes a, Lanes b) {
  return _mm512_maskz_max_pd(kAll, a, b);
}

HYBRIDWASS_TARGET Singles min(Singles a, Singles b) {
  return _mm512_maskz_min_ps(kAllSingles, a, b);
}

HYBRIDWASS_TARGET Singles max(Singles a, Singles b) {
  return _mm512_maskz_max_ps(kAllSingles, a, b);
}

HYBRIDWASS_TARGET Lanes swap_halves(Lanes a) {
  return _mm512_maskz_shuffle_f64x2(kAll, a, a, 0x4E);
}

HYBRIDWASS_TARGET Lanes swap_pairs(Lanes a) {
  return _mm512_maskz_permutex_pd(kAll, a, 0x4E);
}

HYBRIDWASS_TARGET Lanes swap_neighbours(Lanes a) {
  return _mm512_maskz_permute_pd(kAll, a, 0x55);
}

HYBRIDWASS_TARGET double lowest(Lanes a) {
  a = min(a, swap_halves(a));
  a = min(a, swap_pairs(a));
  return min(a, swap_neighbours(a))[0];
}

HYBRIDWASS_TARGET double total(Lanes a) {
  a += swap_halves(a);
  a += swap_pairs(a);
  return a[0] + a[1];
}

HYBRIDWASS_TARGET unsigned bits_at_most(Lanes a, Lanes b) {
  return _mm512_cmp_pd_mask(a, b, _CMP_LE_OQ);
}

}  // namespace
}  // namespace hybridwass

#include "core/simd/table.h"

const hybridwass::Kernels& hybridwass::avx512_kernels() {
  static constexpr Kernels kKernels = kernel_table("avx512");
  return kKernels;
}
#endif
