// The DATA segment of an FCS file becomes columns of doubles.
#include <algorithm>
#include <cstring>
#include <string>
#include <utility>

#include "core/files/fcs.h"

namespace hybridwass::fcs {
namespace {

// One channel's bytes in some events.
struct Field {
  const char* first;
  Index stride;
  Index count;
};

// Compilers turn this into one load, and a byte swap where that is needed.
template <bool kBigEndian, std::size_t... kPlace>
std::uint64_t load_bits(const char* bytes,
                        std::index_sequence<kPlace...> /*places*/) {
  constexpr std::size_t kLast = sizeof...(kPlace) - 1;
  return ((std::uint64_t{static_cast<unsigned char>(bytes[kPlace])}
           << 8 * (kBigEndian ? kLast - kPlace : kPlace)) |
          ...);
}

template <std::size_t kBytes, typename Convert>
void decode(const Field& field, bool big_endian, double* out, Convert convert) {
  constexpr std::make_index_sequence<kBytes> kPlaces;
  const char* bytes = field.first;
  for (Index i = 0; i < field.count; ++i, bytes += field.stride) {
    out[i] = convert(big_endian ? load_bits<true>(bytes, kPlaces)
                                : load_bits<false>(bytes, kPlaces));
  }
}

template <typename Real, typename Bits>
void decode_reals(const Field& field, bool big_endian, double* out) {
  decode<sizeof(Real)>(field, big_endian, out, [](std::uint64_t wide) {
    const auto bits = static_cast<Bits>(wide);
    Real value = 0;
    std::memcpy(&value, &bits, sizeof value);
    return value;
  });
}

template <std::size_t... kLess>
void decode_integers(const Field& field, const Channel& channel,
                     bool big_endian, double* out,
                     std::index_sequence<kLess...> /*widths*/) {
  const auto masked = [mask = channel.mask](std::uint64_t bits) {
    return static_cast<double>(bits & mask);
  };
  ((channel.bytes == kLess + 1
        ? decode<kLess + 1>(field, big_endian, out, masked)
        : void()),
   ...);
}

void decode_channel(const Field& field, const Channel& channel, bool big_endian,
                    double* out) {
  switch (channel.type) {
    case Type::kFloat:
      return decode_reals<float, std::uint32_t>(field, big_endian, out);
    case Type::kDouble:
      return decode_reals<double, std::uint64_t>(field, big_endian, out);
    case Type::kInteger:
      return decode_integers(field, channel, big_endian, out,
                             std::make_index_sequence<8>());
    case Type::kText:
      for (Index i = 0; i < field.count; ++i) {
        out[i] = parse_number({field.first + i * field.stride,
                               static_cast<std::size_t>(channel.bytes)});
      }
  }
}

void decode_delimited(const Source& source, const Dataset& dataset,
                      const Selection& wanted, double* out, Runtime& runtime) {
  constexpr std::string_view kDelimiters = " ,\t\r\n";
  std::string bytes(dataset.data_bytes, ' ');
  source.read(dataset.data_begin, dataset.data_bytes, bytes.data());
  std::string_view rest = bytes;
  std::vector<double> event(dataset.channels.size());
  const Index height = wanted.height(dataset);
  for (Index i = 0, row = 0; row < height; ++i) {
    runtime.checkpoint();
    for (double& value : event) {
      const std::size_t first = rest.find_first_not_of(kDelimiters);
      if (first == std::string_view::npos) {
        throw Fault("It holds fewer events than it says.");
      }
      rest.remove_prefix(first);
      const auto word = rest.substr(0, rest.find_first_of(kDelimiters));
      value = parse_number(word);
      rest.remove_prefix(word.size());
    }
    if (wanted.events.size() > 0 && wanted.events[row] != i) continue;
    for (Index k = 0; k < wanted.channels.size(); ++k) {
      out[k * height + row] = event[wanted.channels[k]];
    }
    ++row;
  }
}

// Some consecutive events, or rows of the result.
struct Rows {
  Index first;
  Index count;
};

// Moves the `chosen` among the events that were `read` to the front of their
// bytes. Returns the rows that they fill.
Rows keep_chosen(Span<Index> chosen, Rows read, Index stride, char* bytes) {
  if (chosen.size() == 0) return read;
  const auto rank = [&](Index event) {
    return std::lower_bound(chosen.begin(), chosen.end(), event) -
           chosen.begin();
  };
  const Index first = rank(read.first);
  const Index count = rank(read.first + read.count) - first;
  for (Index i = 0; i < count; ++i) {
    std::memmove(bytes + i * stride,
                 bytes + (chosen[first + i] - read.first) * stride, stride);
  }
  return {first, count};
}

}  // namespace

void decode_events(const Source& source, const Dataset& dataset,
                   const Selection& wanted, double* out, Runtime& runtime) {
  if (dataset.events == 0) return;
  if (dataset.event_bytes == 0) {
    decode_delimited(source, dataset, wanted, out, runtime);
    return;
  }
  // A task's bytes stay in the second-level cache. They are taken in runs that
  // stay in the first while each channel is picked out of them.
  constexpr Index kTaskBytes = Index{1} << 18;
  constexpr Index kRun = 128;
  const Index stride = dataset.event_bytes;
  const Index each = std::max<Index>(kTaskBytes / stride, 1);
  runtime.parallel_for((dataset.events + each - 1) / each, [&](Index task) {
    const Rows read{task * each, std::min(each, dataset.events - task * each)};
    std::string bytes(read.count * stride, ' ');
    source.read(dataset.data_begin + read.first * stride, read.count * stride,
                bytes.data());
    const Rows rows = keep_chosen(wanted.events, read, stride, bytes.data());
    for (Index run = 0; run < rows.count; run += kRun) {
      for (Index k = 0; k < wanted.channels.size(); ++k) {
        const Channel& channel = dataset.channels[wanted.channels[k]];
        decode_channel({&bytes[run * stride + channel.offset], stride,
                        std::min(kRun, rows.count - run)},
                       channel, dataset.big_endian,
                       out + k * wanted.height(dataset) + rows.first + run);
      }
    }
  });
}

}  // namespace hybridwass::fcs
