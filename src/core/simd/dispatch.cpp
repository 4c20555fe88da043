#include "core/simd/kernels.h"

namespace hybridwass {

std::vector<const Kernels*> supported_kernels() {
  std::vector<const Kernels*> kernels;
#ifdef HYBRIDWASS_X86_KERNELS
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) {
    kernels.push_back(&avx512_kernels());
  }
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    kernels.push_back(&avx2_kernels());
  }
#endif
  kernels.push_back(&portable_kernels());
  return kernels;
}

}  // namespace hybridwass
