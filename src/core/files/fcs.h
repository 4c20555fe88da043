// Flow Cytometry Standard files, versions 2.0 to 3.2, in list mode.
//
// No offset or count in a file is trusted: each is checked against the file's
// size before anything is allocated or read.
#pragma once

#include <cstdint>
#include <functional>
#include <stdexcept>
#include <vector>

#include "core/base/types.h"
#include "core/files/fcs_text.h"
#include "core/parallel/runtime.h"

namespace hybridwass::fcs {

// What is wrong with a file, in a sentence for the user.
struct Fault : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// A file of `size` bytes. Several threads may `read` parts of it at once.
struct Source {
  Index size;
  std::function<void(Index offset, Index count, char* out)> read;
};

Source open_file(const std::string& path);

enum class Type : std::uint8_t { kInteger, kFloat, kDouble, kText };

struct Channel {
  Type type;
  Index offset;        // of its bytes within an event
  Index bytes;         // 0 for text that is delimited, and of no fixed width
  std::uint64_t mask;  // an integer's bits that belong to its value
};

struct Dataset {
  Keywords keywords;
  std::vector<Channel> channels;
  Index events = 0;
  Index event_bytes = 0;
  Index data_begin = 0;  // from the start of the file
  Index data_bytes = 0;
  bool big_endian = false;
  bool disputed = false;    // the offsets disagree on data_begin
  bool miscounted = false;  // there is room for more events than are stated
};

// Where each of the file's datasets starts. There is at least one.
Indices find_datasets(const Source& source);

Dataset read_dataset(const Source& source, Index start);

// What to decode. The events are in rising order, and none stands for all.
struct Selection {
  Span<Index> channels;
  Span<Index> events;

  Index height(const Dataset& dataset) const {
    return events.size() > 0 ? events.size() : dataset.events;
  }
};

// Writes a column of values for each of the `wanted` channels.
void decode_events(const Source& source, const Dataset& dataset,
                   const Selection& wanted, double* out, Runtime& runtime);

}  // namespace hybridwass::fcs
