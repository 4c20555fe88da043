// Gathers the kernels for one instruction set. The including file has defined
// HYBRIDWASS_TARGET, the type Lanes with its primitives (broadcast, min, max,
// sqrt, lowest, total and bits_at_most), and Singles with min and max.
// Everything here and in the headers below has internal linkage, so no wide
// instruction can leak into other code.
#pragma once

#include "core/simd/asinh_kernels.h"
#include "core/simd/bidiagonal_kernels.h"
#include "core/simd/bures_kernels.h"
#include "core/simd/choice_kernels.h"
#include "core/simd/euclidean_kernels.h"
#include "core/simd/membership_kernels.h"
#include "core/simd/transport_kernels.h"

namespace hybridwass {
namespace {

constexpr Kernels kernel_table(const char* name) {
  return {name,
          relax,
          choose_atoms,
          screen_atoms,
          lower_moves,
          price_tiles,
          find_at_most,
          add_squared_distances,
          take_roots,
          sum_distances,
          add_offset,
          tile_distances,
          least_in_tile,
          soften_tile,
          multiply,
          add_gram,
          add_squared_bures_2d,
          nuclear_norms,
          add_aligned_roots,
          scaled_asinh};
}

}  // namespace
}  // namespace hybridwass
