// Columns of doubles become the DATA segment of an FCS file.
#pragma once

#include "core/base/matrix.h"
#include "core/files/fcs.h"

namespace hybridwass::fcs {

// What a channel's values need of the type that stores them. NaN needs nothing.
struct Needs {
  double lowest = kInfinity;
  double highest = -kInfinity;
  bool whole = true;
  bool single = true;  // a float holds each exactly
};

Needs needs_of(Span<double> values);

// Of one value. Integers have 32 bits.
Index encoded_bytes(Type type);

// Writes the `events` in little-endian order. Integers must be within range.
void encode_events(const MatrixView& events, Type type, unsigned char* out,
                   Runtime& runtime);

}  // namespace hybridwass::fcs
