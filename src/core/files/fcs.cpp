#include "core/files/fcs.h"

#include <algorithm>
#include <cmath>
#include <fstream>
#include <string>
#include <utility>

namespace hybridwass::fcs {
namespace {

constexpr Index kHeaderBytes = 58;

// From the first byte to the last, counted from the start of a dataset.
struct Segment {
  Index begin = 0;
  Index end = 0;

  Index bytes() const { return end + 1 - begin; }
  bool lies_within(Index size) const {
    return begin >= kHeaderBytes && begin <= end && begin < size;
  }
};

struct Header {
  Segment text;
  Segment data;
};

// Some files count one byte too many, so the segment is cut at the file's end.
std::string read_segment(const Source& source, Index start, Segment segment) {
  segment.end = std::min(segment.end, source.size - start - 1);
  std::string bytes(segment.bytes(), ' ');
  source.read(start + segment.begin, segment.bytes(), bytes.data());
  return bytes;
}

bool starts_dataset(const Source& source, Index start) {
  return start + kHeaderBytes <= source.size &&
         read_segment(source, start, {0, 2}) == "FCS";
}

Header read_header(const Source& source, Index start) {
  if (!starts_dataset(source, start)) {
    throw Fault(source.size == 0 ? "It is empty."
                                 : "It does not start as an FCS file does.");
  }
  const std::string header = read_segment(source, start, {0, kHeaderBytes - 1});
  const auto field = [&](Index k) {
    return static_cast<Index>(
        parse_count(header.substr(10 + 8 * k, 8)).value_or(0));
  };
  return {{field(0), field(1)}, {field(2), field(3)}};
}

std::string find(const Keywords& keywords, const std::string& name) {
  const auto found = keywords.find(name);
  return found == keywords.end() ? "" : found->second;
}

Segment find_segment(const Keywords& keywords, const std::string& name) {
  const auto offset = [&](const char* which) {
    return static_cast<Index>(
        parse_count(find(keywords, which + name)).value_or(0));
  };
  return {offset("$BEGIN"), offset("$END")};
}

// Some instruments keep other things than keywords in the supplemental segment.
Keywords read_keywords(const Source& source, Index start, Segment text) {
  const Index size = source.size - start;
  if (!text.lies_within(size) || text.end > size) {
    throw Fault("It is cut short, or its header is damaged.");
  }
  const std::string primary = read_segment(source, start, text);
  Keywords keywords = parse_keywords(primary);
  const Segment more = find_segment(keywords, "STEXT");
  if (!more.lies_within(size)) return keywords;
  // The standard lets it start with a keyword, or with the delimiter.
  const char first = read_segment(source, start, {more.begin, more.begin})[0];
  if (first == primary[0]) {
    keywords.merge(parse_keywords(read_segment(source, start, more)));
  } else if (const std::string bytes = read_segment(source, start, more);
             trimmed(bytes).find('\0') == std::string_view::npos) {
    keywords.merge(parse_keywords(primary[0] + bytes));
  }
  return keywords;
}

bool is_big_endian(const Keywords& keywords) {
  std::string order = find(keywords, "$BYTEORD");
  order.erase(std::remove_if(order.begin(), order.end(),
                             [](char c) { return c == ',' || c == ' '; }),
              order.end());
  if (!order.empty() && std::is_sorted(order.begin(), order.end())) {
    return false;
  }
  if (!order.empty() && std::is_sorted(order.rbegin(), order.rend())) {
    return true;
  }
  throw Fault("Its byte order ($BYTEORD) is missing, or is of a mixed kind.");
}

// The standard leaves to other uses the bits above the next power of two.
std::uint64_t range_mask(double range) {
  std::uint64_t mask = ~std::uint64_t{0};
  while (range > 1 && static_cast<double>(mask >> 1U) + 1 >= range) mask >>= 1U;
  return mask;
}

// Beckman Coulter's CXP says 10 bits and writes 16, so widths are rounded up.
// Bits that really are packed then take less room than the events need.
Channel read_channel(const Keywords& keywords, Index number, Index offset) {
  constexpr Index kWidestText = 64;
  const std::string prefix = "$P" + std::to_string(number);
  std::string type = find(keywords, prefix + "DATATYPE");
  if (type.empty()) type = find(keywords, "$DATATYPE");
  const std::string width = find(keywords, prefix + "B");
  const auto bits = static_cast<Index>(parse_count(width).value_or(0));
  const auto is = [&](char letter) {
    return type.size() == 1 && (type[0] == letter || type[0] == letter + 32);
  };
  if (is('I') && bits >= 1 && bits <= 64) {
    const double range = parse_number(find(keywords, prefix + "R"));
    return {Type::kInteger, offset, (bits + 7) / 8, range_mask(range)};
  }
  if (is('F') && bits == 32) return {Type::kFloat, offset, 4, 0};
  if (is('D') && bits == 64) return {Type::kDouble, offset, 8, 0};
  if (is('A') && (width == "*" || (bits >= 1 && bits <= kWidestText))) {
    return {Type::kText, offset, bits, 0};
  }
  throw Fault("The type or the width (" + prefix + "B) of channel " +
              std::to_string(number) + " is missing or impossible.");
}

void read_channels(Dataset& dataset) {
  const auto count = parse_count(find(dataset.keywords, "$PAR")).value_or(0);
  if (count == 0) throw Fault("It does not say how many channels it has.");
  const std::string mode = find(dataset.keywords, "$MODE");
  if (!mode.empty() && mode != "L" && mode != "l") {
    throw Fault("It holds histograms, and no list of events.");
  }
  // Each channel needs a keyword, so a false count soon ends in a fault.
  for (Index number = 1; number <= count; ++number) {
    const Channel channel =
        read_channel(dataset.keywords, number, dataset.event_bytes);
    if (number > 1 && (channel.bytes == 0) != (dataset.event_bytes == 0)) {
      throw Fault("Only some of its channels have a fixed width.");
    }
    dataset.channels.push_back(channel);
    dataset.event_bytes += channel.bytes;
  }
  dataset.big_endian = dataset.channels[0].type != Type::kText &&
                       is_big_endian(dataset.keywords);
}

// The place of the delimiter that closes the keywords. It is -1 if that is not
// the segment's last byte, as when a file counts one byte too many.
Index closing_delimiter(const Source& source, Index start, Segment text) {
  if (!text.lies_within(source.size - start)) return -1;
  const std::string bytes = read_segment(source, start, text);
  const bool closed = static_cast<Index>(bytes.size()) == text.bytes() &&
                      bytes.size() > 2 &&
                      bytes.find_last_not_of(bytes[0]) == bytes.size() - 2;
  return closed ? text.end : -1;
}

// Takes the events from `data` if it has room for them all, in a dataset of
// `size` bytes. Many programs put the end one byte off, and some leave it
// `open`. A count of zero is not believed if there are events.
bool take_events(Dataset& dataset, Segment data, bool open, Index size) {
  const auto total = parse_count(find(dataset.keywords, "$TOT"));
  const bool delimited = dataset.event_bytes == 0;
  if (delimited && !total)
    throw Fault("It does not say how many events it has.");
  const bool counted = total && (total != 0 || open || delimited);
  if (!data.lies_within(size) || (!counted && data.end > size)) return false;
  // Delimited text takes a digit and a delimiter for each value, but the last.
  const Index each =
      delimited ? 2 * size_of(dataset.channels) : dataset.event_bytes;
  const Index held = std::min(data.bytes() + 1, size - data.begin);
  const Index room = (held + (delimited ? 1 : 0)) / each;
  if (total.value_or(0) > room) return false;
  const Index stated = static_cast<Index>(total.value_or(0));
  dataset.data_begin = data.begin;
  dataset.data_bytes = std::min(data.bytes(), held);
  // The byte beyond the end can complete an event, unless events are tiny.
  const Index found = each > 2 ? room : dataset.data_bytes / each;
  dataset.events = counted ? stated : found;
  const Index spare = dataset.data_bytes - stated * each;
  dataset.miscounted =
      total && !open && !delimited && spare >= std::max<Index>(each, 2);
  return true;
}

// A file says twice where its events are. Where the two differ, in the
// instruments' files that do this, the header is right unless it has no room
// for them all, or puts them among the keywords. Events cannot start on the
// `delimiter` that closes those.
void locate_events(Dataset& dataset, Index size, const Header& header,
                   Index delimiter) {
  const Segment by_text = find_segment(dataset.keywords, "DATA");
  const auto among_keywords = [&](Segment data) {
    return data.begin >= header.text.begin && data.begin < header.text.end;
  };
  const bool misplaced = among_keywords(header.data) &&
                         by_text.lies_within(size) && !among_keywords(by_text);
  const Segment by_header = misplaced ? by_text : header.data;
  const bool open = by_header.end == 0 && by_text.end == 0;
  for (const Segment segment : {by_header, by_text}) {
    const Index early = segment.begin == delimiter ? 1 : 0;
    const Segment data{segment.begin + early,
                       open ? size - 1 : segment.end + early};
    if (take_events(dataset, data, open, size)) {
      dataset.disputed =
          early == 1 || (by_header.begin != by_text.begin &&
                         std::min(by_header.begin, by_text.begin) > 0);
      return;
    }
  }
  if (parse_count(find(dataset.keywords, "$TOT")) != 0) {
    throw Fault("It holds fewer events than it says.");
  }
}

}  // namespace

Source open_file(const std::string& path) {
  std::ifstream file(path, std::ios::binary | std::ios::ate);
  if (!file) throw Fault("It cannot be opened.");
  // Each read has a stream of its own, so threads share nothing.
  return {static_cast<Index>(file.tellg()),
          [path](Index offset, Index count, char* out) {
            std::ifstream part(path, std::ios::binary);
            if (!part.seekg(offset).read(out, count)) {
              throw Fault("It could not be read to its end.");
            }
          }};
}

Indices find_datasets(const Source& source) {
  Indices starts{0};
  // Bounds the work on a file whose datasets all share one long segment.
  constexpr Index kMostDatasets = 2000;
  while (size_of(starts) < kMostDatasets) {
    const Index start = starts.back();
    std::string next;
    try {
      const Segment text = read_header(source, start).text;
      next = find(read_keywords(source, start, text), "$NEXTDATA");
    } catch (const Fault&) {
      break;  // It is reported if this dataset is the one that is wanted.
    }
    const auto step = static_cast<Index>(parse_count(next).value_or(0));
    if (step == 0 || !starts_dataset(source, start + step)) break;
    starts.push_back(start + step);
  }
  return starts;
}

Dataset read_dataset(const Source& source, Index start) {
  Header header = read_header(source, start);
  const Index delimiter = closing_delimiter(source, start, header.text);
  if (delimiter < 0 && header.text.end == header.data.begin) --header.text.end;
  Dataset dataset;
  dataset.keywords = read_keywords(source, start, header.text);
  read_channels(dataset);
  locate_events(dataset, source.size - start, header, delimiter);
  dataset.data_begin += start;
  return dataset;
}

}  // namespace hybridwass::fcs
