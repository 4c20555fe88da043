// The inverse hyperbolic sine. See kernels.h for the contract.
#pragma once

#include <algorithm>

#include "core/simd/lanes.h"

namespace hybridwass {
namespace {

// log(1 + 2 half), to a few units in the last place. Taking half of the excess
// keeps the largest doubles from overflowing.
HYBRIDWASS_TARGET inline Lanes log_one_plus_twice(Lanes half) {
  constexpr double kLn2 = 0.6931471805599453;
  constexpr double kRootHalf = 0.7071067811865476;
  // The sum is 2^twos (1 + f), with 1 + f between the roots of 1/2 and of 2.
  const auto one = (LaneBits)broadcast(1);
  const LaneBits bits =
      (LaneBits)(half + 0.5) + one - (LaneBits)broadcast(kRootHalf);
  const LaneBits exponent = bits >> kMantissaBits;
  const Lanes twos =
      (Lanes)(exponent | (LaneBits)broadcast(0x1p52)) - (0x1p52 + 1022);
  const auto mantissa =
      (Lanes)((LaneBits)(half + 0.5) - (exponent << kMantissaBits) + one);
  const Lanes f = twos == 0 ? 2 * half : mantissa - 1;
  // The series of log(1 + f) = 2 atanh(s), in halves that do not wait.
  const Lanes s = f / (2 + f);
  const Lanes z = s * s;
  const Lanes w = z * z;
  const Lanes even =
      1. / 3 + w * (1. / 7 + w * (1. / 11 + w * (1. / 15 + w * (1. / 19))));
  const Lanes odd =
      1. / 5 + w * (1. / 9 + w * (1. / 13 + w * (1. / 17 + w * (1. / 21))));
  return twos * kLn2 + (f - s * (f - 2 * z * (even + z * odd)));
}

// asinh(a) = log(1 + a + a^2 / (1 + sqrt(1 + a^2))), which loses nothing near
// zero. Below kTiny it is a, and above kHuge the fraction is a too.
HYBRIDWASS_TARGET inline Lanes asinh(Lanes x) {
  constexpr double kTiny = 0x1p-30;
  constexpr double kHuge = 0x1p60;
  const Lanes a = max(x, -x);
  const Lanes b = min(a, broadcast(kHuge));
  const Lanes size =
      log_one_plus_twice(a * (0.5 + 0.5 * b / (1 + sqrt(1 + b * b))));
  return a > kTiny && a < kInfinity ? (x < 0 ? -size : size) : x;
}

HYBRIDWASS_TARGET inline void scaled_asinh(Span<double> values, double cofactor,
                                           double* out) {
  Index i = 0;
  for (; i + kLanes <= values.size(); i += kLanes) {
    store(out + i, asinh(load(&values[i]) / cofactor));
  }
  double rest[kLanes] = {};
  std::copy(values.begin() + i, values.end(), rest);
  store(rest, asinh(load(rest) / cofactor));
  std::copy_n(rest, values.size() - i, out + i);
}

}  // namespace
}  // namespace hybridwass
