#include "core/files/fcs_writer.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <utility>

namespace hybridwass::fcs {
namespace {

// Compilers turn this into one store.
template <typename Bits, std::size_t... kPlace>
void store_bits(Bits bits, unsigned char* out,
                std::index_sequence<kPlace...> /*places*/) {
  ((out[kPlace] = static_cast<unsigned char>(bits >> 8 * kPlace)), ...);
}

template <typename Value, typename Bits>
void encode(const MatrixView& events, unsigned char* out, Runtime& runtime) {
  // A run of events stays in the first-level cache while its channels go in.
  constexpr Index kRun = 128;
  constexpr Index kTaskEvents = 64 * kRun;
  constexpr auto kBytes = static_cast<Index>(sizeof(Bits));
  const Index count = events.rows();
  const Index stride = events.cols() * kBytes;
  runtime.parallel_for(
      (count + kTaskEvents - 1) / kTaskEvents, [&](Index task) {
        const Index end = std::min(count, (task + 1) * kTaskEvents);
        for (Index run = task * kTaskEvents; run < end; run += kRun) {
          const Index last = std::min(end, run + kRun);
          for (Index k = 0; k < events.cols(); ++k) {
            const double* const column = events.col(k).data();
            unsigned char* bytes = out + run * stride + k * kBytes;
            for (Index i = run; i < last; ++i, bytes += stride) {
              const auto value = static_cast<Value>(column[i]);
              Bits bits = 0;
              std::memcpy(&bits, &value, sizeof bits);
              store_bits(bits, bytes, std::make_index_sequence<sizeof bits>());
            }
          }
        }
      });
}

bool is_single(double value) {
  return !std::isfinite(value) ||
         (std::abs(value) <= std::numeric_limits<float>::max() &&
          static_cast<float>(value) == value);
}

}  // namespace

Needs needs_of(Span<double> values) {
  Needs needs;
  for (const double value : values) {
    needs.lowest = std::min(needs.lowest, value);
    needs.highest = std::max(needs.highest, value);
  }
  needs.whole = std::none_of(values.begin(), values.end(), [](double value) {
    return value > std::floor(value);
  });
  needs.single = std::all_of(values.begin(), values.end(), is_single);
  return needs;
}

Index encoded_bytes(Type type) { return type == Type::kDouble ? 8 : 4; }

void encode_events(const MatrixView& events, Type type, unsigned char* out,
                   Runtime& runtime) {
  if (type == Type::kInteger) {
    encode<std::uint32_t, std::uint32_t>(events, out, runtime);
  } else if (type == Type::kDouble) {
    encode<double, std::uint64_t>(events, out, runtime);
  } else {
    encode<float, std::uint32_t>(events, out, runtime);
  }
}

}  // namespace hybridwass::fcs
